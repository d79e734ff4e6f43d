"""Makes and reads nodes by Slicer's own means, so that tests need not trust BrainSeg's."""

import os
import sys

import numpy as np
import SimpleITK as sitk
import slicer
import vtk
from vtk.util.numpy_support import vtk_to_numpy

from BrainSegLogic.scene.record import nodes_in

LABELMAP_NODE = "vtkMRMLLabelMapVolumeNode"
Segmentations = slicer.vtkSlicerSegmentationsModuleLogic


class Stage:
    """A scene with the logics that the application would give it."""

    def __init__(self, folder):
        self.folder = folder
        self.scene = slicer.vtkMRMLScene()
        self.application = slicer.vtkSlicerApplicationLogic()
        self.application.SetMRMLScene(self.scene)
        self.colours = slicer.vtkMRMLColorLogic()
        self.volumes = slicer.vtkSlicerVolumesLogic()
        self.segmentations = Segmentations()
        self.application.SetModuleLogic("Colors", self.colours)
        for logic in (self.colours, self.volumes, self.segmentations):
            logic.SetMRMLApplicationLogic(self.application)
            logic.SetMRMLScene(self.scene)

    def load(self, image, name="scan", labelmap=False):
        path = self.folder / f"{name}.nrrd"
        sitk.WriteImage(image, str(path))
        return self.volumes.AddArchetypeVolume(str(path), name, int(labelmap))

    def segmentation(self, labels, names, name="drawn"):
        labelmap = self.load(labels, f"{name} labels", labelmap=True)
        node = self.scene.AddNewNodeByClass("vtkMRMLSegmentationNode", name)
        assert Segmentations.ImportLabelmapToSegmentationNode(labelmap, node)
        for index, segment_name in enumerate(names):
            node.GetSegmentation().GetNthSegment(index).SetName(segment_name)
        return node

    def transform(self, degrees=25, shift_mm=(12, -7, 30), scale=1.0):
        motion = vtk.vtkTransform()
        motion.Translate(shift_mm)
        motion.RotateWXYZ(degrees, 1, 2, 3)
        motion.Scale(scale, scale, scale)
        node = self.scene.AddNewNodeByClass("vtkMRMLLinearTransformNode")
        node.SetMatrixTransformToParent(motion.GetMatrix())
        return node

    def save_close_and_load(self):
        bundle = self.folder / "bundle"
        bundle.mkdir()
        assert self.scene.SaveSceneToSlicerDataBundleDirectory(str(bundle))
        self.scene.Clear(0)
        self.scene.SetURL(str(next(bundle.glob("*.mrml"))))
        assert self.scene.Import()

    def ids(self):
        return [node.GetID() for node in nodes_in(self.scene)]

    def state(self):
        """Changes whenever a node comes, goes or is modified."""
        return [(node.GetID(), node.GetMTime()) for node in nodes_in(self.scene)]


def labels_in(segmentation, volume):
    """Exported by Slicer on the volume's grid, through the transforms of both."""
    merged = slicer.vtkOrientedImageData()
    keys = vtk.vtkStringArray()
    segmentation.GetSegmentation().GetSegmentIDs(keys)
    Segmentations.GenerateMergedLabelmapInReferenceGeometry(
        segmentation, volume, keys, slicer.vtkSegmentation.EXTENT_REFERENCE_GEOMETRY, merged
    )
    assert merged.GetExtent() == volume.GetImageData().GetExtent()
    values = vtk_to_numpy(merged.GetPointData().GetScalars())
    return values.reshape(merged.GetDimensions()[::-1]).copy()


def segments_of(node):
    segmentation = node.GetSegmentation()
    return {key: segmentation.GetSegment(key) for key in segmentation.GetSegmentIDs()}


def terminology(segment):
    entry = vtk.reference("")
    assert segment.GetTag("TerminologyEntry", entry)
    return str(entry)


def column(table, name):
    values = table.GetTable().GetColumnByName(name)
    return [values.GetValue(row) for row in range(table.GetNumberOfRows())]


def erase_one_voxel(node, key="GM"):
    """An edit as the Segment Editor makes it."""
    painted = slicer.vtkOrientedImageData()
    node.GetBinaryLabelmapRepresentation(key, painted)
    values = vtk_to_numpy(painted.GetPointData().GetScalars())
    inside = np.flatnonzero(values)
    values[inside[len(inside) // 2]] = 0
    assert Segmentations.SetBinaryLabelmapToSegment(painted, node, key)


def render(stage, size=480):
    """The scene's 3D view from the front left and above, as rows of RGB."""
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    view = stage.scene.AddNewNodeByClass("vtkMRMLViewNode")
    renderer, window = vtk.vtkRenderer(), vtk.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetSize(size, size)
    window.AddRenderer(renderer)
    interactor = vtk.vtkGenericRenderWindowInteractor()
    interactor.SetRenderWindow(window)
    vtk.vtkLightKit().AddLightsToRenderer(renderer)
    factory = slicer.vtkMRMLThreeDViewDisplayableManagerFactory.GetInstance()
    factory.SetMRMLApplicationLogic(stage.application)
    manager = "vtkMRMLSegmentationsDisplayableManager3D"
    if not factory.IsDisplayableManagerRegistered(manager):
        factory.RegisterDisplayableManager(manager)
    managers = factory.InstantiateDisplayableManagers(renderer)
    managers.SetMRMLDisplayableNode(view)
    camera = renderer.GetActiveCamera()
    camera.SetPosition(-1, 0.45, 0.5)
    camera.SetViewUp(0, 0, 1)
    renderer.ResetCamera()
    camera.Zoom(1.5)
    window.Render()
    grab = vtk.vtkWindowToImageFilter()
    grab.SetInput(window)
    grab.ReadFrontBufferOff()
    grab.Update()
    pixels = vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars())
    managers.SetMRMLDisplayableNode(None)
    stage.scene.RemoveNode(view)
    window.Finalize()
    return pixels.reshape(size, size, 3)[::-1].copy()
