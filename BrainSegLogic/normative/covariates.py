"""What a run's figures can be compared with: how they were measured, and what casts doubt."""

import hashlib
from dataclasses import dataclass
from functools import cache

from ..caution import codes_of
from ..inference.weights import shipped_hashes
from ..measure.intracranial import ICV
from ..measure.run import Run
from ..methods import METHODS
from ..version import MEASURES_REVISION
from .model import Conditions

# These warnings leave the first scan's volumes as they are. Any other, a new one too, does not.
_HARMLESS = {
    *("overflow", "flair_or_pd", "other_age", "old_reference", "output_kept"),
    *("reference_order", "no_mask"),
    *("unnamed_segments", "no_second", "several_seconds", "other_person"),
    *("second_contrast", "second_partial", "second_thick_slices", "scaled_transform"),
}
OWN_LESIONS = "own_lesions"  # no warning, but their voxels are missing from the tissues


@dataclass(frozen=True)
class Covariates:
    """All that a ranking must know of a scan, besides whose it is."""

    basis: Conditions
    doubts: list[str]
    icv_ml: float
    why_no_icv: str


def covariates_of(run: Run) -> Covariates:
    return Covariates(conditions_of(run), doubts_of(run), ICV.of(run), ICV.why_missing(run))


@cache
def todays_measures(method: str = "auto") -> str:
    weights = hashlib.sha256("".join(shipped_hashes().values()).encode()).hexdigest()
    own = METHODS[method].revision if method in METHODS else 0
    return f"r{MEASURES_REVISION}{f'.{own}' * bool(own)}-{weights[:10]}"


def conditions_of(run: Run) -> Conditions:
    given = run.request.parameters.items()
    changed = [f"{name}={value}" for name, value in given if name not in ("contrast", "seed")]
    voxel_mm = round((1000 * run.brain.grid.voxel_ml) ** (1 / 3), 3)
    method = " ".join([run.method, *changed])
    return Conditions(run.contrast, method, todays_measures(run.method), voxel_mm)


def doubts_of(run: Run) -> list[str]:
    """The codes of the warnings that keep a scan from being ranked, and out of a reference."""
    own = [each for each in run.warnings if not each.startswith("Second scan:")]
    codes = [code for code in codes_of(own) if code not in _HARMLESS]
    anatomy = run.brain.anatomy
    has_holes = anatomy and not run.brain.mask.flat[anatomy.lesions.index].all()
    return list(dict.fromkeys(codes + [OWN_LESIONS] * bool(has_holes)))
