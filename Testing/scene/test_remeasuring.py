"""The volumes of segments that the user has edited."""

import numpy as np
import pytest
import slicer

from BrainSegLogic.scene.remeasuring import measure_again, table_of
from BrainSegLogic.scene.segments import fingerprint_of
from BrainSegLogic.scene.tables import export_csv, read_table
from Testing.scene.nodes import column, erase_one_voxel

VOXEL_ML = 0.008


def current(node):
    return table_of(node, fingerprint_of(node))


def test_edits_get_a_table_of_their_own_that_returns_with_the_scene(stage, logic, volume):
    nodes = logic.run(volume, surfaces=False)
    tissues, before = nodes.segmentation, column(nodes.table, "volume_ml")
    assert current(tissues) == (nodes.table, True)
    erase_one_voxel(tissues)
    assert current(tissues) == (nodes.table, False)
    table = measure_again(tissues)
    erase_one_voxel(tissues)
    assert current(tissues) == (table, False)
    assert measure_again(tissues) is table
    assert np.subtract(before, column(table, "volume_ml")) == pytest.approx([0, 2 * VOXEL_ML, 0])
    assert column(nodes.table, "volume_ml") == before
    stage.save_close_and_load()
    tissues, table = map(stage.scene.GetFirstNodeByName, ("scan tissues", "scan edited metrics"))
    assert current(tissues) == (table, True)


def test_added_segments_are_measured_under_their_names_and_may_overlap(logic, volume, tmp_path):
    nodes = logic.run(volume, surfaces=False)
    segmentation = nodes.segmentation.GetSegmentation()
    for key, name in (("a", "=mine"), ("b", "=mine"), ("c", "GM")):
        copy = slicer.vtkSegment()
        copy.DeepCopy(segmentation.GetSegment("WM"))
        copy.SetName(name)
        segmentation.AddSegment(copy, key)
    table = measure_again(nodes.segmentation)
    rows = read_table(table)
    assert list(rows) == ["CSF", "GM", "WM", "=mine", "=mine (b)", "GM (c)"]
    assert rows["=mine"] == rows["WM"]
    assert rows["GM"]["share_percent"] == pytest.approx(nodes.result.metrics["GM"]["share_percent"])
    export_csv(table, tmp_path / "edited.csv")
    assert "\n'=mine," in (tmp_path / "edited.csv").read_text()


def test_a_header_in_metres_is_corrected_as_the_run_corrects_it(logic, volume):
    nodes = logic.run(volume, surfaces=False)
    volume.SetSpacing(np.divide(volume.GetSpacing(), 1000))
    volume.SetOrigin(np.divide(volume.GetOrigin(), 1000))
    shrink = slicer.util.vtkMatrixFromArray(np.diag([0.001, 0.001, 0.001, 1]))
    nodes.segmentation.ApplyTransformMatrix(shrink)
    measured = column(measure_again(nodes.segmentation), "volume_ml")
    assert measured == pytest.approx(column(nodes.table, "volume_ml"))
