"""Real T1 heads and brains that earlier weights have labelled.

Their labels stay right when a disease is drawn in or another scanner is imitated, so the network
learns on real anatomy what it cannot yet do.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from BrainSegLogic.anatomy.frame import FRAME, SPACING_MM
from BrainSegLogic.anatomy.regions import FULL, LATERAL, RIGHTNESS, Region
from BrainSegLogic.imaging.components import fill_holes
from BrainSegLogic.imaging.filters import gaussian
from BrainSegLogic.imaging.morphology import dilate, erode

from .canvas import Canvas
from .caps import caps_among
from .cavity import cavity_maps
from .interpolation import cubic
from .kept import kept
from .looks import Look
from .materials import REGION_OF
from .random_generator import RandomGenerator, ramp

_VOXEL_ML = SPACING_MM**3 / 1000
_HEALTHY_ML = 2.0  # of what is marked as lesion


@dataclass(frozen=True)
class RealHead:
    """In the frame."""

    image: np.ndarray  # float32 (k, j, i, 1); white matter is 1
    labels: np.ndarray  # uint8: the regions, the side, and mm from a ventricle and from the brain
    levels: np.ndarray  # of CSF, of GM, and the unit of the network's input
    cavity: np.ndarray
    is_stripped: np.ndarray

    @property
    def look(self) -> Look:
        csf, gm, _ = map(float, self.levels)
        return Look("t1", False, csf, gm, np.empty(0), REGION_OF)


def load_real_head(path: Path, cache: Path, prior: np.ndarray) -> RealHead:
    """From a file of `labelling.label`."""
    return RealHead(**kept(path, cache, lambda: vars(_read_file(path, prior))))


def _read_file(path: Path, prior: np.ndarray) -> RealHead:
    with np.load(path) as file:
        stored = dict(file)
    image = stored["image"].astype(np.float32)
    shares = np.zeros((*FRAME.shape, RIGHTNESS + 1), np.float32)
    shares[..., [Region[name] for name in stored["regions"]]] = stored["shares"] / np.float32(FULL)
    shares[..., RIGHTNESS] = stored["rightness"] / np.float32(FULL)

    # No border shows where the temporal horn begins, so the mean head says.
    ventricles, horn = shares[..., LATERAL].sum(axis=-1), horns_part(prior)
    shares[..., LATERAL] = ventricles[..., None] * np.stack([1 - horn, horn], axis=-1)
    brain = shares[..., Region.LATERAL_VENTRICLE : RIGHTNESS].sum(axis=-1) > 0.5
    hull = fill_holes(erode(dilate(brain, 6, FRAME.spacing_mm), 6, FRAME.spacing_mm))
    distances = [
        ndimage.distance_transform_edt(~mask, FRAME.spacing_mm)[..., None].clip(0, FULL)
        for mask in (ventricles > 0.5, hull)
    ]
    false = shares[..., Region.WHITE_LESION] * ~_true_lesions(shares, distances[0][..., 0])
    shares[..., Region.WHITE_LESION] -= false
    shares[..., Region.WHITE_MATTER] += false
    csf, gm, wm = (
        float(np.median(image[shares[..., region] > 0.85]))
        for region in (Region.LATERAL_VENTRICLE, Region.CORTEX, Region.WHITE_MATTER)
    )
    return RealHead(
        image[..., None] / np.float32(wm),
        np.rint(np.concatenate([FULL * np.minimum(shares, 1), *distances], axis=-1)).astype(
            np.uint8
        ),
        np.array([csf, gm, 1]) / wm,
        cavity_maps(shares[..., Region.SINUS : RIGHTNESS].sum(axis=-1), ventricles),
        stored["is_stripped"],
    )


def horns_part(prior: np.ndarray) -> np.ndarray:
    """In the frame: how much of a lateral ventricle at each place would be temporal horn."""
    body, horn = (
        gaussian(np.square(prior[..., region], dtype=np.float32), 1.5)
        for region in (Region.LATERAL_VENTRICLE, Region.TEMPORAL_HORN)
    )
    return ramp(horn / (body + horn + 1e-3), 0.5, 0.4)


def _true_lesions(shares: np.ndarray, from_ventricle_mm: np.ndarray) -> np.ndarray:
    marked = shares[..., Region.WHITE_LESION] > 0.45
    if np.count_nonzero(marked) * _VOXEL_ML < _HEALTHY_ML:
        return np.zeros_like(marked)
    marked &= ~caps_among(marked, from_ventricle_mm, _VOXEL_ML)
    return dilate(marked, 1.5 * SPACING_MM, FRAME.spacing_mm)


def render_real(
    rng: RandomGenerator, head: RealHead, skull: np.ndarray, brain: np.ndarray
) -> Canvas:
    """Like `render`."""
    still = _read(head, skull)
    if brain is skull:
        return still
    moved = _read(head, brain)
    inside, stays = (each.shares[Region.OUTER_CSF :].sum(axis=0) for each in (still, moved))
    has_moved = ramp(np.abs(brain - skull).sum(axis=0), 0.3, 0.6)

    # The brain takes a film of fluid along. The rest of the fluid stays, and so does the dura.
    film = rng.between(0.12, 0.4)
    was, now = (
        ramp(gaussian(each.shares[Region.LATERAL_VENTRICLE :].sum(axis=0), 0.5), film, 2 * film)
        for each in (still, moved)
    )
    vacated = inside * (1 - stays)
    fluid = head.look.csf * rng.between(0.65, 1.3) + rng.between(0, 0.03) * rng.field(0.6)
    emptied = np.maximum(was, vacated * rng.between(0, 1)) * ramp(inside, 0.4, 0.8)
    still.blend(emptied * has_moved, fluid)
    still.blend(now * ramp(inside, 0.4, 0.8) * has_moved, moved.image)

    moved.image, moved.vacated = still.image, vacated * has_moved
    tissue = moved.shares[Region.LATERAL_VENTRICLE :]
    tissue *= np.minimum(inside / (tissue.sum(axis=0) + 1e-6), 1)
    moved.shares[: Region.OUTER_CSF] = still.shares[: Region.OUTER_CSF]
    moved.shares[Region.OUTER_CSF] = np.maximum(inside - tissue.sum(axis=0), 0)
    return moved


def _read(head: RealHead, places: np.ndarray) -> Canvas:
    labels = np.maximum(cubic(head.labels, FRAME, places), 0)
    shares, (rightness, from_ventricle, from_brain) = labels[:RIGHTNESS], labels[RIGHTNESS:]
    shares /= shares.sum(axis=0)
    image = np.maximum(cubic(head.image, FRAME, places)[0], 0)
    rightness = np.minimum(rightness / FULL, 1)
    return Canvas(image, shares, rightness, from_ventricle, from_brain, 0 * image, places)
