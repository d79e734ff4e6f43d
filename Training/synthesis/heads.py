"""Turns a whole-head label map into materials, and finds its pose in the atlas."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.frame import FRAME
from BrainSegLogic.anatomy.regions import Region, tissues_of
from BrainSegLogic.imaging.boxes import bounding_box, crop
from BrainSegLogic.imaging.components import fill_holes, largest_component
from BrainSegLogic.imaging.filters import Lattice, resample
from BrainSegLogic.imaging.morphology import dilate, erode
from BrainSegLogic.imaging.sampling import warp_affine
from BrainSegLogic.imaging.transforms import Affine, Space
from BrainSegLogic.imaging.views import view_of
from BrainSegLogic.registration.affine import AffineRegistration
from BrainSegLogic.scans.grid import Grid

from .caps import caps_among
from .cavity import cavity_maps
from .kept import kept
from .materials import LEFT, LEFT_NUMBERS, NUMBERS, REGION_OF, RIGHT_NUMBERS
from .materials import Material as M

_MM = (1.0, 1.0, 1.0)
_ATLAS_BRIGHTNESS = np.array([0.2, 0.68, 1.0], np.float32)  # of CSF, GM and WM


@dataclass(frozen=True)
class Head:
    """At 1 mm, upright, in the label map's own space."""

    materials: np.ndarray  # uint8, plus LEFT on the left
    distances_mm: np.ndarray  # uint8 (k, j, i, 2): from a lateral ventricle, from the brain's hull
    pose: np.ndarray  # 3×4, atlas millimetres to voxels
    cavity: np.ndarray  # in the frame: see `cavity_maps`


def load_head(path: Path, cache: Path) -> Head:
    """The head of a label map. It takes some seconds, so it is kept in `cache`."""
    return Head(**kept(path, cache, lambda: vars(head_of(_read(path)))))


def _read(path: Path) -> np.ndarray:
    image = sitk.ReadImage(str(path))
    if image.GetDimension() != 3 or not np.allclose(image.GetSpacing(), 1, atol=0.02):
        raise InputError(f"{path.name} is not a 3D label map of 1 mm voxels. Resample it.")
    numbers = Grid.of(image).array(image).astype(np.uint16)
    for needed in (M.CORTEX, M.FLUID, M.BONE):
        if not np.isin(numbers, NUMBERS[needed]).any():
            known = " or ".join(map(str, NUMBERS[needed]))
            raise InputError(f"{path.name} has no {needed.name.lower()}, which is {known}.")
    return crop(numbers, bounding_box(numbers > 0))


def head_of(numbers: np.ndarray) -> Head:
    table = np.full(numbers.max() + 600, M.MUSCLE, np.uint8)
    table[0] = M.AIR
    for material, its_numbers in NUMBERS.items():
        table[list(its_numbers)] = material
    materials = table[numbers]
    brain = largest_component(materials >= M.LATERAL_VENTRICLE)
    pose = _pose_of(materials * dilate(brain, 3, _MM))
    hull = fill_holes(erode(dilate(brain, 6, _MM), 6, _MM))
    lateral = np.isin(materials, (M.LATERAL_VENTRICLE, M.TEMPORAL_HORN))
    distances = [_distance(lateral), _distance(hull)]
    left = _nearer(np.isin(numbers, LEFT_NUMBERS), np.isin(numbers, RIGHT_NUMBERS))

    cavity = _close_cavity(materials, brain, distances[1], pose)
    _layer_skull_and_scalp(materials, cavity)
    _layer_fluid(materials, cavity, left)
    _layer_brain(materials, distances[0], left)
    to_voxels = Affine(FRAME.space, Space.SCAN, np.vstack([pose, [0, 0, 0, 1]]))
    inside, ventricles = (
        warp_affine(mask, Lattice(mask.shape, _MM), to_voxels, FRAME, blur_mm=0.6)
        for mask in (cavity, lateral)
    )
    sided = materials + np.uint8(LEFT) * left
    return Head(sided, np.stack(distances, axis=-1), pose, cavity_maps(inside, ventricles))


def _pose_of(materials: np.ndarray) -> np.ndarray:
    brightness = (tissues_of(np.eye(len(Region))) @ _ATLAS_BRIGHTNESS)[REGION_OF]
    fine = Lattice(materials.shape, _MM)
    coarse = fine.with_spacing(2.0)
    volume = resample(brightness.astype(np.float32)[materials], fine, coarse)
    return AffineRegistration(volume, coarse).fit(np.eye(3)).pose.matrix[:3]


