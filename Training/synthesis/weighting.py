"""Changes a real T1 scan's contrast, by curves through its tissues' brightness."""

from collections.abc import Callable

import numpy as np

from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.filters import gaussian

from .canvas import Canvas
from .looks import Look
from .random_generator import RandomGenerator, ramp

_IRON = {Region.PALLIDUM: (0.6, 1.0), Region.PUTAMEN: (0.8, 1.05), Region.THALAMUS: (0.9, 1.05)}


def bent(
    rng: RandomGenerator, image: np.ndarray, curve: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The curve met finer voxels than these, which spread about each one's value."""
    variance = gaussian(image * image, 0.6) - gaussian(image, 0.6) ** 2
    spread = np.minimum(rng.between(0, 1.1) * np.sqrt(np.maximum(variance, 0)), image)
    return ((curve(image - spread) + curve(image + spread)) / 2).astype(np.float32)


def reweight(rng: RandomGenerator, canvas: Canvas, t1: Look, look: Look) -> None:
    """As T2 or FLAIR. Skull and scalp stay, since bone is dark and fat bright in those too."""
    # The pia and its vessels pass for fluid in T1, and for tissue in the other contrasts.
    halfway = look.gm + (look.csf - look.gm) * rng.between(0.2, 0.55)
    before = (0, 0.4 * t1.csf, t1.csf, (t1.csf + t1.gm) / 2, t1.gm, 1, 1.15)
    after = (0, look.csf, look.csf, halfway, look.gm, 1, 1 - 0.25 * max(look.gm - 1, 0))
    inside = ramp(canvas.shares[Region.OUTER_CSF :].sum(axis=0), 0.55, 0.8)
    canvas.blend(inside, bent(rng, canvas.image, lambda values: np.interp(values, before, after)))
    for region, gains in _IRON.items():
        canvas.image *= 1 + canvas.shares[region] * (rng.between(*gains) - 1)
