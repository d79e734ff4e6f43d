"""The order of the steps that compare two visits, and what comes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..caution import Caution
from ..formats.provenance import Provenance
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..imaging.transforms import Affine
from ..measure.kinds import Measurement, Rows
from ..request import Request
from ..runtime.progress import Steps
from . import cautions
from .displacement import SUPPLE, divergence_of
from .errors import errors_of
from .halfway import halfway_between, stretches_of
from .lesions import LesionChange
from .matching import Pair
from .measurements import MEASUREMENTS, TIMELINE
from .overlay import Met, Overlay, overlay_of
from .regions import BRAIN
from .seconds import compared_lesions
from .similarity import spread_of, tissue_change_percent
from .timeline import Timeline
from .visit import Visit
from .volumes import COVERED, volume_rows, withheld_from
from .withholding import why_withheld

_PAST_STRIPPING_MM = 4.0  # a brain's surface counts, though what lay beyond it is gone
_RIM_MM = 2.1


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Arrays lie on `lattice`, halfway. Tuples have an entry for each visit."""

    rows: Rows
    withheld: str  # why the rows are empty, if they are
    lesion_change: LesionChange | None
    warnings: list[Caution]
    days: float | None
    contrast: str
    skull_percent: float | None  # the change of its volume, which was taken out
    lattice: Lattice
    pair: Pair  # matched, but not warped
    tissue_change_percent: np.ndarray
    unevenness: float  # of that map, against a good rescan's
    solid: np.ndarray  # the tissue that was compared
    to_ras: tuple[Affine, ...]
    names: tuple[str, ...]
    provenances: tuple[Provenance, ...]
    requests: tuple[Request, ...]  # also of the visits in between
    seconds: dict[str, float]
    timeline: Timeline | None = None  # if there are any
    known: dict[str, Any] = field(default_factory=dict)

    @property
    def measurements(self) -> Sequence[Measurement]:
        return (*MEASUREMENTS, TIMELINE) if self.timeline else MEASUREMENTS

    @property
    def covered_percent(self) -> float:
        return self.rows.cells[BRAIN][COVERED.key]

    @property
    def to_after(self) -> np.ndarray:
        """The 4×4 matrix from the earlier scan's RAS to the later's."""
        return self.to_ras[1].matrix @ self.to_ras[0].inverse.matrix


def compare_visits(visits: Sequence[Visit], days: float | None, steps: Steps) -> Comparison:
    """Without `days`, the scans' dates give the interval."""
    cautions.refuse_other_contrasts("scans", [each.run.contrast for each in visits])
    for visit, name in zip(visits, cautions.NAMES, strict=True):
        cautions.refuse_foreign_second(visit, name)
    with steps.step("align", 0.0, "Aligning the visits"):
        halfway = halfway_between(visits)
        overlay = halfway and overlay_of(visits, halfway.to_scans, halfway.scans, halfway.lattice)
        if not (halfway and overlay):
            raise cautions.too_little_shared("scans")
        found, lattice = cautions.findings_of(overlay), halfway.lattice
    with steps.step("lesions", 0.4, "Comparing lesions"):
        lesions, of_seconds = compared_lesions(halfway, overlay, found)
    days, of_dates = cautions.interval_of(visits[0].run.origin, visits[1].run.origin, days)
    with steps.step("movement", 0.6, "Measuring how the borders moved"):
        met = overlay.met(SUPPLE)
        counted, covered = _where_measured(overlay, met, lesions)
        divergence = divergence_of(met.pair, met.displacement, counted, lattice)
        solid = covered & np.logical_or(*(e.is_tissue & (e.is_mixed == 0) for e in met.labels))
        local_percent = tissue_change_percent(divergence, solid, lattice)
        errors = errors_of(overlay, met, divergence, counted, spread_of(local_percent, solid))
        rows = volume_rows(met.labels, divergence, covered, errors, days)
    withheld = why_withheld(overlay, found, errors.unevenness)
    rows = withheld_from(rows) if withheld else rows
    stretches = stretches_of(halfway.scans) if halfway.holds_skull else None
    of_volumes = (
        *cautions.about_skull(visits, stretches),
        *cautions.about_regions(rows, errors.unevenness, errors.distortion_mm),
    )
    is_explained = withheld is not None and withheld.explains_all
    warnings = [
        *([withheld.caution] if withheld else []),
        *of_dates,
        *cautions.about_pair(visits, found, rows.cells[BRAIN][COVERED.key] / 100, is_explained),
        *(() if withheld else of_volumes),
        *of_seconds,
        *cautions.about_visits(visits),
    ]
    return Comparison(
        rows=rows,
        withheld=withheld.why if withheld else "",
        lesion_change=lesions,
        warnings=warnings,
        days=days,
        contrast=visits[0].run.contrast,
        skull_percent=None if stretches is None else 100 * float(stretches.prod() - 1),
        lattice=lattice,
        pair=overlay.pair,
        tissue_change_percent=local_percent,
        unevenness=errors.unevenness,
        solid=solid,
        to_ras=tuple(
            v.run.brain.to_ras @ to for v, to in zip(visits, halfway.to_scans, strict=True)
        ),
        names=tuple(each.run.name for each in visits),
        provenances=tuple(replace(e.run.brain.provenance, origin=e.run.origin) for e in visits),
        requests=tuple(each.run.request for each in visits),
        seconds=steps.seconds,
    )


def _where_measured(
    overlay: Overlay, met: Met, lesions: LesionChange | None
) -> tuple[np.ndarray, np.ndarray]:
    """Where a difference counts as movement, and where the movement counts as change."""
    spacing_mm = overlay.lattice.spacing_mm
    mass = dilate(met.labels[0].is_mass | met.labels[1].is_mass, _RIM_MM, spacing_mm)
    counted = overlay.brain & ~mass
    if lesions:
        counted &= ~dilate(lesions.ways > 0, _RIM_MM, spacing_mm)
    covered = np.isfinite(met.pair.before + met.pair.after)
    if any(each.head.stripped for each in overlay.visits):
        covered = dilate(covered, _PAST_STRIPPING_MM, spacing_mm)
    return counted, covered & ~mass