def _distance(mask: np.ndarray) -> np.ndarray:
    image = sitk.GetImageFromArray(mask.view(np.uint8))
    distance = sitk.SignedMaurerDistanceMap(image, squaredDistance=False)
    return np.rint(view_of(distance).clip(0, 255)).astype(np.uint8)


def _nearer(mask: np.ndarray, other: np.ndarray) -> np.ndarray:
    return mask | (~other & (_distance(mask) < _distance(other)))


def _near(mask: np.ndarray, radius_mm: float) -> np.ndarray:
    return dilate(mask, radius_mm, _MM)


def _close_cavity(
    materials: np.ndarray, brain: np.ndarray, from_hull: np.ndarray, pose: np.ndarray
) -> np.ndarray:
    """End the cavity level with the brain's lowest point, and put stray fluid outside it."""
    up = np.linalg.inv(pose[:, :3])[0]
    k, j, i = np.ix_(*(np.arange(length, dtype=np.float32) for length in brain.shape))
    height = np.float32(up[0]) * k + np.float32(up[1]) * j + np.float32(up[2]) * i
    above = height >= np.percentile(height[brain], 0.01)
    fluid = materials == M.FLUID
    cavity = largest_component(brain | (fluid & above & (from_hull < 18)))
    cavity = fill_holes(erode(_near(cavity, 3), 3, _MM)) & above
    materials[fluid & ~cavity] = M.SPINAL_FLUID
    materials[(materials > M.FLUID) & ~cavity] = M.NERVE
    materials[(materials == M.ARTERY) & ~cavity] = M.OUTER_VESSEL
    materials[(materials == M.SINUS) & ~(_near(cavity, 7) & above)] = M.OUTER_VESSEL
    materials[cavity & (materials < M.SINUS) & erode(cavity, 1.5, _MM)] = M.FALX
    return materials >= M.SINUS


def _layer_skull_and_scalp(materials: np.ndarray, cavity: np.ndarray) -> None:
    outwards = _distance(cavity)
    bone = np.isin(materials, (M.BONE, M.MARROW))
    soft = materials == M.MUSCLE
    from_skin = _distance(materials == M.SKIN)
    materials[soft & (from_skin <= 6)] = M.DEEP_FAT
    materials[soft & (from_skin <= 3)] = M.FAT
    materials[soft & _near(materials == M.EYE, 9) & (from_skin > 6)] = M.DEEP_FAT
    materials[(materials == M.BONE) & (outwards > 3) & (from_skin < 14)] = M.OUTER_BONE
    materials[bone & (outwards <= 2)] = M.INNER_BONE
    materials[(bone | soft) & (outwards <= 1)] = M.DURA


def _layer_fluid(materials: np.ndarray, cavity: np.ndarray, left: np.ndarray) -> None:
    fluid = materials == M.FLUID
    cerebrum, cerebellum = materials == M.CORTEX, materials == M.CEREBELLAR_CORTEX
    below = _nearer(cerebellum, cerebrum)
    tentorium = below & ndimage.binary_dilation(~below)
    falx = left & ~below & ndimage.binary_dilation(~left)
    deep = np.isin(
        materials, (M.LATERAL_VENTRICLE, M.TEMPORAL_HORN, M.THIRD_VENTRICLE, M.BRAIN_STEM)
    )
    materials[fluid & _near(cerebellum, 1.05)] = M.FOLIAR_FLUID
    materials[fluid & _near(cerebrum, 1.05)] = M.PIAL_FLUID
    materials[fluid & (falx | tentorium) & (_distance(deep) > 14)] = M.FALX
    materials[fluid & ~erode(cavity, 1.5, _MM)] = M.OUTERMOST_FLUID


def _layer_brain(materials: np.ndarray, from_ventricle: np.ndarray, left: np.ndarray) -> None:
    materials[(materials == M.LATERAL_VENTRICLE) & _near(left, 1.05) & _near(~left, 1.05)] = (
        M.SEPTUM
    )
    materials[caps_among(materials == M.WHITE_LESION, from_ventricle, 0.001)] = M.CAP
    white = materials == M.WHITE_MATTER
    materials[(materials == M.THALAMUS) & _near(white, 3.2)] = M.LATERAL_THALAMUS
    materials[white & _near(materials == M.CORTEX, 1.5)] = M.SUBCORTICAL_WHITE
    materials[white & (from_ventricle <= 1)] = M.EPENDYMA
    every_other = np.indices(white.shape, np.uint8).sum(axis=0, dtype=np.uint8) % 2 == 0
    materials[(materials == M.CORTEX) & _near(white, 1.05) & every_other] = M.INNER_CORTEX
