"""The ratios and the angle by which radiologists judge atrophy and hydrocephalus."""

from collections.abc import Callable, Container
from functools import partial

import numpy as np

from ..anatomy.answer import Answer
from ..anatomy.findings import THICK_SLICE_MM
from ..anatomy.frame import FRAME
from ..anatomy.regions import CONTRASTS
from ..imaging.filters import Lattice
from ..imaging.sampling import nearest_voxels
from ..imaging.transforms import Affine, moved
from ..labels import structures as s
from ..labels.subregions import HORNS
from ..morphometry.brain_stem import midbrain_over_pons
from ..morphometry.sections import Section, Unclear
from ..morphometry.ventricles import callosal_angle, evans_index
from .defects import near_masses
from .intracranial import need_skull
from .kinds import Figure, Measurement, Missing, Place
from .run import Run
from .structures import DIVISION, structure_array
from .subregions import ACPC_POSE, STEM_POSE, SUBDIVISION, SUBREGION_MAP

_TO_MASS_MM = 4.0
_MOST_MISSING = 0.15  # of the brain
_OUT_OF_VIEW = "the scan does not show all that it is measured on"
_BY_A_MASS = "a lesion lies where it is measured"


def _need_thin_slices(run: Run, contrasts: Container[str] = CONTRASTS) -> None:
    if run.contrast not in contrasts:
        raise Missing(f"it would read too high in {run.contrast.upper()}")
    if (slice_mm := run.brain.findings.thickness_mm) > THICK_SLICE_MM:
        raise Missing(f"slices of {slice_mm:.1f} mm are too thick for it")
    if run.need_head().blurred_axis is not None:
        raise Missing("the scan was resampled from slices that are too thick for it")


def _need_in_view(run: Run, *parts: str) -> None:
    """These parts of the brain, and most of the rest."""
    head = run.need_head()
    if head.lacks(*parts) or sum(head.missing.values()) > _MOST_MISSING:
        raise Missing(_OUT_OF_VIEW)


def _need_whole_width(run: Run) -> None:
    need_skull(run)
    _need_in_view(run, "left side", "right side")


def _at(region: np.ndarray, lattice: Lattice, points_mm: np.ndarray) -> np.ndarray:
    index = moved(np.linalg.inv(lattice.to_mm), points_mm)
    return region.take(nearest_voxels(index.T, lattice.shape))


def _section(
    need: Callable[[Run], object],
    measure: Callable[[Answer, Affine], Section],
    pose: Measurement[Affine],
    run: Run,
) -> Section:
    DIVISION.need(run)
    need(run)
    _need_in_view(run)
    anatomy = run.need_anatomy()
    try:
        section = measure(answer := anatomy.answer, pose.need(run))
    except Unclear as why:
        raise Missing(*why.args) from why
    spots_mm = section.spots_mm()
    if not _at(answer.in_view, FRAME, moved(answer.pose.inverse.matrix, spots_mm)).all():
        raise Missing(_OUT_OF_VIEW)
    if _at(near_masses(run, _TO_MASS_MM), anatomy.lattice, spots_mm).any():
        raise Missing(_BY_A_MASS)
    return section


def occupancy(hippocampus_ml: float, horn_ml: float) -> float:
    return hippocampus_ml / (hippocampus_ml + horn_ml) if hippocampus_ml else np.nan


def _occupancy(side: int, run: Run) -> float:
    (hippocampus, horn), volumes_ml = OCCUPANTS[side], DIVISION.need(run).volumes_ml
    _need_thin_slices(run, ("t1", "t2"))
    _need_in_view(run, "base")
    if not volumes_ml[hippocampus]:
        raise Missing("the hippocampus cannot be made out")
    near = near_masses(run, _TO_MASS_MM)
    if near.any() and s.HIPPOCAMPUS[side] in structure_array(run)[near]:
        raise Missing(_BY_A_MASS)
    return occupancy(volumes_ml[hippocampus], SUBDIVISION.need(run).volumes_ml[horn])


def _value(section: Measurement[Section], run: Run) -> float:
    return section.need(run).value


_EVANS, _ANGLE, _AREAS = (
    Measurement(f"{how[1].__name__} section", "An index's plane", compute=partial(_section, *how))
    for how in (
        (_need_whole_width, evans_index, ACPC_POSE),
        (_need_thin_slices, callosal_angle, ACPC_POSE),
        (partial(_need_thin_slices, contrasts=["t1"]), midbrain_over_pons, STEM_POSE),
    )
)
_index = partial(Figure, places=Place.COHORT, topic=SUBREGION_MAP.topic)
EVANS = _index(
    "evans_index",
    "Evans' index",
    digits=2,
    definition="the frontal horns' greatest width over the skull's greatest inner width, in one "
    "plane parallel to the commissures (Evans 1942)",
    site=s.code_of(s.LATERAL_VENTRICLE.left),
    compute=partial(_value, _EVANS),
)
CALLOSAL_ANGLE = _index(
    "callosal_angle_deg",
    "Callosal angle",
    "°",
    0,
    definition="between the lateral ventricles' roofs, in the coronal plane of the posterior "
    "commissure (Ishii et al. 2008)",
    site=s.code_of(s.LATERAL_VENTRICLE.left),
    compute=partial(_value, _ANGLE),
)
MIDBRAIN_PONS = _index(
    "midbrain_pons_ratio",
    "Midbrain-to-pons ratio",
    digits=2,
    definition="of their midsagittal areas, without the tectum (Oba et al. 2005)",
    site=s.code_of(s.BRAIN_STEM),
    compute=partial(_value, _AREAS),
)
OCCUPANTS = [(f"{each.side.capitalize()}-Hippocampus", each.key) for each in HORNS]
OCCUPANCIES = tuple(
    _index(
        f"{horn.side.capitalize()}-hippocampal_occupancy",
        f"{horn.side.capitalize()} hippocampal occupancy",
        digits=2,
        definition="the hippocampus's volume over that of it and the temporal horn (Heister et "
        "al. 2011)",
        site=s.code_of(s.HIPPOCAMPUS.left),
        compute=partial(_occupancy, side),
    )
    for side, horn in enumerate(HORNS)
)
INDICES = MEASUREMENTS = (*OCCUPANCIES, EVANS, CALLOSAL_ANGLE, MIDBRAIN_PONS)
SECTIONS = {EVANS: _EVANS, CALLOSAL_ANGLE: _ANGLE, MIDBRAIN_PONS: _AREAS}
