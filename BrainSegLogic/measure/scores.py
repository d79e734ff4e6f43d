"""The scores that a reference adds to a run's tables. Without one they are empty."""

import math

import numpy as np
import SimpleITK as sitk

from ..agreement import SCORES_OF_ANY_SIZE, Scores, agreement
from ..imaging.views import view_of
from ..labels.freesurfer import SIDELESS_WHITE
from ..labels.label import LEFT, RIGHT, span_of
from ..labels.structures import STRUCTURES, WHITE_MATTER, numbers_on
from ..methods import find_method
from .run import Run

_OF_STRUCTURES = [each.key for each in SCORES_OF_ANY_SIZE]


def tissue_scores(run: Run) -> Scores:
    """Agreement per tissue, and the method's own measures."""
    if run.reference is None:
        return {}
    measure = find_method(run.method).reference_metrics
    own = dict(measure(run.maps, run.reference.tissues)) if measure else {}
    scores = agreement(run.labels, run.reference.tissues, run.found.tissues)
    return {tissue: row | own for tissue, row in scores.items()}


def structure_scores(run: Run, structures: sitk.Image) -> Scores:
    if run.reference is None or run.reference.structures is None:
        return {}
    scores = _against(structures, run.reference.structures)
    if run.reference.lacks_sulcal_csf:
        scores["CSF"] = dict.fromkeys(_OF_STRUCTURES, math.nan)
    return scores


def _against(structures: sitk.Image, reference: sitk.Image) -> Scores:
    """NaN for a structure that the reference lacks: its maker may not have drawn that kind."""
    found, wanted = view_of(structures), sitk.GetArrayFromImage(reference)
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
