"""Which lobe a place belongs to in the mean head, whatever a scan shows there."""

from functools import cache

import numpy as np

from ..anatomy.frame import FRAME
from ..anatomy.network import load_network
from ..anatomy.regions import Region
from ..imaging.filters import gaussian_mm, resample
from ..imaging.sampling import nearest_voxels
from ..inference.weights import shipped_weights
from ..labels.parcels import LOBES, PARCELS, PER_SIDE
from .hemisphere import OUTPUT

_OTHERS = {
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


def places_at(points_mm: np.ndarray) -> np.ndarray:
    """For (3, n) points in the frame, on either side: their numbers in `PLACES`."""
    folded = np.column_stack([*points_mm[:2], np.abs(points_mm[2])])
    index = (folded - _SPARSE.origin_mm) / _SPARSE.spacing_mm
    return _places().take(nearest_voxels(index, _SPARSE.shape))
