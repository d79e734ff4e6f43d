"""One hemisphere at 1 mm, as the two maps whose edges are its white and its pial surface.

A method says which tissues meet in a voxel. Its brightness then places their border more finely
than the fractions do, which level off near a pure tissue.
"""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import bounding_box
from ..imaging.filters import Lattice, gaussian_mm, resample, resample_sharply
from ..imaging.morphology import dilate
from ..runtime.kernels import kernel, parallel
from .cerebrum import CORE, CORTEX, FULL, HALF, IS_BESIDE, IS_LESION, IS_RIGHT, MARKS, NUCLEI

MM = (1.0, 1.0, 1.0)
PIAL_LEVEL = 0.65  # of the tissue. Over a half, since a narrow sulcus never gets that dark
_MOST_CORRECTION = 0.15  # of the white matter's fraction, by brightness
_BLADE = 0.6  # the least white that it is taken for
_LOCAL_MM, _DIM_BLADES = 4.0, 0.05  # so much more white than usual may be blades within it
_OVERSHOOT = 1.5  # the mean understates it, since the outer layers are darker
_MARGIN_MM, _PAD_VOX = 3, 3
_CLEAR_MM = 2.0  # of lesions, and of the scan's end
_LEAST_ML = 20.0


@dataclass(frozen=True)
class Layers:
    white: np.ndarray  # with the ventricles, the basal ganglia and lesions
    tissue: np.ndarray  # the white and the cortex
    cortex: np.ndarray
    is_spoilt: np.ndarray  # near a lesion, or the scan's end
    lattice: Lattice


def layers_of(
    cerebrum: np.ndarray, image: np.ndarray, means: np.ndarray, lattice: Lattice, is_right: bool
) -> Layers | None:
    """`means` are the brightness of fluid, grey and white matter. None if that side is missing."""
    is_own = cerebrum[..., MARKS] & IS_RIGHT == is_right
    is_white = is_own & (cerebrum[..., CORE] >= HALF)
    if np.count_nonzero(is_white) * np.prod(lattice.spacing_mm) < 1000 * _LEAST_ML:
        return None
    is_tissue = is_white | (is_own & (cerebrum[..., CORTEX] >= HALF))
    is_lesion = is_own & (cerebrum[..., MARKS] & IS_LESION > 0)
    box = bounding_box(is_tissue | is_lesion, int(np.ceil(_MARGIN_MM / min(lattice.spacing_mm))))
    own = lattice.cropped(box)
    maps = _maps(cerebrum[box], image[box], means, is_tissue[box], is_right)
    if not np.allclose(own.spacing_mm, MM, rtol=0.01):
        standard = own.with_spacing(MM[0])
        maps, own = np.array([resample_sharply(each, own, standard) for each in maps]), standard
    white, tissue, cortex, lesion = np.pad(maps, [(0, 0), *[(_PAD_VOX, _PAD_VOX)] * 3])
    own = own.padded(_PAD_VOX)
    is_spoilt = dilate(lesion > 0.5, _CLEAR_MM + 0.5, MM)
    for axis in range(3):
        past_mm = own.positions_mm(axis)[:, None] - lattice.positions_mm(axis)[[0, -1]]
        np.moveaxis(is_spoilt, axis, 0)[(past_mm * (1, -1) < _CLEAR_MM).any(axis=1)] = True
    return Layers(_above_its_cortex(white, cortex, own), tissue.clip(0, 1), cortex, is_spoilt, own)


def _above_its_cortex(white: np.ndarray, cortex: np.ndarray, lattice: Lattice) -> np.ndarray:
    """Myelin makes some cortex half as white as white matter. It would be taken for it."""
    some, coarse = np.s_[::2, ::2, ::2], lattice.every(2)
    is_grey = cortex[some] > 0.5
    total, share = (
        gaussian_mm(each, _LOCAL_MM, coarse.spacing_mm) for each in (white[some] * is_grey, is_grey)
    )
    usual = np.float32(np.sum(white[some], where=is_grey) / max(is_grey.sum(), 1))
    excess = (total - usual * share) / (share + np.float32(0.02)) - _DIM_BLADES
    excess = resample((_OVERSHOOT * excess).clip(0, 0.5), coarse, lattice)
    return np.where(white > 0, (white - excess).clip(0) / (1 - excess), white)


