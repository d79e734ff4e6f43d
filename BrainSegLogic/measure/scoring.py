"""Everything that a reference adds to a result's metrics."""

import math
from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..labels.freesurfer import SIDELESS_WHITE
from ..labels.label import LEFT, RIGHT, span_of
from ..labels.structures import (
    OTHER_LESION,
    OUTER_CSF,
    STRUCTURES,
    WHITE_LESION,
    WHITE_MATTER,
    numbers_on,
)
from ..methods import find_method
from ..result import Result
from ..scans.masks import Reference
from .agreement import Scores, agreement

# Those that count the background too are 1 for any small structure.
_OF_STRUCTURES = (
    "dice",
    "jaccard",
    "precision",
    "sensitivity",
    "volume_difference_percent",
    "hd95_mm",
)
_NO_SULCAL_CSF = "aseg has no sulcal CSF, so the Dice of CSF is low."


@dataclass(frozen=True)
class Evaluation:
    tissues: Scores
    structures: Scores  # empty unless both the result and the reference have structures
    csf_note: str  # to be shown with CSF's scores; may be empty

    @property
    def anatomical_dice(self) -> list[float]:
        """Of the structures that were scored, without lesions and outer CSF."""
        other = (OUTER_CSF, WHITE_LESION, OTHER_LESION)
        keys = [s.key for s in STRUCTURES if s.number not in other and s.key in self.structures]
        return [dice for key in keys if math.isfinite(dice := self.structures[key]["dice"])]


def evaluate(result: Result, reference: Reference) -> Evaluation:
    structures: Scores = {}
    if result.structures is not None and reference.structures is not None:
        structures = _structure_scores(result.structures, reference.structures)
        if reference.lacks_sulcal_csf:
            structures["CSF"] = dict.fromkeys(_OF_STRUCTURES, math.nan)
    note = _NO_SULCAL_CSF if reference.lacks_sulcal_csf and "CSF" in result.metrics else ""
    return Evaluation(score_result(result, reference.tissues), structures, note)


def score_result(result: Result, reference: sitk.Image) -> Scores:
    """Agreement per tissue, and the method's own measures. `reference` is on the labels' grid."""
    measure = find_method(result.method).reference_metrics
    own = dict(measure(result.maps, reference)) if measure else {}
    scores = agreement(result.labels, reference, result.tissues)
    return {tissue: row | own for tissue, row in scores.items()}


def _structure_scores(structures: sitk.Image, reference: sitk.Image) -> Scores:
    """NaN for a structure that the reference lacks: its maker may not have drawn that kind."""
    found, wanted = sitk.GetArrayViewFromImage(structures), sitk.GetArrayFromImage(reference)
    # The corpus callosum is white matter of whichever side the result sees there.
    white_beside = np.zeros(span_of(STRUCTURES), wanted.dtype)
    white_beside[numbers_on(LEFT)], white_beside[numbers_on(RIGHT)] = WHITE_MATTER
    sideless = wanted == SIDELESS_WHITE
    wanted[sideless] = white_beside[found[sideless]]
    sided = sitk.GetImageFromArray(wanted)
    sided.CopyInformation(reference)
    return {
        key: {n: row[n] if math.isfinite(row["sensitivity"]) else math.nan for n in _OF_STRUCTURES}
        for key, row in agreement(structures, sided, STRUCTURES).items()
    }
