"""Divides a method's labels into structures, measures them, and scores them."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import SimpleITK as sitk

from ..agreement import DICE, SCORES_OF_ANY_SIZE, Scores, agreement
from ..imaging.geometry import image_like
from ..imaging.views import view_of
from ..labels import structures as s
from ..labels.freesurfer import SIDELESS_WHITE
from ..labels.label import LEFT, RIGHT, Label, span_of
from ..labels.structures import LESIONS, STRUCTURES, WHITE_MATTER, numbers_on
from ..labels.tissues import CSF
from ..quantity import Quantity
from ..runtime.kernels import kernel, parallel
from .intracranial import ICV, OF_ICV
from .kinds import Figure, Labelled, LabelMap, Measurement, Place, Rows, Table
from .run import Run
from .tissues import VOLUME, require_tissues

NUMBER = Quantity("number", "Number", digits=0)
_FIRST = (
    *(*s.HIPPOCAMPUS, *s.LATERAL_VENTRICLE, *s.AMYGDALA, *s.THALAMUS, *s.CAUDATE, *s.PUTAMEN),
    *(*s.PALLIDUM, s.WHITE_LESION, s.OTHER_LESION),
)
_LESION_KEYS = {s.WHITE_LESION: "wm_lesion_ml", s.OTHER_LESION: "other_lesion_ml"}
_OF_STRUCTURES = [each.key for each in SCORES_OF_ANY_SIZE]


class Division(NamedTuple):
    labelled: Labelled
    volumes_ml: dict[str, float]  # of absent structures too


def _divide(run: Run) -> Division:
    anatomy, found, grid = run.need_anatomy(), run.found, run.brain.grid
    require_tissues(run)
    labels = np.ascontiguousarray(found.labels)
    numbers = np.empty(labels.shape, anatomy.structures.dtype)
    arguments = (labels.ravel(), anatomy.structures.ravel(), numbers.ravel(), span_of(STRUCTURES))
    counts = np.sum(parallel(_choose, labels.size, *arguments), axis=0, dtype=float)
    present = tuple(each for each in STRUCTURES if counts[each.number])
    # The outline is too coarse to follow a thin cleft of atrophy, but the fractions show it.
    if found.fractions is not None:
        for hippocampus in s.HIPPOCAMPUS:
            fluid = found.fractions[CSF - 1][numbers == hippocampus].sum(dtype=float)
            counts[[s.OUTER_CSF, hippocampus]] += fluid, -fluid
    volumes_ml = {each.key: float(counts[each.number] * grid.voxel_ml) for each in STRUCTURES}
    return Division(Labelled(grid.image(numbers), present), volumes_ml)


def _labelled(run: Run) -> Labelled:
    return DIVISION.need(run).labelled


def structure_array(run: Run) -> np.ndarray:
    """Their numbers, as a new working array."""
    return run.brain.grid.array(_labelled(run).image)


def _volume_ml(structure: Label, run: Run) -> float:
    return DIVISION.need(run).volumes_ml[structure.key]


def _rows(run: Run) -> Rows:
    labelled, volumes_ml = DIVISION.need(run)
    scores, whole_ml = structure_scores(run, labelled.image), ICV.of(run)
    cells = {
        each.key: {
            NUMBER.key: each.number,
            VOLUME.key: volumes_ml[each.key],
            OF_ICV.key: 100 * volumes_ml[each.key] / whole_ml,
        }
        | scores.get(each.key, {})
        for each in STRUCTURES
    }
    columns = (NUMBER, VOLUME, OF_ICV, *(SCORES_OF_ANY_SIZE if scores else ()))
    return Rows(columns, cells, remarks=_mean_dice(scores) if scores else {})


def _mean_dice(scores: Scores) -> dict[str, str]:
    """Of the structures that were scored, without lesions and outer CSF."""
    keys = [each.key for each in STRUCTURES if not each.is_lesion and each.number != s.OUTER_CSF]
    dice = [value for key in keys if math.isfinite(value := scores[key][DICE.key])]
    return {f"{len(dice)} structures": f"mean Dice {sum(dice) / len(dice):.3f}"} if dice else {}


def _figure(key: str, structure: Label, places: Place) -> Figure:
    return Figure(
        key, structure.name, "ml", 2, places=places, compute=partial(_volume_ml, structure)
    )


DIVISION = Measurement("division", "Division into structures", compute=_divide)
STRUCTURE_MAP = LabelMap(
    "structures", "Structures", scheme=STRUCTURES, topic="structures", compute=_labelled
)
STRUCTURE_VOLUMES = Table(
    "structure volumes",
    "Structure volumes",
    heading="structure",
    file="structures",
    topic=STRUCTURE_MAP.topic,
    label_map=STRUCTURE_MAP,
    first_columns=(replace(VOLUME, digits=2), OF_ICV, DICE),
    first_rows=tuple(each.key for n in _FIRST for each in STRUCTURES if each.number == n),
    compute=_rows,
)
MEASUREMENTS = (
    STRUCTURE_MAP,
    STRUCTURE_VOLUMES,
    *(_figure(each.key, each, Place.COHORT) for each in STRUCTURES),
    *(_figure(_LESION_KEYS[each.number], each, Place.METRICS) for each in LESIONS),
)


@kernel
def _choose(
    start: int, stop: int, labels: np.ndarray, choices: np.ndarray, numbers: np.ndarray, span: int
) -> np.ndarray:
    counts = np.zeros(span, np.int64)
    for n in range(np.uint64(start), np.uint64(stop)):
        numbers[n] = choices[np.uint64(4) * n + labels[n]]
        if numbers[n]:
            counts[numbers[n]] += 1
    return counts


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
    sided = image_like(reference, wanted)
    return {
        key: {n: row[n] if math.isfinite(row["sensitivity"]) else math.nan for n in _OF_STRUCTURES}
        for key, row in agreement(structures, sided, STRUCTURES).items()
    }
