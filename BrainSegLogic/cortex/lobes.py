"""Which lobe a place belongs to in the mean head, whatever a scan shows there."""

from functools import cache

import numpy as np

from ..anatomy.frame import FRAME
from ..anatomy.regions import Region
from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.interpolation import nearest_of, transformed
from ..imaging.sampling import index_map
from ..imaging.transforms import Affine
from ..inference.weights import shipped_weights
from ..labels.parcels import LOBES, PARCELS, PER_SIDE
from ..runtime.kernels import kernel, parallel
from .hemisphere import OUTPUT

_OTHERS: dict[str, slice | list[Region]] = {
    "deep grey matter": slice(Region.CAUDATE, Region.WHITE_MATTER),
    "cerebellum": [Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER],
    "brain stem": [Region.BRAIN_STEM],
}
PLACES = (*LOBES, *_OTHERS)
_CEREBRUM = [Region.CORTEX, Region.HIPPOCAMPUS, Region.AMYGDALA, Region.WHITE_MATTER]
_CEREBRUM_CLAIM = 0.5  # so that the internal capsule goes with its nuclei
_NEAR_MM, _FAR_MM = 3.0, 14.0  # the far reach gives the deep white matter to the large lobes
_SPARSE = FRAME.every(2)


@cache
def _places() -> np.ndarray:
    """Only the right half is filled."""
    from ..anatomy.network import load_network  # it loads numba, which a mere list does not need

    shares = np.square(shipped_weights("parcels").arrays["prior"], dtype=np.float32)
    claims = []
    for lobe in LOBES:
        own = shares[..., [each.lobe == lobe for each in PARCELS[:PER_SIDE]]].sum(axis=-1)
        near, far = (gaussian_mm(own, mm, OUTPUT.spacing_mm) for mm in (_NEAR_MM, _FAR_MM))
        claims.append(resample(near + far, OUTPUT, _SPARSE))
    cerebrum, *others = (
        gaussian_mm(load_network().mean_share(each, every=2), _NEAR_MM, _SPARSE.spacing_mm)
        for each in (_CEREBRUM, *_OTHERS.values())
    )
    lobes = np.equal(claims, np.max(claims, axis=0)) * (_CEREBRUM_CLAIM * cerebrum)
    return np.argmax([*lobes, *others], axis=0).astype(np.uint8)


def volumes_by_place(region: np.ndarray, lattice: Lattice, pose: Affine) -> np.ndarray:
    """A region's voxels on the left and on the right, in each of `PLACES`."""
    matrix = index_map(_SPARSE, pose.inverse, lattice)
    middle = -_SPARSE.origin_mm[2] / _SPARSE.spacing_mm[2]
    return np.sum(parallel(_count, len(region), region, matrix, middle, _places(), len(PLACES)), 0)


@kernel
def _count(
    start: int,
    stop: int,
    region: np.ndarray,
    matrix: np.ndarray,
    middle: float,
    places: np.ndarray,
    kinds: int,
) -> np.ndarray:
    counts, flat = np.zeros((2, kinds), np.int64), places.ravel()
    for k in range(start, stop):
        for j in range(region.shape[1]):
            for i in range(region.shape[2]):
                if region[k, j, i]:
                    z, y, x = transformed(matrix, k, j, i)
                    place = flat[nearest_of(places.shape, z, y, middle + abs(x - middle))]
                    counts[int(x > middle), place] += 1
    return counts
