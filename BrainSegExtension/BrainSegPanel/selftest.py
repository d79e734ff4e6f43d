"""The checks behind the module's Test button."""

import tempfile
import unittest
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import qt
import SimpleITK as sitk
import slicer
import vtk

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.imaging.views import view_of
from BrainSegLogic.methods import METHODS
from BrainSegLogic.samples.phantom import make_phantom
from BrainSegLogic.scene.jobs.segmentation import SegmentationNodes
from BrainSegLogic.scene.places import point_within
from BrainSegLogic.scene.ranking import rank
from BrainSegLogic.scene.record import SURFACES, TRANSFORM, companions_of, request_of
from BrainSegLogic.scene.surfaces import create_surfaces, has_surfaces
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node, add_volume

from . import install
from . import sections as s
from .guard import SELF_TEST
from .panel import Panel
from .sections.lesions import listed
from .shown import Shown
from .snapshot import Snapshot

_ADULT_ML = {"CSF": (100, 600), "GM": (550, 1100), "WM": (400, 900)}
_HIPPOCAMPUS_ML, _ICV_ML = (2.5, 9), (1200, 2400)
_LESION_MM, _SHIFT_MM = (-26, 0, 26), (4, -6, 3)  # RAS
_LEAST_DICE = {"CSF": 0.7, "GM": 0.85, "WM": 0.85}


class SelfTest:
    def __init__(self, case: unittest.TestCase, scene: Any) -> None:
        self._case, self._scene = case, scene
        self._logic, self.tidy = SegmentationLogic(scene), Snapshot(scene).putBack
        if not install.has(install.NUMBA):
            install.askForNumba()
            with self._ownPanel() as panel:
                panel.jobs.installPackage(install.NUMBA)
                self._await(panel)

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
            more = panel.section(s.MoreInputs)
            panel.section(s.Essentials).selectors["Input"].setCurrentNode(volume)
            more.selectors["Mask"].setCurrentNode(truth)
            panel.section(s.Parameters).controls["auto", "smoothness"].widget.value = 0.4
            panel.section(s.Status).apply.click()
            self._await(panel)
            output, answer = more.selectors["Output"].currentNode(), panel.section(s.Answer)
            self._case.assertIn('"smoothness": 0.4', output.GetAttribute("BrainSeg.Parameters"))
            table = companions_of(output)["metrics"]
            self._case.assertIn(f"{read_table(table)['GM']['volume_ml']:.1f}", answer.figures.text)
            panel.section(s.Views).views["structures"].click()
            structures = companions_of(output)["structures"]
            self._case.assertTrue(structures.GetDisplayVisibility())
            self._case.assertIs(panel.section(s.Segments).segments.segmentationNode(), structures)
            while panel.section(s.Display).show3D.checked and not has_surfaces(structures):
                slicer.app.processEvents()
            self._case.assertTrue(has_surfaces(structures), panel.jobs.error)

    def views(self) -> None:
        """Each view of a phantom with one drawn lesion, and its export."""
        volume, _ = self._addPhantom()
        with self._ownPanel() as panel:
            panel.section(s.Essentials).selectors["Input"].setCurrentNode(volume)
            panel.section(s.MoreInputs).selectors["WhiteLesions"].setCurrentNode(self._addLesion())
            panel.section(s.Status).apply.click()
            self._await(panel)
            self._checkCentiles(panel)
            self._checkCortex(panel, self._open(panel, "cortex"))
            self._checkLesions(self._open(panel, "lesions"))
            with tempfile.TemporaryDirectory() as folder:
                pdf = install.has(install.REPORTLAB)
                self._logic.export(Shown.by(panel.state).run, folder, pdf=pdf)
                self._case.assertTrue(Path(folder, "cortex.csv").exists())
            self._open(panel, "change")
            self._checkChange(panel)

    def _open(self, panel: Panel, view: str) -> Shown:
        panel.section(s.Views).views[view].click()
        self._await(panel)
        return Shown.by(panel.state)

    def _checkCentiles(self, panel: Panel) -> None:
        run = Shown.by(panel.state).run
        rank(run, request_of(run).with_person(60))
        panel.redraw()
        centile = read_table(Shown.by(panel.state).parts["centiles"])["ventricles"]["centile"]
        self._case.assertTrue(0 <= centile <= 100, panel.section(s.Centiles).centiles.text)
        self._case.assertTrue(panel.section(s.Person).curves.enabled)

    def _checkCortex(self, panel: Panel, shown: Shown) -> None:
        self._case.assertTrue(shown.model.GetDisplayNode().GetVisibility())
        for name in SURFACES:
            self._case.assertGreater(shown.surfaces[name].GetPolyData().GetNumberOfPolys(), 10_000)
        thickness = read_table(shown.parts["lobes"])["lh-frontal"]["thickness_mm"]
        self._case.assertTrue(1 < thickness < 6, f"the cortex is {thickness:.1f} mm thick")
        self._case.assertIn(f"{thickness:.2f}", panel.section(s.Answer).figures.text)

    def _checkLesions(self, shown: Shown) -> None:
        (lesion,) = listed(shown.lesionList)
        point = point_within(shown.segmentation, lesion.segment, lesion.centreMm)
        self._case.assertLess(np.linalg.norm(np.subtract(point, _LESION_MM)), 3)

    def _checkChange(self, panel: Panel) -> None:
        """The same head under other noise, and shifted in the scanner."""
        earlier = add_volume(self._scene, make_phantom(seed=1).scan, "Earlier phantom")
        earlier.SetOrigin(np.subtract(earlier.GetOrigin(), _SHIFT_MM).tolist())
        panel.section(s.Earlier).selectors["Earlier"].setCurrentNode(earlier)
        panel.section(s.Earlier).change.click()
        self._await(panel)
        shown = Shown.by(panel.state)
        self._case.assertLess(abs(read_table(shown.change)["brain"]["change_percent"]), 1)
        moved = shown.parts[TRANSFORM].GetTransformToParent().TransformPoint(0, 0, 0)
        self._case.assertLess(np.linalg.norm(np.subtract(moved, _SHIFT_MM)), 1)
        self._case.assertIsNone(earlier.GetParentTransformNode())

    def _addLesion(self) -> Node:
        scan = make_phantom().scan
        voxel = sitk.Image(scan.GetSize(), sitk.sitkUInt8)
        voxel.CopyInformation(scan)
        voxel[scan.TransformPhysicalPointToIndex(np.multiply(_LESION_MM, (-1.0, -1, 1)))] = 1
        lesion = sitk.BinaryDilate(voxel, [2, 2, 2])
        return add_volume(self._scene, lesion, "Phantom lesion", "vtkMRMLLabelMapVolumeNode")

    @contextmanager
    def _ownPanel(self) -> Iterator[Panel]:
        window = qt.QWidget()
        panel = Panel(qt.QVBoxLayout(window), self._logic, SELF_TEST)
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
            numbers = view_of(result.structures)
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
        case.assertTrue(np.array_equal(labels, view_of(result.labels)))
        listed = nodes.table.GetTable().GetColumnByName("volume_ml")
        voxel_ml = np.prod(volume.GetSpacing()) / 1000
        for row in range(3):
            case.assertAlmostEqual(listed.GetValue(row), (labels == row + 1).sum() * voxel_ml, 3)
        case.assertGreater(nodes.chart.GetNumberOfPlotSeriesNodes(), 0)
        return labels
