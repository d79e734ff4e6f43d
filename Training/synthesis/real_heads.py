"""Real T1 heads without labels. The shipped weights label them.

Each head and its mirror image get the same labels, the mean of both answers. Those stay right
when a disease is drawn in, so the network learns on real skulls what it cannot yet do.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.checks.extent import is_stripped
from BrainSegLogic.anatomy.checks.weighting import contrast_of
from BrainSegLogic.anatomy.frame import FRAME
from BrainSegLogic.anatomy.localisation import localise
from BrainSegLogic.anatomy.prediction import both_ways, predict_anatomy
from BrainSegLogic.anatomy.regions import FULL, RIGHTNESS, Region
from BrainSegLogic.imaging.components import fill_holes
from BrainSegLogic.imaging.filters import gaussian
from BrainSegLogic.imaging.morphology import dilate, erode
from BrainSegLogic.prepare.background import without_air
from BrainSegLogic.scans.scan import load_scan

from .canvas import Canvas
from .cavity import cavity_maps
from .interpolation import cubic
from .kept import kept
from .looks import Look
from .materials import REGION_OF
from .random_generator import RandomGenerator, ramp


@dataclass(frozen=True)
class RealHead:
    """In the frame."""

    image: np.ndarray  # float32 (k, j, i, 1); white matter is 1
    labels: np.ndarray  # uint8: the regions, the side, and mm from a ventricle and from the brain
    levels: np.ndarray  # of CSF, of GM, and the unit of the network's input
    cavity: np.ndarray

    @property
    def look(self) -> Look:
        csf, gm, _ = map(float, self.levels)
        return Look("t1", False, csf, gm, np.empty(0), REGION_OF)


def load_real_head(path: Path, cache: Path) -> RealHead:
    return RealHead(**kept(path, cache, lambda: vars(_labelled(path))))


def _labelled(path: Path) -> RealHead:
    scan = load_scan(path, None, None)
    voxels, _ = without_air(scan.voxels, scan.lattice.spacing_mm, None)
    found = localise(voxels, scan.lattice, scan.grid.obliquity)
    if found is None or not found.is_brain:
        raise InputError(f"No brain was found in {path.name}. Take it out of the folder.")
    reading = predict_anatomy(voxels, scan.lattice, found.pose, found.bias)
    if is_stripped(reading) or contrast_of(reading) != "t1":
        raise InputError(f"{path.name} is no whole T1 head. Take it out of the folder.")
    shares = both_ways(reading).shares[..., : RIGHTNESS + 1] / np.float32(FULL)

    ventricles = shares[..., Region.LATERAL_VENTRICLE]
    brain = shares[..., Region.LATERAL_VENTRICLE : RIGHTNESS].sum(axis=-1) > 0.5
    hull = fill_holes(erode(dilate(brain, 6, FRAME.spacing_mm), 6, FRAME.spacing_mm))
    distances = [
        ndimage.distance_transform_edt(~mask, FRAME.spacing_mm)[..., None].clip(0, FULL)
        for mask in (ventricles > 0.5, hull)
    ]
    csf, gm, wm = (
        float(np.median(reading.image[shares[..., region] > 0.85]))
        for region in (Region.LATERAL_VENTRICLE, Region.CORTEX, Region.WHITE_MATTER)
    )
    return RealHead(
        reading.image[..., None] / np.float32(wm),
        np.rint(np.concatenate([FULL * shares, *distances], axis=-1)).astype(np.uint8),
        np.array([csf, gm, 1]) / wm,
        cavity_maps(shares[..., Region.SINUS : RIGHTNESS].sum(axis=-1), ventricles),
    )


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
