"""Masks and references: labelmap and segmentation nodes, on any grid and under any transform."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import SimpleITK as sitk
import slicer
import vtk

from ..caution import Caution
from ..errors import InputError
from ..formats.segments import counted_as_background, tissue_named
from ..labels.tissues import TISSUES
from .segments import LABELMAP, layer_to_ras, terminology_of
from .volumes import Node, as_itk, fill, ijk_to_ras, read_volume, voxels_of

REGION_KINDS = {"vtkMRMLScalarVolumeNode": "labelmap", "vtkMRMLSegmentationNode": "segmentation"}


def read_mask(node: Node, volume: Node, role: str = "mask") -> sitk.Image:
    """Of a segmentation, all segments together are the mask."""
    if not node.IsA("vtkMRMLSegmentationNode"):
        return _read_labelmap(node, volume, role)
    mask = np.zeros(volume.GetImageData().GetDimensions()[::-1], np.uint8)
    for _, inside in segments_on(node, volume):
        mask[inside] = 1
    return as_itk(mask, ijk_to_ras(volume))


def read_reference(node: Node, volume: Node) -> tuple[sitk.Image, list[Caution]]:
    """The labels, and warnings about segments whose tissue had to be assumed."""
    if not node.IsA("vtkMRMLSegmentationNode"):
        return _read_labelmap(node, volume, "reference"), []
    segment_of = node.GetSegmentation().GetSegment
    segments = [(segment_of(key), inside) for key, inside in segments_on(node, volume)]
    names = [segment.GetName() or "" for segment, _ in segments]
    labels = [tissue_named(each.GetName() or "", terminology_of(each)) for each, _ in segments]
    warnings = []
    if any(labels):
        if unknown := [name for name, label in zip(names, labels, strict=True) if not label]:
            warnings.append(counted_as_background(unknown))
    elif len(segments) == len(TISSUES):
        labels = [tissue.number for tissue in TISSUES]
        taken = f"The reference's segments {', '.join(map(repr, names))} were taken as CSF, GM"
        advice = "Name them so if that is wrong."
        warnings.append(Caution("unnamed_segments", f"{taken} and WM, in that order. {advice}"))
    else:
        raise InputError(
            f"No segment of the reference {node.GetName()!r} names a tissue. "
            "Name them CSF, GM and WM."
        )
    reference = np.zeros(segments[0][1].shape, np.uint8)
    for (_, inside), label in zip(segments, labels, strict=True):
        if label:
            reference[inside] = label
    return as_itk(reference, ijk_to_ras(volume)), warnings


def _read_labelmap(node: Node, volume: Node, role: str) -> sitk.Image:
    image = read_volume(node, role)
    if node.GetTransformNodeID() == volume.GetTransformNodeID():
        return image
    moved = _resliced(voxels_of(node.GetImageData()), ijk_to_ras(node), node, volume)
    return as_itk(moved, ijk_to_ras(volume))


def segments_on(node: Node, volume: Node) -> Iterator[tuple[str, np.ndarray]]:
    """Each segment's ID, with the volume's voxels that lie inside it."""
    segmentation = node.GetSegmentation()
    if not segmentation.GetNumberOfSegments():
        raise InputError(f"The segmentation {node.GetName()!r} has no segments. Choose another.")
    if not segmentation.ContainsRepresentation(LABELMAP):
        segmentation = _rasterised(node, volume)
    layers: dict[int, np.ndarray] = {}
    for key in segmentation.GetSegmentIDs():
        segment, layer = segmentation.GetSegment(key), segmentation.GetLayerIndex(key, LABELMAP)
        if layer not in layers:
            data = segment.GetRepresentation(LABELMAP)
            layers[layer] = _resliced(voxels_of(data), layer_to_ras(data), node, volume)
        yield key, layers[layer] == segment.GetLabelValue()


def _rasterised(node: Node, volume: Node) -> Any:
    """A copy of a segmentation that is made of surfaces, with voxels as fine as the volume's."""
    copy = slicer.vtkSegmentation()
    copy.DeepCopy(node.GetSegmentation())
    converter, matrix = slicer.vtkSegmentationConverter, vtk.vtkMatrix4x4()
    volume.GetIJKToRASMatrix(matrix)
    copy.SetConversionParameter(
        converter.GetReferenceImageGeometryParameterName(),
        converter.SerializeImageGeometry(matrix, volume.GetImageData()),
    )
    if not copy.CreateRepresentation(LABELMAP):
        raise InputError(
            f"The segmentation {node.GetName()!r} cannot be turned into voxels. "
            "Create its binary labelmap in the Segmentations module."
        )
    return copy


def _resliced(voxels: np.ndarray, to_ras: np.ndarray, node: Node, volume: Node) -> np.ndarray:
    """The voxels of `node` that are nearest to the volume's, as the two are shown in the scene."""
    size = volume.GetImageData().GetDimensions()
    if not voxels.size:
        return np.zeros(size[::-1], np.uint8)
    between, chain = vtk.vtkGeneralTransform(), vtk.vtkGeneralTransform()
    slicer.vtkMRMLTransformNode.GetTransformBetweenNodes(
        volume.GetParentTransformNode(), node.GetParentTransformNode(), between
    )
    chain.PostMultiply()
    chain.Concatenate(ijk_to_ras(volume).ravel())
    chain.Concatenate(between)
    chain.Concatenate(np.linalg.inv(to_ras).ravel())
    linear = vtk.vtkTransform()  # many times faster, where it will do
    is_linear = slicer.vtkMRMLTransformNode.IsGeneralTransformLinear(chain, linear)
    reslice = vtk.vtkImageReslice()
    reslice.SetInputData(fill(vtk.vtkImageData(), voxels))
    reslice.SetResliceTransform(linear if is_linear else chain)
    reslice.SetOutputOrigin(0, 0, 0)
    reslice.SetOutputSpacing(1, 1, 1)
    reslice.SetOutputExtent([bound for length in size for bound in (0, length - 1)])
    reslice.Update()
    return voxels_of(reslice.GetOutput()).copy()
