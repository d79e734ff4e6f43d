"""More fluid or less, which is no lesion: around vessels, in atrophy, and in a child."""

import numpy as np

from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from .canvas import Canvas
from .geometry import length_of, point, positions_of
from .interpolation import linear
from .looks import Look
from .random_generator import RandomGenerator, ramp

_HOSTS = [Region.WHITE_MATTER, Region.PUTAMEN, Region.PALLIDUM]
_STEPS = np.linspace(-0.5, 0.5, 24)  # along a vessel
_SHEETS = (
    (Region.CORTEX, Region.WHITE_MATTER),
    (Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER),
)


def paint_perivascular_spaces(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """Straight threads that run from the surface towards the ventricles."""
    host, random = canvas.shares[_HOSTS].sum(axis=0), rng.random
    room = np.argwhere(host > 0.9)
    count = int(len(room) * rng.voxel_mm**3 / 1000 * rng.ratio(0.4, 4))
    middles = room[random.integers(len(room) or 1, size=count)]
    ways = canvas.places_mm[(slice(None), *middles.T)].T * (1, 0.4, 0.8)
    ways += random.normal(0, 8, ways.shape)
    lengths_mm = random.uniform(5, 22, (count, 1))
    ways *= lengths_mm / np.linalg.norm(ways, axis=1, keepdims=True) / rng.voxel_mm
    along = (middles + random.uniform(-0.5, 0.5, ways.shape))[:, None] + ways[:, None] * _STEPS[
        :, None
    ]
    areas_mm2 = rng.ratio(0.7, 3.2) * random.lognormal(0, 0.3, (count, 1))
    parts = np.repeat(areas_mm2 * lengths_mm / len(_STEPS) / rng.voxel_mm**3, len(_STEPS))
    index = np.ravel_multi_index(tuple(np.rint(along).astype(int).T), host.shape, "clip").T.ravel()
    threads = np.bincount(index, parts, host.size).astype(np.float32).reshape(host.shape)
    canvas.blend(np.minimum(gaussian(threads, 0.45), 0.8) * host, look.csf)


def widen_cistern(
    rng: RandomGenerator, canvas: Canvas, look: Look, patch: Lattice, centre_mm: np.ndarray
) -> None:
    """A gaping sulcus or a large cisterna magna. Unlike an old infarct, it is lined with cortex."""
    away = np.array(np.broadcast_arrays(*positions_of(patch))) - point(*centre_mm)
    across, radius_mm = point(*rng.direction()), rng.between(9, 20)
    away += across * (away * across).sum(axis=0) * np.float32(rng.between(0, 2))
    depth_mm = radius_mm - length_of(away) + rng.between(0.5, 2) * rng.field(7)
    depth_mm -= 20 * ramp(canvas.from_ventricle_mm, 9, -8)
    for cortex, white in _SHEETS:
        lining = canvas.shares[white] * ramp(depth_mm, -4, 2.5)
        canvas.shares[white] -= lining
        canvas.shares[cortex] += lining
        canvas.image += lining * (look.gm - 1)
    yielding = [Region.OUTER_CSF, *(cortex for cortex, _ in _SHEETS)]
    lost = canvas.shares[yielding] * ramp(depth_mm, 0, 2.5)
    canvas.shares[yielding] -= lost
    canvas.shares[Region.OUTER_CSF] += lost.sum(axis=0)
    canvas.blend(lost.sum(axis=0), look.csf * rng.between(0.8, 1.1))


def shrink_hippocampus(rng: RandomGenerator, canvas: Canvas, look: Look, patch: Lattice) -> None:
    """From above and from the side, where the temporal horn takes its place."""
    places = np.array(np.broadcast_arrays(*positions_of(patch)))
    step = point(rng.between(0.3, 3), 0, rng.between(0, 2.5)) * np.exp(0.3 * rng.field(20))
    step[2] *= np.sign(places[2])
    for region, part in ((Region.HIPPOCAMPUS, 1.0), (Region.AMYGDALA, rng.between(0, 0.7))):
        share = canvas.shares[region]
        beyond = linear(share[..., None], patch, places + np.float32(part) * step)[0]
        lost = np.maximum(share - beyond, 0)
        share -= lost
        canvas.shares[Region.TEMPORAL_HORN] += lost
        canvas.image += lost * (look.csf - look.gm)


def thin_cortex(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """Mostly from outside, where the sulci open. Else a steady network would overlook atrophy."""
    cortex, white = canvas.shares[Region.CORTEX], canvas.shares[Region.WHITE_MATTER]
    inner = ramp(gaussian(white, 0.55), 0.17, 0.3)
    unevenly = cortex * np.exp(0.25 * rng.field(20))
    to_fluid = unevenly * (1 - inner) * rng.between(0.05, 0.4)
    to_white = unevenly * inner * (1 - cortex) * rng.between(0, 0.45)
    kept = np.minimum(cortex / (to_fluid + to_white + 1e-6), 1)
    for lost, region, brightness in (
        (kept * to_fluid, Region.OUTER_CSF, look.csf),
        (kept * to_white, Region.WHITE_MATTER, 1),
    ):
        cortex -= lost
        canvas.shares[region] += lost
        canvas.image += lost * (brightness - look.gm)
    np.maximum(canvas.image, 0, out=canvas.image)


def thicken_cortex(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """As in a child, where the banks of closed sulci form lumps as large as a small tumour."""
    cortex = canvas.shares[Region.CORTEX]
    near = ramp(gaussian(cortex, 0.8), 0.3, 0.4) * np.exp(0.25 * rng.field(15))
    for region, brightness, part in (
        (Region.OUTER_CSF, look.csf, rng.between(0.4, 1.0) * ramp(canvas.from_brain_mm, 0.5, -1)),
        (Region.WHITE_MATTER, 1, rng.between(0.05, 0.5)),
    ):
        gained = canvas.shares[region] * np.minimum(near * part, 1)
        canvas.shares[region] -= gained
        cortex += gained
        canvas.image += gained * (look.gm - brightness)
    canvas.blend(ramp(cortex, 0.7, 0.4) * rng.between(0.1, 0.6), look.gm * rng.between(0.95, 1.08))
