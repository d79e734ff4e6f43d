"""The inputs of the network for FLAIR's lesions. Training and segmenting share them.

Its voxels are the frame's, and each holds eight of 1 mm as channels: that sees as much as a
network at 1 mm, for a fraction of the work.
"""

from collections.abc import Callable

import numpy as np

from ..imaging.filters import Lattice
from ..inference.weights import description
from ..runtime.kernels import parallel
from .frame import FRAME
from .regions import Region

_CONTEXT = (
    slice(Region.OUTER_CSF, Region.LATERAL_VENTRICLE),
    slice(Region.LATERAL_VENTRICLE, Region.CORTEX),
    slice(Region.CORTEX, Region.CAUDATE),
    slice(Region.CAUDATE, Region.WHITE_MATTER),
    slice(Region.WHITE_MATTER, None),  # with the lesions, so that they are judged afresh
)
_CORNERS = [f"{k}{j}{i}" for k, j, i in np.ndindex(2, 2, 2)]
_INPUT_NAMES = [
    *(f"FLAIR {corner}" for corner in _CORNERS),
    *("outer CSF", "ventricles", "cortex", "nuclei", "white matter", "up", "forward", "outward"),
]
FLAIR_INPUTS = len(_INPUT_NAMES)
DESCRIPTION = description(FRAME, _INPUT_NAMES, (f"lesion {corner}" for corner in _CORNERS))


def finer(part: Lattice) -> Lattice:
    """The lattice of 1 mm within a part of the frame."""
    shape = tuple(2 * length for length in part.shape)
    return Lattice(shape, (1.0,) * 3, tuple(at - 0.5 for at in part.origin_mm), part.space)


def folded(fine: np.ndarray) -> np.ndarray:
    """From (2k, 2j, 2i) to (k, j, i, 8)."""
    k, j, i = (length // 2 for length in fine.shape)
    return fine.reshape(k, 2, j, 2, i, 2).transpose(0, 2, 4, 1, 3, 5).reshape(k, j, i, 8)


def set_flair_inputs(
    inputs: np.ndarray, image: np.ndarray, part: Lattice, share: Callable[[slice], np.ndarray]
) -> None:
    """`image` lies on `finer(part)`, in units of healthy white matter. `share` is the anatomy's."""
    context = [share(regions) for regions in _CONTEXT]
    z, y, x = map(part.positions_mm, range(3))

    def fill(start: int, stop: int) -> None:
        """A few planes at a time stay in the cache."""
        planes, fine = inputs[start:stop], image[2 * start : 2 * stop]
        planes[..., :8] = folded(3 * (np.minimum(fine, 2.6) - np.float32(1.1)))
        for channel, shares in enumerate(context, 8):
            planes[..., channel] = 1.5 * shares[start:stop]
        planes[..., 13] = z[start:stop, None, None] / 40
        planes[..., 14], planes[..., 15] = y[:, None] / 50, np.abs(x) / 25 - 1

    parallel(fill, len(inputs))
