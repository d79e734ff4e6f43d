"""Volume nodes to and from SimpleITK images. The scene is RAS and ITK is LPS."""

from typing import Any, TypeAlias

import numpy as np
import SimpleITK as sitk
import slicer
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

from ..caution import Caution
from ..errors import InputError
from ..imaging.geometry import RAS_TO_LPS, affine_of, place
from ..imaging.views import view_of

Node: TypeAlias = Any  # a vtkMRMLNode; Slicer's classes carry no type information
_SCALED = Caution(
    "scaled_transform",
    "The scan's transform changes its size or shape, and the volumes are those without it. "
    "Harden the transform first to measure the scan as it is shown.",
)


def check_node(node: Node, scene: Any, role: str, kinds: dict[str, str]) -> None:
    """`kinds` maps the MRML classes that will do to their everyday names."""
    is_node = isinstance(node, slicer.vtkMRMLNode)
    if not (is_node and any(node.IsA(kind) for kind in kinds)):
        given = node.GetClassName() if is_node else type(node).__name__
        raise InputError(f"The {role} must be a {' or '.join(kinds.values())} node, not {given}.")
    if not scene.IsNodePresent(node):
        raise InputError(f"The {role} {node.GetName()!r} is not in the scene. Choose another.")


def ijk_to_ras(volume: Node) -> np.ndarray:
    """From the indices of the volume's array to millimetres, before any parent transform."""
    matrix = vtk.vtkMatrix4x4()
    volume.GetIJKToRASMatrix(matrix)
    return shifted(slicer.util.arrayFromVTKMatrix(matrix), volume.GetImageData().GetExtent()[::2])


def shifted(matrix: np.ndarray, first_voxel: Any) -> np.ndarray:
    """The same grid, with its indices counted from another voxel."""
    moved = matrix.copy()
    moved[:, 3] = matrix @ [*first_voxel, 1]
    return moved


def voxels_of(data: Any) -> np.ndarray:
    """A (k, j, i) view of a vtkImageData, with a last axis if a voxel has several values."""
    scalars = None if data is None else data.GetPointData().GetScalars()
    if scalars is None or data.GetNumberOfPoints() == 0:
        return np.zeros((0, 0, 0), np.uint8)
    values = vtk_to_numpy(scalars)
    return values.reshape(*data.GetDimensions()[::-1], *values.shape[1:])


def fill(data: Any, voxels: np.ndarray) -> Any:
    """Copy a (k, j, i) array into a vtkImageData."""
    if voxels.dtype.itemsize == 8 and voxels.dtype.kind in "iu":  # Slicer cannot show these
        voxels = voxels.astype(np.int32)
    data.SetDimensions(voxels.shape[2::-1])
    data.GetPointData().SetScalars(numpy_to_vtk(voxels.reshape(-1, *voxels.shape[3:]), deep=True))
    return data


def as_itk(voxels: np.ndarray, to_ras: np.ndarray) -> sitk.Image:
    return place(sitk.GetImageFromArray(voxels, isVector=voxels.ndim == 4), RAS_TO_LPS @ to_ras)


def read_volume(volume: Node, role: str) -> sitk.Image:
    """A copy, which another thread may use while the node changes."""
    voxels = voxels_of(volume.GetImageData())
    if not voxels.size:
        raise InputError(f"The {role} {volume.GetName()!r} holds no image. Choose another.")
    to_ras = ijk_to_ras(volume)
    if not (np.isfinite(to_ras).all() and abs(np.linalg.det(to_ras)) > 0):
        raise InputError(
            f"The {role} {volume.GetName()!r} has voxels without a size. "
            "Correct its spacing in the Volumes module."
        )
    return as_itk(voxels, to_ras)


def read_beside(node: Node, volume: Node, role: str) -> sitk.Image:
    """A copy of another scan on its own grid, placed against `volume` as the scene shows it."""
    image = read_volume(node, role)
    if node.GetTransformNodeID() == volume.GetTransformNodeID():
        return image
    between, linear = vtk.vtkGeneralTransform(), vtk.vtkTransform()
    slicer.vtkMRMLTransformNode.GetTransformBetweenNodes(
        node.GetParentTransformNode(), volume.GetParentTransformNode(), between
    )
    if not slicer.vtkMRMLTransformNode.IsGeneralTransformLinear(between, linear):
        raise InputError(
            f"A warp lies between the {role} {node.GetName()!r} and the scan. Harden or remove it."
        )
    to_ras = slicer.util.arrayFromVTKMatrix(linear.GetMatrix()) @ ijk_to_ras(node)
    return as_itk(voxels_of(node.GetImageData()), to_ras)


def voxels_for(volume: Node, image: sitk.Image) -> np.ndarray:
    """A view of an image that lies on the volume's grid, shaped like the volume's own array."""
    return view_of(image).reshape(volume.GetImageData().GetDimensions()[::-1])


def write_volume(node: Node, image: sitk.Image, volume: Node) -> None:
    """Put an image into a node so that it lies exactly on `volume`."""
    node.SetIJKToRASMatrix(slicer.util.vtkMatrixFromArray(ijk_to_ras(volume)))
    node.SetAndObserveImageData(fill(vtk.vtkImageData(), voxels_for(volume, image)))
    node.SetAndObserveTransformNodeID(volume.GetTransformNodeID())
    node.CreateDefaultDisplayNodes()


def add_volume(
    scene: Any, image: sitk.Image, name: str, kind: str = "vtkMRMLScalarVolumeNode"
) -> Node:
    """A new node for a 3D image."""
    node = scene.AddNewNodeByClass(kind, scene.GetUniqueNameByString(name))
    put_image(node, image)
    return node


def put_image(node: Node, image: sitk.Image) -> None:
    """On its own grid."""
    node.SetIJKToRASMatrix(slicer.util.vtkMatrixFromArray(RAS_TO_LPS @ affine_of(image)))
    node.SetAndObserveImageData(fill(vtk.vtkImageData(), view_of(image)))
    node.CreateDefaultDisplayNodes()


def transform_warnings(volume: Node) -> list[Caution]:
    """Volumes are measured on the scan as stored, which a transform may stretch."""
    matrix = vtk.vtkMatrix4x4()
    parent = volume.GetParentTransformNode()
    if parent is None or (
        parent.IsTransformToWorldLinear()
        and parent.GetMatrixTransformToWorld(matrix)
        and abs(abs(matrix.Determinant()) - 1) < 1e-3
    ):
        return []
    return [_SCALED]
