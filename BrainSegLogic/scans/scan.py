"""A checked scan as an upright float array, with its mask if one is given."""

from dataclasses import dataclass, replace

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..formats.notes import notes_of
from ..formats.provenance import provenance_of
from ..imaging.boxes import Box, bounding_box, crop
from ..imaging.filters import Lattice
from ..imaging.transforms import Affine, Space
from ..imaging.views import view_of
from .grid import Grid
from .label_maps import looks_like_labels
from .levels import bright_level, differs, filler_of, normalise
from .masks import WHITE_LESIONS, is_on_grid, lesions_on, mask_on, misses_the_scan
from .overflow import without_overflow
from .plausibility import mm_per_unit, refuse_other_modalities
from .reading import ImageSource, as_image

_FEWEST_VOXELS = 8  # along each of two axes
_ABOVE_AIR = 0.1  # in working intensities
_RAS_OF = {Space.SCAN: Space.SCAN_RAS, Space.SECOND: Space.SECOND_RAS}


@dataclass(frozen=True)
class IntensityScale:
    """input intensity = offset + factor × working intensity."""

    offset: float
    factor: float

    def to_input(self, working: np.ndarray) -> np.ndarray:
        return working * self.factor + self.offset


@dataclass(frozen=True)
class Scan:
    image: sitk.Image  # as it was given or read
    voxels: np.ndarray  # float32 (k, j, i): finite, 0 where there is no signal, about 1 when bright
    mask: np.ndarray | None  # bool, same shape
    grid: Grid
    scale: IntensityScale
    warnings: tuple[Caution, ...] = ()
    lesions: np.ndarray | None = None  # bool, same shape: the user's own, never empty
    white_lesions: np.ndarray | None = None  # the same; empty for a person who has none
    space: Space = Space.SCAN

    @property
    def lattice(self) -> Lattice:
        return Lattice(self.voxels.shape, self.grid.spacing_mm, space=self.space)

    @property
    def to_ras(self) -> Affine:
        matrix = self.grid.to_ras @ np.linalg.inv(self.lattice.to_mm)
        return Affine(self.space, _RAS_OF[self.space], matrix)


def load_scan(
    source: ImageSource, mask: ImageSource | None = None, lesions: ImageSource | None = None
) -> Scan:
    """Read and check a scan, turn it upright, and crop away its empty margins."""
    image = as_image(source, "scan")
    grid, warnings = Grid.of(image), notes_of(image)
    stored = grid.upright(view_of(image))
    # First, since a CT's air beside its bone can look like an overflow.
    refuse_other_modalities(provenance_of(image).modality, stored)
    stored, repairs = without_overflow(stored)
    warnings += repairs
    filler = filler_of(stored)
    used = np.ones((1, 1, 1), bool) if filler is None else differs(stored, filler)
    if not used.any():
        raise InputError("The scan is empty: every voxel has the same value. Check the file.")
    if sorted(stored.shape)[1] < _FEWEST_VOXELS:
        size = " × ".join(map(str, image.GetSize()))
        raise InputError(f"The scan has only {size} voxels, too few for a brain. Check the file.")
    brain = None
    if mask is not None:
        placed = mask_on(image, mask)
        brain, warnings = grid.array(placed).view(bool), warnings + notes_of(placed)

    # Padding goes first, so that it has no say in what counts as air.
    box = grid.box if filler is None else _box_around(used, brain)
    del used
    with np.errstate(over="ignore"):
        voxels = np.array(stored[box], np.float32, order="C")
    grid, brain = grid.cropped(box), None if brain is None else brain[box]
    air = normalise(voxels)
    if not voxels.any() or looks_like_labels(voxels):
        raise InputError(
            "The scan looks like a label map or a mask: it has only patches of a few values. Give "
            "the MRI itself as the scan, and labels as the mask or the reference."
        )
    box = _box_around(voxels > 0, brain)
    voxels, grid = crop(voxels, box), grid.cropped(box)
    bright = bright_level(voxels)
    voxels /= np.float32(bright)
    if brain is not None:
        brain = crop(brain, box)
        if np.count_nonzero(brain & (voxels > _ABOVE_AIR)) < 0.05 * np.count_nonzero(brain):
            raise misses_the_scan("mask")

    extent = np.multiply(voxels.shape, grid.spacing_mm)[np.array(voxels.shape) > 1].max()
    factor, doubts = mm_per_unit(float(extent), has_mask=brain is not None)
    grid = replace(grid, mm_per_unit=factor)
    own = None
    if lesions is not None:
        drawn, notes = _lesions_in(grid, image, lesions, "lesion mask")
        own, doubts = drawn if drawn.any() else None, doubts + notes
    return Scan(image, voxels, brain, grid, IntensityScale(air, bright), warnings + doubts, own)


def load_second(source: ImageSource) -> Scan:
    """Like `load_scan`, but errors and warnings say which scan is meant."""
    image = as_image(source, "second scan")
    try:
        scan = load_scan(image)
    except InputError as error:
        raise InputError(f"Second scan: {error}") from error
    warnings = tuple(note.about("Second scan") for note in scan.warnings)
    return replace(scan, warnings=warnings, space=Space.SECOND)


def with_white_lesions(
    scan: Scan, second: Scan | None, source: ImageSource
) -> tuple[Scan, Scan | None]:
    """A mask on the second scan's grid was drawn on that one, and follows its alignment."""
    image = as_image(source, WHITE_LESIONS)
    if second is not None and is_on_grid(image, second.image) and not is_on_grid(image, scan.image):
        return scan, _with_white_lesions(second, image)
    return _with_white_lesions(scan, image), second


def _with_white_lesions(scan: Scan, image: sitk.Image) -> Scan:
    own, notes = _lesions_in(scan.grid, scan.image, image, WHITE_LESIONS)
    return replace(scan, white_lesions=own, warnings=scan.warnings + notes)


def _lesions_in(
    grid: Grid, image: sitk.Image, source: ImageSource, role: str
) -> tuple[np.ndarray, tuple[Caution, ...]]:
    placed = lesions_on(image, source, role)
    own = grid.array(placed).view(bool)
    if not own.any() and view_of(placed).any():
        raise misses_the_scan(role)
    return own, notes_of(placed)


def _box_around(signal: np.ndarray, brain: np.ndarray | None) -> Box:
    return bounding_box(signal if brain is None else signal | brain)
