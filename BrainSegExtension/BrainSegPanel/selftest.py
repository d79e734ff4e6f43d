"""The checks behind the module's Test button."""

import unittest
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import qt
import SimpleITK as sitk
import slicer
import vtk

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.methods import METHODS
from BrainSegLogic.samples.phantom import make_phantom
from BrainSegLogic.scene.outputs import remove_nodes
from BrainSegLogic.scene.record import companions_of, nodes_in
from BrainSegLogic.scene.segmenting import SegmentationNodes
from BrainSegLogic.scene.surfaces import create_surfaces, has_surfaces
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node, add_volume

from .install import hasNumba
from .panel import Panel
from .sections import Answer, Display, Essentials, MoreInputs, Parameters, Segments

_ADULT_ML = {"CSF": (100, 600), "GM": (550, 1100), "WM": (400, 900)}
# What a panel changes when it shows a result.
_SHOWING = {
    "vtkMRMLSliceCompositeNode": ("BackgroundVolumeID", "ForegroundVolumeID", "LabelVolumeID"),
    "vtkMRMLSegmentationDisplayNode": ("Visibility",),
    "vtkMRMLPlotViewNode": ("PlotChartNodeID",),
    "vtkMRMLTableViewNode": ("TableNodeID",),
}
_HIPPOCAMPUS_ML, _ICV_ML = (2.5, 9), (1200, 2400)
_LEAST_DICE = {"CSF": 0.7, "GM": 0.85, "WM": 0.85}


class SelfTest:
    def __init__(self, case: unittest.TestCase, scene: Any) -> None:
        self._case, self._scene = case, scene
        self._logic = SegmentationLogic(scene)
        self._before = set(nodes_in(scene))
        self._views = [
            partial(getattr(node, f"Set{name}"), getattr(node, f"Get{name}")())
            for node in self._before
            for name in _SHOWING.get(node.GetClassName(), ())
        ]
        if not hasNumba():
            with self._ownPanel() as panel:
                panel.jobs.installNumba()
                self._await(panel)

    def tidy(self) -> None:
        ours = [
            node
            for node in nodes_in(self._scene)
            if node not in self._before
            and not node.IsA("vtkMRMLSubjectHierarchyNode")
            and node.GetSingletonTag() in (None, "BrainSegSelfTest")
        ]
        remove_nodes(self._scene, ours)
        for putBack in self._views:
            putBack()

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
        self._checkStructures(nodes, volume)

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
        with self._ownPanel() as panel:
            essentials, more = panel.section(Essentials), panel.section(MoreInputs)
            essentials.selectors["Input"].setCurrentNode(volume)
            more.selectors["Mask"].setCurrentNode(truth)
            panel.section(Parameters).controls["auto", "smoothness"].widget.value = 0.4
            essentials.apply.click()
            self._await(panel)
            output, answer = more.selectors["Output"].currentNode(), panel.section(Answer)
            self._case.assertIn('"smoothness": 0.4', output.GetAttribute("BrainSeg.Parameters"))
            table = companions_of(output)["metrics"]
            self._case.assertIn(f"{read_table(table)['GM']['volume_ml']:.1f}", answer.figures.text)
            answer.views["structures"].click()
            structures = companions_of(output)["structures"]
            self._case.assertTrue(structures.GetDisplayVisibility())
            self._case.assertIs(panel.section(Segments).segments.segmentationNode(), structures)
            while panel.section(Display).show3D.checked and not has_surfaces(structures):
                slicer.app.processEvents()
            self._case.assertTrue(has_surfaces(structures), panel.jobs.error)

    @contextmanager
    def _ownPanel(self) -> Iterator[Panel]:
        window = qt.QWidget()
        panel = Panel(qt.QVBoxLayout(window), self._logic, "BrainSegSelfTest")
        try:
            yield panel
        finally:
            panel.close()
            window.deleteLater()

    def _await(self, panel: Panel) -> None:
        while panel.jobs.busy:
            slicer.app.processEvents()
        self._case.assertEqual(panel.jobs.error, "")

    def _addPhantom(self) -> tuple[Node, Node]:
        phantom = make_phantom()
        return (
            add_volume(self._scene, phantom.scan, "Phantom"),
            add_volume(self._scene, phantom.truth, "Phantom truth", "vtkMRMLLabelMapVolumeNode"),
        )

    def _checkStructures(self, nodes: SegmentationNodes, volume: Node) -> None:
        case, result, listed = self._case, nodes.result, read_table(nodes.structure_table)
        case.assertTrue(_ICV_ML[0] < result.icv_ml < _ICV_ML[1], f"ICV {result.icv_ml:.0f} ml")
        create_surfaces(nodes.structures)
        for key, towardsRight in (("Left-Hippocampus", -1), ("Right-Hippocampus", 1)):
            inside = self._exported(nodes.structures, [key], volume) > 0
            numbers = sitk.GetArrayViewFromImage(result.structures)
            case.assertTrue(np.array_equal(inside, numbers == listed[key]["number"]), key)
            case.assertTrue(_HIPPOCAMPUS_ML[0] < listed[key]["volume_ml"] < _HIPPOCAMPUS_ML[1], key)
            surface = nodes.structures.GetClosedSurfaceInternalRepresentation(key)
            case.assertGreater(towardsRight * surface.GetCenter()[0], 10, f"the side of {key}")

    def _exported(self, segmentation: Node, keys: Iterable[str], volume: Node) -> np.ndarray:
        """The segments as Slicer itself exports them onto the volume, numbered from 1."""
        names = vtk.vtkStringArray()
        for key in keys:
            names.InsertNextValue(key)
        exported = self._scene.AddNewNodeByClass("vtkMRMLLabelMapVolumeNode")
        slicer.vtkSlicerSegmentationsModuleLogic.ExportSegmentsToLabelmapNode(
            segmentation, names, exported, volume
        )
        return slicer.util.arrayFromVolume(exported).copy()

    def _checkNodes(self, nodes: SegmentationNodes, volume: Node) -> np.ndarray:
        """Returns the labels that the segments hold."""
        case, result = self._case, nodes.result
        case.assertEqual([*nodes.segmentation.GetSegmentation().GetSegmentIDs()], [*_ADULT_ML])
        case.assertEqual(nodes.segmentation.GetTransformNodeID(), volume.GetTransformNodeID())
        labels = self._exported(nodes.segmentation, _ADULT_ML, volume)
        case.assertTrue(np.array_equal(labels, sitk.GetArrayViewFromImage(result.labels)))
        listed = nodes.table.GetTable().GetColumnByName("volume_ml")
        voxel_ml = np.prod(volume.GetSpacing()) / 1000
        for row in range(3):
            case.assertAlmostEqual(listed.GetValue(row), (labels == row + 1).sum() * voxel_ml, 3)
        case.assertGreater(nodes.chart.GetNumberOfPlotSeriesNodes(), 0)
        return labels
