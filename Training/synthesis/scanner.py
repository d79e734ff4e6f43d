"""What real heads, scanners and other programs do to a clean drawing."""

import numpy as np

from BrainSegLogic.anatomy.regions import FLUID, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from .canvas import Canvas
from .geometry import positions_of
from .looks import Look
from .random_generator import RandomGenerator, ramp
from .slices import Slices


def add_texture(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """No tissue is even, least of all outside the brain."""
    outside, fluid = canvas.shares[Region.OUTSIDE], canvas.shares[Region.OUTER_CSF]
    cortex = canvas.shares[Region.CORTEX] + canvas.shares[Region.CEREBELLAR_CORTEX]
    gap = float(np.clip(abs(1 - look.gm), 0.1, 0.35))
    tissue = canvas.shares[Region.CORTEX :].sum(axis=0)
    canvas.image += gap * rng.between(0, 0.16) * tissue * rng.field(4)
    canvas.image += gap * rng.between(0, 0.2) * cortex * rng.field(10)
    clutter = rng.between(0.05, 0.35) * rng.field(1.6) + 0.2 * rng.field(7)
    canvas.image *= np.exp(outside * clutter * min(rng.between(0, 1.6), 1))
    # Vessels wind through the sulci where two random surfaces cross.
    thread = ramp(np.abs(rng.field(4)) + np.abs(rng.field(4)), rng.between(0.1, 0.6), -0.5)
    if look.gadolinium:
        vessel = rng.between(1, 2.8)
    else:
        vessel = rng.between(0.3, 1.1) if look.contrast in ("t1", "flair") else 0.4
    canvas.image += thread * fluid * (vessel - canvas.image)
    flow = canvas.shares[FLUID].sum(axis=0) * ramp(rng.field(7), 1.5, 2)
    canvas.image += flow * (look.gm - look.csf) * rng.between(0, 0.45)


def scan(rng: RandomGenerator, canvas: Canvas, look: Look, level: float) -> None:
    """Shading, blur or sharpening, ghosts, thick slices and noise; in units of `level`."""
    image = _shaded(rng, canvas.image, 0.16) / level
    if rng.happens(0.65):
        blur = rng.between(0.25, 0.6) if rng.happens(0.75) else rng.between(0.5, 0.8)
        image = gaussian(image, tuple(round(blur * rng.ratio(0.8, 1.2), 2) for _ in range(3)))
    elif rng.happens(0.3):  # the scanner's edge enhancement
        image = np.maximum(image + rng.between(0.2, 0.7) * (image - gaussian(image, 0.6)), 0)
    if rng.happens(0.08):
        ghost = np.roll(image, rng.random.integers(2, 9), rng.random.integers(3))
        image += rng.between(0.03, 0.2) * (ghost - image)
    noise = rng.ratio(0.006, 0.075)
    grain = 0.6 if rng.happens(0.6) else 1.2
    real, imaginary = image + noise * rng.field(grain), noise * rng.field(grain)
    image = np.sqrt(real * real + imaginary * imaginary)
    if rng.happens(0.17 if look.contrast == "t1" and not look.gadolinium else 0.5):
        image = Slices.draw(rng).of(image)
    if look.contrast == "t1" and rng.happens(0.03):
        # Real-valued inversion recovery: no signal is mid-grey, and fluid darker.
        no_signal = ramp(image, 0.3, -0.5) * canvas.shares[Region.OUTSIDE]
        image += no_signal * rng.between(0.3, 0.6)
    canvas.image = _exported(rng, image)


def scan_again(rng: RandomGenerator, canvas: Canvas, level: float) -> None:
    """Less of the same, for a real scan."""
    image = _shaded(rng, canvas.image, 0.08) / level
    if rng.happens(0.5):  # as if it had had smaller voxels
        image += rng.between(0.2, 0.9) * (image - gaussian(image, 0.6))
    image = np.abs(image + rng.ratio(0.003, 0.03) * rng.field(0.6))
    canvas.image = _exported(rng, Slices.draw(rng).of(image) if rng.happens(0.1) else image)


def _shaded(rng: RandomGenerator, image: np.ndarray, most: float) -> np.ndarray:
    log_gain = rng.ratio(0.01, most) * rng.field(32) + rng.between(0, 0.02) * rng.field(10)
    return image * np.exp(log_gain + np.float32(rng.random.normal(0, 0.09)))


def _exported(rng: RandomGenerator, image: np.ndarray) -> np.ndarray:
    """Other programs bend and clip the histogram."""
    if rng.happens(0.12):
        image = image ** np.float32(rng.ratio(0.55, 1.8))
    return np.minimum(image, rng.between(1.05, 1.8)) if rng.happens(0.12) else image


def strip(rng: RandomGenerator, canvas: Canvas) -> None:
    """Skull stripping, from tight along the cortex to sloppy."""
    way = rng.random.integers(4)
    if way == 0:
        kept = ramp(gaussian(canvas.shares[Region.LATERAL_VENTRICLE :].sum(axis=0), 0.5), 0.3, 0.5)
    elif way == 1:
        kept = 1 - canvas.shares[Region.OUTSIDE]
    else:
        margin = rng.between(0.5, 4) + rng.between(0, 1.2) * rng.field(10)
        kept = ramp(np.maximum(margin, 0.8) - canvas.from_brain_mm, 0, 1.6)
    canvas.image = canvas.image * kept


def cut(rng: RandomGenerator, canvas: Canvas, patch: Lattice) -> None:
    """The edge of the field of view, or a defacing, runs through the patch."""
    normal = np.eye(3)[rng.random.choice(3, p=[0.7, 0.15, 0.15])] * rng.random.choice([-1, 1])
    normal = (normal + 0.3 * rng.direction()).astype(np.float32)
    z, y, x = positions_of(patch)
    height = normal[0] * z + normal[1] * y + normal[2] * x
    kept = ramp(height, float(np.quantile(height[::4, ::4, ::4], rng.between(0.5, 0.95))), -2)
    if rng.happens(0.2):  # a slab
        kept *= ramp(height, float(height[kept > 0.5].max()) - rng.between(18, 45), 2)
    canvas.image = canvas.image * kept
    canvas.shares *= kept
    canvas.shares[Region.OUTSIDE] += 1 - kept
