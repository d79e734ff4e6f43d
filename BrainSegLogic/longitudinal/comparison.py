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
from .halfway import halfway_between, stretches_of
from .labelling import Labels
from .lesions import LesionChange
from .matching import Pair
from .measurements import MEASUREMENTS
from .overlay import Overlay, overlay_of
from .seconds import compared_lesions
from .similarity import tissue_change_percent, unevenness_of
from .visit import Visit
from .volumes import BRAIN, COVERED, volume_rows

_PAST_STRIPPING_MM = 4.0  # a brain's surface counts, though what lay beyond it is gone
_RIM_MM = 2.1


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Arrays lie on `lattice`, halfway. Tuples have an entry for each visit."""

    rows: Rows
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
    requests: tuple[Request, ...]
    seconds: dict[str, float]
    known: dict[str, Any] = field(default_factory=dict)

    @property
    def measurements(self) -> Sequence[Measurement]:
        return MEASUREMENTS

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
    with steps.step("align", 0.6, "Aligning the visits"):
        halfway = halfway_between(visits)
        overlay = halfway and overlay_of(visits, halfway.to_scans, halfway.scans, halfway.lattice)
        if not (halfway and overlay):
            raise cautions.too_little_shared("scans")
        found, lattice = cautions.findings_of(overlay), halfway.lattice
    with steps.step("lesions", 0.75, "Comparing lesions"):
        lesions, of_seconds = compared_lesions(halfway, overlay)
    days, of_dates = cautions.interval_of(visits[0].run.origin, visits[1].run.origin, days)
    with steps.step("movement", 0.85, "Measuring how the borders moved"):
        labels, divergence, covered = _movement(overlay, lesions)
        solid = covered & np.logical_or(*(each.is_tissue & (each.is_mixed == 0) for each in labels))
        local_percent = tissue_change_percent(divergence, solid, lattice)
        unevenness = unevenness_of(local_percent, solid)
        rows = volume_rows(overlay, labels, divergence, covered, days, unevenness)
    stretches = stretches_of(halfway.scans) if halfway.holds_skull else None
    warnings = [
        *of_dates,
        *cautions.about_pair(visits, found, rows.cells[BRAIN][COVERED.key] / 100),
        *cautions.about_skull(visits, stretches),
        *cautions.about_regions(rows, unevenness),
        *of_seconds,
        *cautions.about_visits(visits),
    ]
    return Comparison(
        rows=rows,
        lesion_change=lesions,
        warnings=warnings,
        days=days,
        contrast=visits[0].run.contrast,
        skull_percent=None if stretches is None else 100 * float(stretches.prod() - 1),
        lattice=lattice,
        pair=overlay.pair,
        tissue_change_percent=local_percent,
        unevenness=unevenness,
        solid=solid,
        to_ras=tuple(
            v.run.brain.to_ras @ to for v, to in zip(visits, halfway.to_scans, strict=True)
        ),
        names=tuple(each.run.name for each in visits),
        provenances=tuple(replace(e.run.brain.provenance, origin=e.run.origin) for e in visits),
        requests=tuple(each.run.request for each in visits),
        seconds=steps.seconds,
    )


def _movement(
    overlay: Overlay, lesions: LesionChange | None
) -> tuple[Sequence[Labels], np.ndarray, np.ndarray]:
    """The labels where they meet, the divergence, and where that counts."""
    met, spacing_mm = overlay.met(SUPPLE), overlay.lattice.spacing_mm
    mass = dilate(met.labels[0].is_mass | met.labels[1].is_mass, _RIM_MM, spacing_mm)
    counted = overlay.brain & ~mass
    if lesions:
        counted &= ~dilate(lesions.ways > 0, _RIM_MM, spacing_mm)
    covered = np.isfinite(met.pair.before + met.pair.after)
    if any(each.head.stripped for each in overlay.visits):
        covered = dilate(covered, _PAST_STRIPPING_MM, spacing_mm)
    divergence = divergence_of(met.pair, met.displacement, counted, overlay.lattice)
    return met.labels, divergence, covered & ~mass
