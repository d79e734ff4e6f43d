"""Makes and reads nodes by Slicer's own means, so that tests need not trust BrainSeg's."""

import zipfile
from pathlib import Path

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

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def remove_item(scene, event, node):
            """As the application does. A stale item would pass for a new node's at its address."""
            tree = scene.GetFirstNodeByClass("vtkMRMLSubjectHierarchyNode")
            if tree is not None and (item := tree.GetItemByDataNode(node)):
                tree.RemoveItem(item, False, False)

        self.observer = self.scene.AddObserver(self.scene.NodeAboutToBeRemovedEvent, remove_item)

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

    def file_in_study(self, volume, **tags):
        """As the DICOM module does: under a study, under a patient."""
        tree = self.scene.GetSubjectHierarchyNode()
        patient = tree.CreateSubjectItem(tree.GetSceneItemID(), "patient")
        study = tree.CreateStudyItem(patient, "study")
        series = tree.GetItemByDataNode(volume) or tree.CreateItem(study, volume)
        tree.SetItemParent(series, study)
        for name, text in tags.items():
            item = patient if "Patient" in name else study if "Study" in name else series
            tree.SetItemAttribute(item, f"DICOM.{name}", text)
        volume.SetAttribute("DICOM.instanceUIDs", "1.2.3 1.2.4")

    def red_slice(self, name="Red"):
        """The node that says which volumes the red slice view shows."""
        node = slicer.vtkMRMLSliceCompositeNode()
        node.SetLayoutName(name)
        return self.scene.GetSingletonNode(node) or self.scene.AddNode(node)

    def open_released_scene(self, version):
        """Saved by a release's panel, the first two after Compare and Apply.

        0.1.0's scan is a stripped 3 mm phantom. 0.2.0's is a whole one at 4 mm, whose structures
        were then shown, edited and measured again. 0.3.0's has a change between two 4 mm phantoms,
        and the centiles, lesions and cortex of one at 2 mm. To keep it small, its scans were
        blanked and its surface decimated.
        """
        if not self.scene.IsNodeClassRegistered("vtkMRMLColorLegendDisplayNode"):
            self.scene.RegisterNodeClass(slicer.vtkMRMLColorLegendDisplayNode())  # as the app does
        with zipfile.ZipFile(Path(__file__).with_name(f"release-{version}.mrb")) as bundle:
            bundle.extractall(self.folder)
        self.scene.SetURL(str(next(self.folder.glob("release*/*.mrml"))))
        self.scene.SetRootDirectory(str(Path(self.scene.GetURL()).parent))
        assert self.scene.Import()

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


def header(table, name):
    """As Slicer's table views write it."""
    unit = table.GetColumnUnitLabel(name)
    return table.GetColumnTitle(name) + (f" [{unit}]" if unit else "")


def paint(node, key, volume, inside):
    """Gives a segment a new shape, as the Segment Editor does."""
    painted = Segmentations.CreateOrientedImageDataFromVolumeNode(volume)
    painted.UnRegister(None)
    painted.AllocateScalars(vtk.VTK_UNSIGNED_CHAR, 1)
    vtk_to_numpy(painted.GetPointData().GetScalars())[:] = inside.ravel()
    assert Segmentations.SetBinaryLabelmapToSegment(painted, node, key)


def erase_one_voxel(node, key="GM"):
    """An edit as the Segment Editor makes it."""
    painted = slicer.vtkOrientedImageData()
    node.GetBinaryLabelmapRepresentation(key, painted)
    values = vtk_to_numpy(painted.GetPointData().GetScalars())
    inside = np.flatnonzero(values)
    values[inside[len(inside) // 2]] = 0
    assert Segmentations.SetBinaryLabelmapToSegment(painted, node, key)
