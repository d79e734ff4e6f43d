"""Between SimpleITK's images and arrays with a 4 × 4 matrix from (i, j, k) to LPS millimetres."""

import itertools
from collections.abc import Sequence

import numpy as np
import SimpleITK as sitk

from ..errors import InputError

RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])
_PLAUSIBLE_MM = (1e-9, 1e9)  # far beyond any mix-up of units; outside, ITK's algebra breaks down


def affine_of(image: sitk.Image) -> np.ndarray:
    return affine_from(image.GetSpacing(), image.GetOrigin(), image.GetDirection())


def index_to_ras(image: sitk.Image) -> np.ndarray:
    """From an array's (k, j, i)."""
    return (RAS_TO_LPS @ affine_of(image))[:, [2, 1, 0, 3]]


def affine_from(
    spacing: Sequence[float], origin: Sequence[float], direction: Sequence[float]
) -> np.ndarray:
    n, affine = len(spacing), np.eye(4)
    affine[:n, :n] = np.reshape(direction, (n, n)) * spacing
    affine[:n, 3] = origin
    return affine


def spacing_of(affine: np.ndarray) -> np.ndarray:
    return np.linalg.norm(affine[:3, :3], axis=0)


def is_usable(affine: np.ndarray) -> bool:
    if not (np.abs(affine) < _PLAUSIBLE_MM[1]).all() or spacing_of(affine).min() < _PLAUSIBLE_MM[0]:
        return False
    return bool(abs(np.linalg.det(affine[:3, :3] / spacing_of(affine))) >= 1e-3)


def largest_shift_vox(one: np.ndarray, other: np.ndarray, size: Sequence[int]) -> float:
    """How far apart two matrices put the voxels of an image, along any axis of the first."""
    corners = np.array(list(itertools.product(*((0, n - 1) for n in (*size, 1, 1)[:3]), [1]))).T
    return float(np.abs(np.linalg.solve(one, other @ corners) - corners).max())


def place(image: sitk.Image, affine: np.ndarray) -> sitk.Image:
    """Set an image's geometry. A fourth axis keeps its own."""
    n = image.GetDimension()
    axes, origin, spatial = np.eye(n), np.zeros(n), min(n, 3)
    axes[:spatial, :spatial], origin[:spatial] = affine[:spatial, :spatial], affine[:spatial, 3]
    spacing = np.linalg.norm(axes, axis=0)
    image.SetSpacing(spacing.tolist())
    image.SetOrigin(origin.tolist())
    image.SetDirection((axes / spacing).ravel().tolist())
    return image


def image_like(other: sitk.Image, voxels: np.ndarray) -> sitk.Image:
    image = sitk.GetImageFromArray(voxels, isVector=False)
    image.CopyInformation(other)
    return image


def image_of(voxels: np.ndarray, affine: np.ndarray, name: str, channels: int = 1) -> sitk.Image:
    """An image from a ([volumes...,] [k,] j, i) array, with a last axis more if it has channels."""
    if not is_usable(affine):
        raise bad_geometry(name)
    if np.iscomplexobj(voxels):
        voxels = np.abs(voxels)
    shape = voxels.shape[:-1] if channels > 1 else voxels.shape
    is_flat = len(shape) == 2 and not affine[2, :2].any()  # a 2D image can only be axial
    if not is_flat:
        shape = (1, 1, *shape)[-3:]
    stack = voxels.reshape(-1, *shape, channels)
    if len(stack) == 1:
        layout = stack[0] if channels > 1 else stack[0, ..., 0]
    else:
        layout, channels = np.moveaxis(stack, -1, 1).reshape(-1, *shape), 1
    native = np.ascontiguousarray(layout, layout.dtype.newbyteorder("="))
    return place(sitk.GetImageFromArray(native, isVector=channels > 1), affine)


def bad_geometry(name: str) -> InputError:
    return InputError(
        f"{name} has a corrupt header: its voxel size, origin or axes are zero or not numbers. "
        "Repair the header, or convert the scan again."
    )