def _maps(
    cerebrum: np.ndarray,
    image: np.ndarray,
    means: np.ndarray,
    is_tissue: np.ndarray,
    is_right: bool,
) -> np.ndarray:
    """White, tissue, cortex and lesion."""
    maps, is_outer = np.zeros((4, *image.shape), np.float32), dilate(is_tissue, 1.8, MM)
    fluid, grey, white = means.astype(np.float32)
    whiteness = (image - grey) / (white - grey)
    arguments = np.array(cerebrum), whiteness, int(is_right), is_outer, maps
    parallel(_read, len(image), *arguments)
    blade = _blade(cerebrum, is_right)
    maps[0].flat[blade] = np.maximum(maps[0].take(blade), _BLADE)
    # Where fluid is bright, the skull is as dark as tissue.
    if fluid < grey and len(outer := np.flatnonzero(is_outer)):
        darkness = (grey - image.take(outer)) / (grey - fluid)
        # As much lies within the border as by the fractions, which move far less with the scanner.
        some = np.s_[:: 1 + len(outer) // 50_000]
        border = np.quantile(darkness[some], np.mean(maps[1].take(outer[some]) > PIAL_LEVEL))
        if border > 0:
            maps[1].flat[outer] = (1 - darkness * np.float32((1 - PIAL_LEVEL) / border)).clip(0, 1)
    return maps


def _blade(cerebrum: np.ndarray, is_right: bool) -> np.ndarray:
    """The voxels between hippocampus and amygdala, and the cortex below or lateral to them.

    White matter runs there, but often too thin to see. Without it a whole gyrus would hang loose.
    """
    is_beside = cerebrum[..., MARKS] & (IS_BESIDE | IS_RIGHT) == IS_BESIDE + is_right
    is_beside &= cerebrum[..., NUCLEI] > 0
    is_under = np.roll(is_beside, -1, axis=0) | np.roll(is_beside, 1 if is_right else -1, axis=2)
    is_under &= ~is_beside & dilate(cerebrum[..., CORTEX] >= HALF, 1.1, MM)
    return np.flatnonzero(is_under | (is_beside & dilate(is_under, 1.1, MM)))


@kernel
def _read(
    start: int,
    stop: int,
    cerebrum: np.ndarray,
    whiteness: np.ndarray,
    side: int,
    is_outer: np.ndarray,
    maps: np.ndarray,
) -> None:
    """It also narrows `is_outer` to the voxels that hold cortex and fluid."""
    for k in range(start, stop):
        for j in range(cerebrum.shape[1]):
            for i in range(cerebrum.shape[2]):
                marks = cerebrum[k, j, i, MARKS]
                if marks & (IS_RIGHT | IS_LESION) != side:
                    is_outer[k, j, i] = False
                    is_own_lesion = marks & IS_RIGHT == side
                    maps[0, k, j, i] = maps[1, k, j, i] = maps[3, k, j, i] = is_own_lesion
                    continue
                cortex, white = cerebrum[k, j, i, CORTEX] / FULL, cerebrum[k, j, i, CORE] / FULL
                nuclei = cerebrum[k, j, i, NUCLEI] / FULL
                white += 0 if marks & IS_BESIDE else nuclei
                maps[1, k, j, i], maps[2, k, j, i] = cortex + white, cortex
                if nuclei < 0.1 and cortex > 0 and cortex + white > 0.9:
                    correction = whiteness[k, j, i] - white
                    white += min(max(correction, -_MOST_CORRECTION), _MOST_CORRECTION)
                maps[0, k, j, i] = white
                is_vessel = cortex < 0.5 and whiteness[k, j, i] > 0.5
                is_outer[k, j, i] &= nuclei < 0.5 and white < 0.5 and not is_vessel
