"""Changes a real T1 scan's contrast, by curves through its tissues' brightness."""

from collections.abc import Callable
from dataclasses import replace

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


def as_spin_echo(rng: RandomGenerator, canvas: Canvas, t1: Look) -> Look:
    """A clinic's T1, with little contrast and often with gadolinium. Returns its look."""
    gm = rng.between(0.78, 0.95)
    look = replace(t1, gadolinium=rng.happens(0.6), csf=gm * rng.between(0.3, 0.65), gm=gm)
    before, after = (0, t1.csf, t1.gm, 1, 9), (0, look.csf, gm, 1, 9)
    canvas.image = bent(rng, canvas.image, lambda values: np.interp(values, before, after))
    if look.gadolinium:
        inside = canvas.shares[Region.SINUS :].sum(axis=0)
        dura = np.maximum(gaussian(inside, 0.5) - inside, 0) * ramp(rng.field(10), -0.5, 2)
        canvas.blend(np.minimum(2 * dura, 1) * (canvas.image > 0.01), rng.ratio(0.5, 1.6))
        canvas.blend(canvas.shares[Region.SINUS] * (canvas.image > 0.01), rng.ratio(1.1, 2.6))
        paint_vessels(rng, canvas, rng.between(1.2, 2.8))
    return look


def paint_vessels(rng: RandomGenerator, canvas: Canvas, brightness: float) -> None:
    """They wind through the sulci where two random surfaces cross."""
    thread = ramp(np.abs(rng.field(4)) + np.abs(rng.field(4)), rng.between(0.1, 0.6), -0.5)
    canvas.blend(thread * canvas.shares[Region.OUTER_CSF] * (canvas.image > 0.01), brightness)
