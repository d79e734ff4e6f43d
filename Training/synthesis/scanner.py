"""What real heads, scanners and other programs do to a clean drawing."""

import numpy as np

from BrainSegLogic.anatomy.regions import FLUID, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from .canvas import Canvas
from .chance import Chance, ramp
from .geometry import positions_of
from .looks import Look
from .slices import Slices


def add_texture(chance: Chance, canvas: Canvas, look: Look) -> None:
    """No tissue is even, least of all outside the brain."""
    outside, fluid = canvas.shares[Region.OUTSIDE], canvas.shares[Region.OUTER_CSF]
    cortex = canvas.shares[Region.CORTEX] + canvas.shares[Region.CEREBELLAR_CORTEX]
    gap = float(np.clip(abs(1 - look.gm), 0.1, 0.35))
    tissue = canvas.shares[Region.CORTEX :].sum(axis=0)
    canvas.image += gap * chance.between(0, 0.16) * tissue * chance.field(4)
    canvas.image += gap * chance.between(0, 0.2) * cortex * chance.field(10)
    clutter = chance.between(0.05, 0.35) * chance.field(1.6) + 0.2 * chance.field(7)
    canvas.image *= np.exp(outside * clutter * min(chance.between(0, 1.6), 1))
    # Vessels wind through the sulci where two random surfaces cross.
    thread = ramp(np.abs(chance.field(4)) + np.abs(chance.field(4)), chance.between(0.1, 0.6), -0.5)
    if look.gadolinium:
        vessel = chance.between(1, 2.8)
    else:
        vessel = chance.between(0.3, 1.1) if look.contrast in ("t1", "flair") else 0.4
    canvas.image += thread * fluid * (vessel - canvas.image)
    flow = canvas.shares[FLUID].sum(axis=0) * ramp(chance.field(7), 1.5, 2)
    canvas.image += flow * (look.gm - look.csf) * chance.between(0, 0.45)


def scan(chance: Chance, canvas: Canvas, look: Look, level: float) -> None:
    """Shading, blur or sharpening, ghosts, thick slices and noise; in units of `level`."""
    image = _shaded(chance, canvas.image, 0.16) / level
    if chance.happens(0.65):
        blur = chance.between(0.25, 0.6) if chance.happens(0.75) else chance.between(0.5, 0.8)
        image = gaussian(image, tuple(round(blur * chance.ratio(0.8, 1.2), 2) for _ in range(3)))
    elif chance.happens(0.3):  # the scanner's edge enhancement
        image = np.maximum(image + chance.between(0.2, 0.7) * (image - gaussian(image, 0.6)), 0)
    if chance.happens(0.08):
        ghost = np.roll(image, chance.random.integers(2, 9), chance.random.integers(3))
        image += chance.between(0.03, 0.2) * (ghost - image)
    noise = chance.ratio(0.006, 0.075)
    grain = 0.6 if chance.happens(0.6) else 1.2
    real, imaginary = image + noise * chance.field(grain), noise * chance.field(grain)
    image = np.sqrt(real * real + imaginary * imaginary)
    if chance.happens(0.17 if look.contrast == "t1" and not look.gadolinium else 0.5):
        image = Slices.draw(chance).of(image)
    if look.contrast == "t1" and chance.happens(0.03):
        # Real-valued inversion recovery: no signal is mid-grey, and fluid darker.
        no_signal = ramp(image, 0.3, -0.5) * canvas.shares[Region.OUTSIDE]
        image += no_signal * chance.between(0.3, 0.6)
    canvas.image = _exported(chance, image)


def scan_again(chance: Chance, canvas: Canvas, level: float) -> None:
    """Less of the same, for a real scan."""
    image = _shaded(chance, canvas.image, 0.08) / level
    if chance.happens(0.5):  # as if it had had smaller voxels
        image += chance.between(0.2, 0.9) * (image - gaussian(image, 0.6))
    image = np.abs(image + chance.ratio(0.003, 0.03) * chance.field(0.6))
    canvas.image = _exported(
        chance, Slices.draw(chance).of(image) if chance.happens(0.1) else image
    )


def _shaded(chance: Chance, image: np.ndarray, most: float) -> np.ndarray:
    log_gain = chance.ratio(0.01, most) * chance.field(32) + chance.between(0, 0.02) * chance.field(
        10
    )
    return image * np.exp(log_gain + np.float32(chance.random.normal(0, 0.09)))


def _exported(chance: Chance, image: np.ndarray) -> np.ndarray:
    """Other programs bend and clip the histogram."""
    if chance.happens(0.12):
        image = image ** np.float32(chance.ratio(0.55, 1.8))
    return np.minimum(image, chance.between(1.05, 1.8)) if chance.happens(0.12) else image


def strip(chance: Chance, canvas: Canvas) -> None:
    """Skull stripping, from tight along the cortex to sloppy."""
    way = chance.random.integers(4)
    if way == 0:
        kept = ramp(gaussian(canvas.shares[Region.LATERAL_VENTRICLE :].sum(axis=0), 0.5), 0.3, 0.5)
    elif way == 1:
        kept = 1 - canvas.shares[Region.OUTSIDE]
    else:
        margin = chance.between(0.5, 4) + chance.between(0, 1.2) * chance.field(10)
        kept = ramp(np.maximum(margin, 0.8) - canvas.from_brain_mm, 0, 1.6)
    canvas.image = canvas.image * kept


def cut(chance: Chance, canvas: Canvas, patch: Lattice) -> None:
    """The edge of the field of view, or a defacing, runs through the patch."""
    normal = np.eye(3)[chance.random.choice(3, p=[0.7, 0.15, 0.15])] * chance.random.choice([-1, 1])
    normal = (normal + 0.3 * chance.direction()).astype(np.float32)
    z, y, x = positions_of(patch)
    height = normal[0] * z + normal[1] * y + normal[2] * x
    kept = ramp(height, float(np.quantile(height[::4, ::4, ::4], chance.between(0.5, 0.95))), -2)
    if chance.happens(0.2):  # a slab
        kept *= ramp(height, float(height[kept > 0.5].max()) - chance.between(18, 45), 2)
    canvas.image = canvas.image * kept
    canvas.shares *= kept
    canvas.shares[Region.OUTSIDE] += 1 - kept
