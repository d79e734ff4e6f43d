"""What real heads, scanners and other programs do to a clean drawing."""

import numpy as np

from BrainSegLogic.anatomy.regions import FLUID, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from .chance import Chance, ramp
from .geometry import Canvas, positions_of
from .looks import Look


def add_texture(chance: Chance, canvas: Canvas, look: Look) -> None:
    """No tissue is even, least of all outside the brain."""
    outside, fluid = canvas.shares[Region.OUTSIDE], canvas.shares[Region.OUTER_CSF]
    cortex = canvas.shares[Region.CORTEX] + canvas.shares[Region.CEREBELLAR_CORTEX]
    gap = float(np.clip(abs(1 - look.gm), 0.1, 0.35))
    tissue = canvas.shares[Region.CORTEX :].sum(axis=0)
    canvas.image += gap * chance.between(0, 0.16) * tissue * chance.field(2)
    canvas.image += gap * chance.between(0, 0.2) * cortex * chance.field(5)
    clutter = chance.between(0.05, 0.35) * chance.field(0.8) + 0.2 * chance.field(3.5)
    canvas.image *= np.exp(outside * clutter * min(chance.between(0, 1.6), 1))
    # Vessels wind through the sulci where two random surfaces cross.
    thread = ramp(np.abs(chance.field(2)) + np.abs(chance.field(2)), chance.between(0.1, 0.6), -0.5)
    if look.gadolinium:
        vessel = chance.between(1, 2.8)
    else:
        vessel = chance.between(0.3, 1.1) if look.contrast in ("t1", "flair") else 0.4
    canvas.image += thread * fluid * (vessel - canvas.image)
    flow = canvas.shares[FLUID].sum(axis=0) * ramp(chance.field(3.5), 1.5, 2)
    canvas.image += flow * (look.gm - look.csf) * chance.between(0, 0.45)


def scan(chance: Chance, canvas: Canvas, look: Look, level: float) -> None:
    """Shading, blur or sharpening, ghosts, thick slices and noise; in units of `level`."""
    shading = chance.ratio(0.01, 0.16) * chance.field(16) + chance.between(0, 0.02) * chance.field(
        5
    )
    image = canvas.image * np.exp(shading + np.float32(chance.random.normal(0, 0.09))) / level
    if chance.happens(0.65):
        blur = chance.between(0.25, 0.6) if chance.happens(0.75) else chance.between(0.5, 0.8)
        image = gaussian(image, tuple(round(blur * chance.ratio(0.8, 1.2), 2) for _ in range(3)))
    elif chance.happens(0.3):  # the scanner's edge enhancement
        image = np.maximum(image + chance.between(0.2, 0.7) * (image - gaussian(image, 0.6)), 0)
    if chance.happens(0.08):
        ghost = np.roll(image, chance.random.integers(2, 9), chance.random.integers(3))
        image += chance.between(0.03, 0.2) * (ghost - image)
    noise = chance.ratio(0.006, 0.075)
    grain = 0.3 if chance.happens(0.6) else 0.6
    real, imaginary = image + noise * chance.field(grain), noise * chance.field(grain)
    image = np.sqrt(real * real + imaginary * imaginary)
    if chance.happens(0.17 if look.contrast == "t1" and not look.gadolinium else 0.5):
        image = _thick_slices(chance, image)
    if look.contrast == "t1" and chance.happens(0.03):
        # Real-valued inversion recovery: no signal is mid-grey, and fluid darker.
        no_signal = ramp(image, 0.3, -0.5) * canvas.shares[Region.OUTSIDE]
        image += no_signal * chance.between(0.3, 0.6)
    if chance.happens(0.12):
        image = np.minimum(image, chance.between(1.05, 1.8))
    canvas.image = image


def _thick_slices(chance: Chance, image: np.ndarray) -> np.ndarray:
    axis = int(chance.random.choice(3, p=[0.6, 0.22, 0.18]))
    step, voxels = chance.between(1.2, 3.8), np.arange(image.shape[axis])
    centres = np.arange(-chance.between(0, step), len(voxels) + step, step)[:, None]
    profile = np.clip(step * chance.between(0.75, 1) / 2 + 0.5 - abs(centres - voxels), 1e-6, 1)
    between = np.maximum(1 - abs(centres - voxels) / step, 0)
    matrix = (between.T @ (profile / profile.sum(axis=1, keepdims=True))).astype(np.float32)
    return np.moveaxis(np.tensordot(matrix, image, (1, axis)), 0, axis)


def strip(chance: Chance, canvas: Canvas) -> None:
    """Skull stripping, from tight along the cortex to sloppy."""
    way = chance.random.integers(4)
    if way == 0:
        kept = ramp(gaussian(canvas.shares[Region.LATERAL_VENTRICLE :].sum(axis=0), 0.5), 0.3, 0.5)
    elif way == 1:
        kept = 1 - canvas.shares[Region.OUTSIDE]
    else:
        margin = chance.between(0.5, 4) + chance.between(0, 1.2) * chance.field(5)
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
