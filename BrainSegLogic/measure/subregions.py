"""The temporal horns, and the parts of the corpus callosum and the brain stem."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..anatomy.frame import FRAME
from ..anatomy.regions import Region
from ..imaging.sampling import index_map, values_at
from ..imaging.transforms import Affine, moved
from ..labels import structures as s
from ..labels.label import Label, span_of
from ..labels.subregions import FIFTHS, SUBREGIONS, TEMPORAL_HORN
from ..morphometry.brain_stem import parts_at, stem_pose
from ..morphometry.callosum import fifths_of, on_the_midline
from ..morphometry.ventricles import acpc_pose
from .intracranial import ICV, OF_ICV
from .kinds import Figure, Labelled, LabelMap, Measurement, Missing, Place, Rows, Table
from .run import Run
from .structures import NUMBER, Division, structure_array
from .tissues import VOLUME

_BROKEN = "it cannot be followed from end to end"


def _stem_pose(run: Run) -> Affine:
    anatomy = run.need_anatomy()
    return stem_pose(anatomy.answer, anatomy.pose)


def _acpc_pose(run: Run) -> Affine:
    return acpc_pose(run.need_anatomy().pose, STEM_POSE.need(run))


def _midline_pose(run: Run) -> Affine:
    return on_the_midline(run.need_anatomy().answer, ACPC_POSE.need(run))


def _divide(run: Run) -> Division:
    anatomy, structures, grid = run.need_anatomy(), structure_array(run), run.brain.grid
    answer, lattice = anatomy.answer, anatomy.lattice
    numbers = np.zeros(structures.shape, np.uint16)

    def any_of(*wanted: int) -> np.ndarray:
        return np.logical_or.reduce([structures == each for each in wanted])

    def places(index: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        return moved(matrix, np.array(np.unravel_index(index, structures.shape)))

    index = np.flatnonzero(any_of(*s.LATERAL_VENTRICLE))
    in_frame = places(index, index_map(FRAME, answer.pose.inverse, lattice)).T
    horn, rest = (answer.shares[..., n] for n in (Region.TEMPORAL_HORN, Region.LATERAL_VENTRICLE))
    index = index[values_at(horn.astype(np.int16) - rest, in_frame) > 0]
    numbers.flat[index] = np.take(
        TEMPORAL_HORN, structures.flat[index] == s.LATERAL_VENTRICLE.right
    )

    index = np.flatnonzero(any_of(s.BRAIN_STEM, *s.VENTRAL_DIENCEPHALON))
    in_stem = places(index, STEM_POSE.need(run).inverse.matrix @ lattice.to_mm)
    numbers.flat[index] = parts_at(in_stem, structures.flat[index] == s.BRAIN_STEM)

    midline = MIDLINE_POSE.need(run)
    index, fifths = fifths_of(any_of(*s.WHITE_MATTER, s.WHITE_LESION), lattice, midline)
    numbers.flat[index] = fifths

    counts = np.bincount(numbers[numbers > 0], minlength=span_of(SUBREGIONS))
    present = tuple(each for each in SUBREGIONS if counts[each.number])
    volumes_ml = {each.key: float(counts[each.number] * grid.voxel_ml) for each in SUBREGIONS}
    volumes_ml |= {} if len(fifths) else dict.fromkeys((each.key for each in FIFTHS), math.nan)
    return Division(Labelled(grid.image(numbers), present), volumes_ml)


def _labelled(run: Run) -> Labelled:
    return SUBDIVISION.need(run).labelled


def _volume_ml(subregion: Label, run: Run) -> float:
    if math.isnan(ml := SUBDIVISION.need(run).volumes_ml[subregion.key]):
        raise Missing(_BROKEN)
    return ml


def _rows(run: Run) -> Rows:
    cells = {
        each.key: {NUMBER.key: each.number, VOLUME.key: ml, OF_ICV.key: 100 * ml / ICV.of(run)}
        for each, ml in zip(SUBREGIONS, SUBDIVISION.need(run).volumes_ml.values(), strict=True)
    }
    is_broken = math.isnan(cells[FIFTHS[0].key][VOLUME.key])
    remarks = {"Not measured": f"the corpus callosum, as {_BROKEN}."} if is_broken else {}
    return Rows((NUMBER, VOLUME, OF_ICV), cells, remarks=remarks)


STEM_POSE = Measurement("stem pose", "The brain stem's pose", compute=_stem_pose)
ACPC_POSE = Measurement("acpc pose", "The commissures' pose", compute=_acpc_pose)
MIDLINE_POSE = Measurement("midline pose", "The midline's pose", compute=_midline_pose)
SUBDIVISION = Measurement("subdivision", "Division into subregions", compute=_divide)
SUBREGION_MAP = LabelMap(
    "subregions", "Subregions", scheme=SUBREGIONS, topic="subregions", compute=_labelled
)
SUBREGION_VOLUMES = Table(
    "subregion volumes",
    "Subregion volumes",
    heading="subregion",
    file="subregions",
    topic=SUBREGION_MAP.topic,
    label_map=SUBREGION_MAP,
    first_columns=(replace(VOLUME, digits=2), OF_ICV),
    first_rows=tuple(each.key for each in SUBREGIONS),
    compute=_rows,
)
MEASUREMENTS = (
    SUBREGION_MAP,
    SUBREGION_VOLUMES,
    *(
        Figure(each.key, each.name, "ml", 2, places=Place.COHORT, compute=partial(_volume_ml, each))
        for each in SUBREGIONS
    ),
)
