"""What real heads, scanners and other programs do to a clean drawing."""

import numpy as np
from scipy import fft

from BrainSegLogic.anatomy.regions import FLUID, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from .canvas import Canvas
from .geometry import positions_of
from .looks import Look
from .random_generator import RandomGenerator, ramp
from .slices import Slices
from .weighting import bent, paint_vessels


def add_texture(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """No tissue is even, least of all outside the brain."""
    outside = canvas.shares[Region.OUTSIDE]
    cortex = canvas.shares[Region.CORTEX] + canvas.shares[Region.CEREBELLAR_CORTEX]
    gap = float(np.clip(abs(1 - look.gm), 0.1, 0.35))
    tissue = canvas.shares[Region.CORTEX :].sum(axis=0)
    canvas.image += gap * rng.between(0, 0.16) * tissue * rng.field(4)
    canvas.image += gap * rng.between(0, 0.2) * cortex * rng.field(10)
    clutter = rng.between(0.05, 0.35) * rng.field(1.6) + 0.2 * rng.field(7)
    canvas.image *= np.exp(outside * clutter * min(rng.between(0, 1.6), 1))
    if look.gadolinium:
        vessel = rng.between(1, 2.8)
    else:
        vessel = rng.between(0.3, 1.1) if look.contrast in ("t1", "flair") else 0.4
    paint_vessels(rng, canvas, vessel)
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
    if rng.happens(0.12):
        image = _moved(rng, image)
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
    canvas.image = _exported(rng, image, 0.22)


def scan_again(
    rng: RandomGenerator, canvas: Canvas, look: Look, level: float, is_clinical: bool
) -> None:
    """A real scan as another scanner would have given it; in units of `level`."""
    image, has_signal = canvas.image, canvas.image > 0.01
    if not is_clinical and rng.happens(0.4):  # another sequence, with more contrast or less
        gm = 1 - (1 - look.gm) * rng.ratio(0.5, 1.35)
        csf = min(look.csf * rng.ratio(0.6, 1.6), 0.7 * gm) if rng.happens(0.5) else look.csf
        before, after = (0, look.csf, look.gm, 1, 9), (0, csf, max(gm, 1.2 * csf), 1, 9)
        image = bent(rng, image, lambda values: np.interp(values, before, after))
        level = float(np.interp(level, before, after))
    image = _shaded(rng, image, 0.06) / level
    if rng.happens(0.35):  # smaller voxels, or the scanner's edge enhancement
        image += rng.between(0.2, 1.0) * (image - gaussian(image, 0.6))
    elif rng.happens(0.4):
        image = gaussian(image, tuple(round(rng.between(0.2, 0.6), 2) for _ in range(3)))
    if rng.happens(0.22):
        image = _moved(rng, image)
    # The noise of finer voxels has been averaged, and leaves a floor.
    noise = rng.ratio(*((0.01, 0.06) if is_clinical else (0.003, 0.035)))
    image = np.hypot(image + noise * rng.field(0.6), np.float32(rng.between(0, 3) * noise))
    if rng.happens(0.45 if is_clinical else 0.18):
        image = Slices.draw(rng, most_mm=7 if is_clinical else 5.5).of(image)
    canvas.image = _exported(rng, image, 0.1 if is_clinical else 0.35) * has_signal


def _moved(rng: RandomGenerator, image: np.ndarray) -> np.ndarray:
    """The head lay elsewhere while some lines of k-space were read, but not the central ones."""
    axis, shift_vox = int(rng.random.integers(3)), rng.direction() * rng.ratio(0.4, 2.2)
    lines = np.abs(fft.fftfreq(image.shape[axis])) > 0.04
    bursts = np.repeat(rng.random.random(image.shape[axis]), rng.random.integers(2, 8))
    lines &= bursts[: len(lines)] < rng.between(0.15, 0.45)
    turns = sum(map(np.multiply, np.ix_(*map(fft.fftfreq, image.shape)), shift_vox))
    turns = turns * np.expand_dims(lines, [other for other in range(3) if other != axis])
    return np.abs(fft.ifftn(fft.fftn(image) * np.exp(-2j * np.pi * turns.astype(np.float32))))


def _shaded(rng: RandomGenerator, image: np.ndarray, most: float) -> np.ndarray:
    log_gain = rng.ratio(0.01, most) * rng.field(32) + rng.between(0, 0.02) * rng.field(10)
    return image * np.exp(log_gain + np.float32(rng.random.normal(0, 0.09)))


def _exported(rng: RandomGenerator, image: np.ndarray, often_bent: float) -> np.ndarray:
    """Other programs bend and clip the histogram."""
    if rng.happens(often_bent):
        gamma = np.float32(rng.ratio(0.55, 1.8))
        image = bent(rng, image, lambda values: values**gamma)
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
