"""What is bright in a healthy FLAIR, and is no lesion."""

from functools import partial

import numpy as np

from BrainSegLogic.anatomy.regions import Region

from .canvas import Canvas
from .geometry import length_of, point
from .looks import Look
from .random_generator import RandomGenerator, ramp

# Places in the frame, as (up, forward, outward) in mm.
_CORTICOSPINAL_TRACT = np.array(
    [
        (-58, -13, 3),
        (-42, -3, 6),
        (-24, 3, 13),
        (-2, 4, 21),
        (18, 1, 25),
        (38, -3, 22),
        (52, -5, 18),
    ]
)
_FRONTAL_CAP, _OCCIPITAL_CAP, _TRIGONE = (-5, 50, 19), (-6, -50, 27), (16, -30, 27)
_CAPSULE, _TEGMENTUM = (-5, 3, 21), (-26, -5, 0)
_FUSED_HORNS = (((-9, -58, 21), (7, 18, 2)), ((-13, 47, 16), (8, 4, 2.2)))  # and their radii
_VISUAL_CORTEX, _MOTOR_CORTEX = (0, -68, 20), (50, -6, 28)
_LIMBIC_CORTEX = ((-14, 27, 37), (5, 52, 5), (-30, 10, 27))  # insula, cingulate, medial temporal


def paint_bright_places(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    places = _on_either_side(rng, canvas)
    near = partial(_near, places)
    shares, top = canvas.shares, max(look.gm, 1.05)
    white = shares[Region.VENTRAL_DIENCEPHALON : Region.WHITE_LESION].sum(axis=0)
    up, forward, outward = _CORTICOSPINAL_TRACT.T
    off = np.square(places[1] - np.interp(places[0], up, forward).astype(np.float32))
    off += np.square(places[2] - np.interp(places[0], up, outward).astype(np.float32))
    radius_mm = rng.between(2.5, 5) * (1 + np.maximum(places[0], 0) / 30)
    gain = rng.between(0, 0.3) * np.exp(-0.5 * off / radius_mm**2) * ramp(places[0], 50, -30)
    gain += rng.between(0, 0.25) * near(_TRIGONE, rng.between(9, 20))
    gain += rng.between(0, 0.3) * near(_CAPSULE, rng.between(2.5, 5))
    tegmentum = ramp(near(_TEGMENTUM, rng.between(5, 9)), 0.5, rng.between(0.5, 1))
    gain += rng.between(0.05, 0.7) * top * tegmentum * (1 + 0.2 * rng.field(2.6))
    gain += rng.between(0, 0.05) * rng.field(7)
    gain += rng.between(0, 0.12) * np.exp(canvas.from_ventricle_mm / -rng.between(5, 15))
    canvas.image += white * gain

    # A pencil-thin lining, which widens to caps on the horns, and covers septum and fornix.
    thickness_mm = rng.between(0.8, 2) + 0.4 * rng.field(7)
    thickness_mm += rng.between(0, 3.5) * near(_FRONTAL_CAP, 7)
    thickness_mm += rng.between(0, 1.5) * near(_OCCIPITAL_CAP, 10)
    thickness_mm += rng.between(0, 2) * ramp(places[2], 5, -3) * ramp(places[0], 10, -8)
    lining = ramp(thickness_mm - canvas.from_ventricle_mm, 0, 1.5)
    lining *= white + 0.5 * (shares[Region.CAUDATE] + shares[Region.THALAMUS])
    patchy = ramp(rng.field(7) + 2 * near(_FRONTAL_CAP, 9), rng.between(-1.5, 0.5), 2.5)
    caps = rng.between(0, 0.55) * np.maximum(near(_FRONTAL_CAP, 9), ramp(places[2], 5, -3))
    canvas.image += lining * patchy * (top * (rng.between(1, 1.5) + caps) - 1)

    # Beyond the tip of a horn its walls have grown together, and their lining goes on as a streak.
    for centre, radii_mm in _FUSED_HORNS:
        away = places - point(*centre + rng.random.normal(0, [2, 2, 3]))
        away[2] -= np.float32(rng.random.normal(0.35, 0.25)) * away[1]
        streak = ramp(length_of(away / point(*radii_mm)), rng.between(0.2, 1.2), -0.6)
        canvas.blend(streak * white, top * rng.between(1.05, 1.6))

    limbic = sum(near(centre, 16) for centre in _LIMBIC_CORTEX)
    gain = rng.between(0, 0.22) * limbic + rng.between(0, 0.07) * rng.field(7)
    canvas.image += shares[Region.CORTEX] * gain * top
    fade_cortex(rng, canvas, look)
    if rng.happens(0.4):  # fluid that flows into a slice is not nulled
        flowing = shares[Region.THIRD_VENTRICLE] + shares[Region.FOURTH_VENTRICLE]
        basal = ramp(places[2], 14, -10) * ramp(places[0], -2, -10)
        flowing += basal * (shares[Region.OUTER_CSF : Region.THIRD_VENTRICLE].sum(axis=0))
        canvas.blend(flowing * ramp(rng.field(4), 0.5, 1.5), top * rng.between(0.8, 1.7))


def fade_cortex(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """The visual and motor cortex hold iron, which makes them as dark as their white matter."""
    places, cortex = _on_either_side(rng, canvas), canvas.shares[Region.CORTEX]
    faded = rng.between(0, 1.3) * _near(places, _VISUAL_CORTEX, rng.between(18, 36))
    faded += rng.between(0, 1) * _near(places, _MOTOR_CORTEX, rng.between(10, 22))
    canvas.image -= np.minimum(faded, 1.1) * cortex * max(look.gm - 1, 0)
    canvas.image *= 1 + rng.between(0, 0.18) * faded * (cortex + canvas.shares[Region.WHITE_MATTER])


def _on_either_side(rng: RandomGenerator, canvas: Canvas) -> np.ndarray:
    places = canvas.places_mm + point(*rng.random.normal(0, 2, 2), 0)
    places[2] = np.abs(places[2])
    return places


def _near(places: np.ndarray, centre: tuple[int, int, int], radius_mm: float) -> np.ndarray:
    return np.exp(np.square(length_of(places - point(*centre))) * np.float32(-0.5 / radius_mm**2))
