"""What the preparation found out about a scan, for the warnings and the measurements."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..caution import Caution
from ..labels.label import LEFT, RIGHT

THICK_SLICE_MM = 3.05  # not 3: headers round
_MISSING_SHARE = 0.003  # of the brain
_INFANT_SIZE = 0.84  # against an adult's length: about 850 ml


@dataclass(frozen=True)
class HeadFindings:
    """What was measured of a human head."""

    apparent_contrast: str  # whatever the user said
    against_header: bool
    proportions: tuple[float, ...]  # its size along k, j and i, against the usual
    cavity_ml: float
    stripped: bool
    masked: bool
    cavity_out_of_view: float  # a share
    top_out_of_view: float  # the part of it that is the vault's top
    missing: Mapping[str, float]  # by part, as shares of a whole brain
    bare_white_share: float
    confidence: float
    fit: float  # the share of the brain's variance that its anatomy explains
    place_of_grey: float  # its brightness, from white matter at 0 to CSF at 1
    enhanced: bool  # by gadolinium
    saturated_share: float
    air_above_fluid: float
    bent: bool  # its histogram
    blurred_axis: int | None  # the one along which thick slices were interpolated
    lesion_ml: float = 0.0  # of the kind that is not the white matter's, without the user's own
    lesion_rightness: float = 0.5
    lesion_in_brain_stem: float = 0.0  # a share
    own_lesions_outside: float = 0.0  # the share of the user's mask that lies beyond the skull
    own_lesions_dropped_ml: float = 0.0  # its pieces that do so wholly
    white_lesions_outside: float = 0.0  # the share of the user's mask that misses the brain
    second_is_foreign: bool = False  # another person's
    second_contrast: str = ""
    second_coverage: float = 1.0  # of the first scan's white matter
    second_is_thick: bool = False

    @property
    def is_whole(self) -> bool:
        return not self.lacks(*self.missing)

    def lacks(self, *parts: str) -> bool:
        """More than a trace of these parts."""
        return sum(self.missing.get(part, 0.0) for part in parts) >= _MISSING_SHARE

    @property
    def is_infant(self) -> bool:
        return sorted(self.proportions)[1] < _INFANT_SIZE


@dataclass(frozen=True)
class Findings:
    """What the preparation measured."""

    notes: tuple[Caution, ...]  # from reading the files
    single_slice: bool
    thickness_mm: float
    slab_mm: float | None  # how much of a head a thin slab covers
    contrast: str
    gap: float  # between GM and WM, against the brighter
    cnr: float
    head: HeadFindings | None = None


MIDLINE = "midline"


_ONE_SIDED = 2 / 3


@dataclass(frozen=True)
class Sites:
    """An entry for each voxel. The last three are shares."""

    index: np.ndarray  # into the flattened working array
    numbers: np.ndarray  # of the kind of lesion
    rightness: np.ndarray
    infratentorial: np.ndarray
    in_brain_stem: np.ndarray


def side_of(rightness: float) -> str:
    return RIGHT if rightness > _ONE_SIDED else LEFT if rightness < 1 - _ONE_SIDED else MIDLINE
