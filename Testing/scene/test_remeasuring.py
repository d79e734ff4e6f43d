"""The volumes of segments that the user has edited."""

import numpy as np
import pytest
import slicer

from BrainSegLogic.scene.remeasuring import measure_again, table_of
from BrainSegLogic.scene.tables import export_csv, read_table
from BrainSegLogic.scene.volumes import ijk_to_ras
from Testing.scene.nodes import column, erase_one_voxel
from Testing.support import array

VOXEL_ML = 0.008


def test_edits_get_a_table_of_their_own_that_returns_with_the_scene(stage, logic, volume):
    nodes = logic.run(volume, surfaces=False)
    tissues, before = nodes.segmentation, column(nodes.table, "volume_ml")
    assert table_of(tissues) == (nodes.table, True)
    erase_one_voxel(tissues)
    assert table_of(tissues) == (nodes.table, False)
    table = measure_again(tissues)
    erase_one_voxel(tissues)
    assert table_of(tissues) == (table, False)
    assert measure_again(tissues) is table
    assert np.subtract(before, column(table, "volume_ml")) == pytest.approx([0, 2 * VOXEL_ML, 0])
    assert column(nodes.table, "volume_ml") == before
    stage.save_close_and_load()
    tissues, table = map(stage.scene.GetFirstNodeByName, ("scan tissues", "scan edited metrics"))
    assert table_of(tissues) == (table, True)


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
    assert rows["=mine"] == pytest.approx(rows["WM"])
    assert rows["GM"]["share_percent"] == pytest.approx(nodes.result.metrics["GM"]["share_percent"])
    export_csv(table, tmp_path / "edited.csv")
    assert "\n'=mine," in (tmp_path / "edited.csv").read_text()


def test_segments_that_were_not_touched_keep_their_figures(stage, logic, volume):
    nodes = logic.run(volume, surfaces=False)
    before = nodes.result.structure_volumes_ml
    counted_ml = np.count_nonzero(array(nodes.result.structures) == 17) * VOXEL_ML
    assert counted_ml > 1.005 * before["Left-Hippocampus"]
    erase_one_voxel(nodes.structures, "Left-Thalamus")
    erase_one_voxel(nodes.structures, "Right-Hippocampus")
    stage.save_close_and_load()
    rows = read_table(measure_again(stage.scene.GetFirstNodeByName("scan structures")))
    lost = {key: ml - rows[key]["volume_ml"] for key, ml in before.items()}
    assert lost.pop("Left-Thalamus") == pytest.approx(VOXEL_ML, rel=0.02)
    assert 0.5 * VOXEL_ML < lost.pop("Right-Hippocampus") < VOXEL_ML
    assert np.abs(list(lost.values())).max() < 1e-3


@pytest.mark.parametrize(
    "matrix",
    [np.diag([0.001, 0.001, 0.001, 1]), np.eye(4) + np.eye(4, k=1) * [0, 0.5, 0, 0]],
    ids=["in metres", "sheared"],
)
def test_an_added_segment_is_measured_on_the_grid_as_a_run_reads_it(logic, volume, matrix):
    nodes = logic.run(volume, surfaces=False)
    copy = slicer.vtkSegment()
    copy.DeepCopy(nodes.segmentation.GetSegmentation().GetSegment("WM"))
    copy.SetName("mine")
    nodes.segmentation.GetSegmentation().AddSegment(copy, "mine")
    segments = nodes.segmentation.GetSegmentation()
    moved = slicer.util.vtkMatrixFromArray(matrix @ ijk_to_ras(volume))
    volume.SetIJKToRASMatrix(moved)
    for layer in range(segments.GetNumberOfLayers()):
        segments.GetLayerDataObject(layer).SetImageToWorldMatrix(moved)
    measured = read_table(measure_again(nodes.segmentation))["mine"]["volume_ml"]
    assert measured == pytest.approx(nodes.result.volumes_ml["WM"])
