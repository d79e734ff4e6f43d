"""The checks behind the module's Test button."""

import unittest
from typing import Any

import numpy as np
import qt
import SimpleITK as sitk
import slicer
import vtk

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.methods import METHODS
from BrainSegLogic.phantom import make_phantom
from BrainSegLogic.scene.jobs import SegmentationNodes
from BrainSegLogic.scene.outputs import remove_nodes
from BrainSegLogic.scene.record import nodes_in
from BrainSegLogic.scene.volumes import Node, add_volume

from .install import ensureNumba
from .panel import Panel

_ADULT_ML = {"CSF": (100, 600), "GM": (550, 1100), "WM": (400, 900)}
_LEAST_DICE = {"CSF": 0.7, "GM": 0.85, "WM": 0.85}


class SelfTest:
    def __init__(self, case: unittest.TestCase, scene: Any) -> None:
        case.assertIsNone(ensureNumba())
        self._case, self._scene = case, scene
        self._logic = SegmentationLogic(scene)
        self._before = set(nodes_in(scene))

    def tidy(self) -> None:
        ours = [
            node
            for node in nodes_in(self._scene)
            if node not in self._before
            and not node.IsA("vtkMRMLSubjectHierarchyNode")
            and node.GetSingletonTag() in (None, "BrainSegSelfTest")
        ]
        remove_nodes(self._scene, ours)

    def sample(self) -> None:
        volume = self._logic.load_sample()
        nodes = self._logic.run(volume)
        self._checkNodes(nodes, volume)
        self._case.assertEqual(nodes.warnings, [])
        for tissue, (low, high) in _ADULT_ML.items():
            volume_ml = nodes.result.volumes_ml[tissue]
            self._case.assertTrue(low < volume_ml < high, f"{tissue} has {volume_ml:.0f} ml")
            surface = nodes.segmentation.GetClosedSurfaceInternalRepresentation(tissue)
            self._case.assertGreater(surface.GetNumberOfPolys(), 10_000, tissue)

    def methods(self) -> None:
        """On a phantom with known truth, under a transform, each updating the last one's nodes."""
        volume, truth = self._addPhantom()
        motion = vtk.vtkTransform()
        motion.RotateWXYZ(20, 1, 2, 3)
        transform = self._scene.AddNewNodeByClass("vtkMRMLLinearTransformNode")
        transform.SetMatrixTransformToParent(motion.GetMatrix())
        for node in (volume, truth):
            node.SetAndObserveTransformNodeID(transform.GetID())
        output = self._scene.AddNewNodeByClass("vtkMRMLSegmentationNode")
        known = slicer.util.arrayFromVolume(truth)
        for method in METHODS:
            nodes = self._logic.run(volume, method, mask=truth, output=output, surfaces=False)
            self._case.assertIs(nodes.segmentation, output, method)
            labels = self._checkNodes(nodes, volume)
            for label, (tissue, least) in enumerate(_LEAST_DICE.items(), 1):
                ours, theirs = labels == label, known == label
                dice = 2 * (ours & theirs).sum() / (ours.sum() + theirs.sum())
                self._case.assertGreater(dice, least, f"Dice of {tissue} by {method}")

    def panel(self) -> None:
        """Presses Apply on a panel of its own, so the user's settings stay."""
        volume, truth = self._addPhantom()
        window = qt.QWidget()
        panel = Panel(qt.QVBoxLayout(window), self._logic, "BrainSegSelfTest")
        try:
            panel.form.selectors["Input"].setCurrentNode(volume)
            panel.form.selectors["Mask"].setCurrentNode(truth)
            panel.form.controls["auto", "smoothness"].widget.value = 0.4
            panel.form.apply.click()
            while panel.runner.busy:
                slicer.app.processEvents()
            self._case.assertEqual(panel.form.error.text, "")
            output = panel.form.selectors["Output"].currentNode()
            self._case.assertIn('"smoothness": 0.4', output.GetAttribute("BrainSeg.Parameters"))
            self._case.assertEqual(panel.form.table.mrmlTableNode().GetNumberOfRows(), 3)
        finally:
            panel.close()
            window.deleteLater()

    def _addPhantom(self) -> tuple[Node, Node]:
        phantom = make_phantom()
        return (
            add_volume(self._scene, phantom.scan, "Phantom"),
            add_volume(self._scene, phantom.truth, "Phantom truth", "vtkMRMLLabelMapVolumeNode"),
        )

    def _checkNodes(self, nodes: SegmentationNodes, volume: Node) -> np.ndarray:
        """Returns the labels as Slicer itself exports them onto the volume."""
        case, result = self._case, nodes.result
        keys = vtk.vtkStringArray()
        nodes.segmentation.GetSegmentation().GetSegmentIDs(keys)
        case.assertEqual([keys.GetValue(n) for n in range(keys.GetNumberOfValues())], [*_ADULT_ML])
        case.assertEqual(nodes.segmentation.GetTransformNodeID(), volume.GetTransformNodeID())
        exported = self._scene.AddNewNodeByClass("vtkMRMLLabelMapVolumeNode")
        slicer.vtkSlicerSegmentationsModuleLogic.ExportSegmentsToLabelmapNode(
            nodes.segmentation, keys, exported, volume
        )
        labels = slicer.util.arrayFromVolume(exported).copy()
        case.assertTrue(np.array_equal(labels, sitk.GetArrayViewFromImage(result.labels)))
        listed = nodes.table.GetTable().GetColumnByName("volume_ml")
        voxel_ml = np.prod(volume.GetSpacing()) / 1000
        for row in range(3):
            case.assertAlmostEqual(listed.GetValue(row), (labels == row + 1).sum() * voxel_ml, 3)
        case.assertGreater(nodes.chart.GetNumberOfPlotSeriesNodes(), 0)
        return labels
