"""What a run puts into the scene."""

import inspect
import json

import numpy as np
import pytest
import SimpleITK as sitk
import slicer
from scipy.spatial.transform import Rotation

from BrainSegLogic import SegmentationLogic, compare
from BrainSegLogic.labels.tissues import TISSUES
from BrainSegLogic.methods import METHODS
from BrainSegLogic.output.seg_nrrd import write_segmentation
from BrainSegLogic.parameters import describe
from BrainSegLogic.scene.tables import export_csv
from Testing.scene.fixtures import expected
from Testing.scene.nodes import column, header, labels_in, segments_of, terminology
from Testing.scene.rendering import render_chart, view_3d
from Testing.support import array, label_agreement, phantom

SNOMED = {"CSF": "280371009", "GM": "389081007", "WM": "389080008"}


def assert_finished_segments(node):
    segments = segments_of(node)
    assert list(segments) == ["CSF", "GM", "WM"]
    for tissue in TISSUES:
        found = segments[tissue.key]
        assert found.GetName() == tissue.name
        assert np.multiply(found.GetColor(), 255) == pytest.approx(tissue.colour, abs=0.01)
        assert f"~SCT^{SNOMED[tissue.key]}^" in terminology(found)


def test_the_segments_hold_the_labels_that_segment_gives(logic, volume, phantom_result):
    nodes = logic.run(volume)
    assert np.array_equal(labels_in(nodes.segmentation, volume), array(phantom_result.labels))
    assert_finished_segments(nodes.segmentation)
    assert nodes.warnings == []


def test_an_oblique_volume_with_permuted_axes_gets_its_labels_in_the_right_place(stage, logic):
    scan, truth = (
        sitk.PermuteAxes(image, (1, 2, 0))[:, :, ::2] for image in (phantom().scan, phantom().truth)
    )
    tilt = Rotation.from_euler("xyz", (14, -9, 11), degrees=True).as_matrix()
    scan.SetDirection((tilt @ np.reshape(scan.GetDirection(), (3, 3))).ravel())
    volume = stage.load(scan)
    nodes = logic.run(volume, surfaces=False)
    assert nodes.result.labels.GetDirection() == pytest.approx(scan.GetDirection())
    assert np.array_equal(labels_in(nodes.segmentation, volume), array(nodes.result.labels))
    assert label_agreement(nodes.result.labels, truth) > 0.85


def test_results_follow_the_volumes_transform(stage, logic, volume):
    transform = stage.transform()
    volume.SetAndObserveTransformNodeID(transform.GetID())
    nodes = logic.run(volume, maps=True, surfaces=False)
    assert np.array_equal(labels_in(nodes.segmentation, volume), array(expected().labels))
    for node in (nodes.segmentation, nodes.structures, *nodes.maps.values()):
        assert node.GetParentTransformNode() is transform
    assert nodes.warnings == []


def test_a_transform_that_scales_is_warned_of(stage, logic, volume):
    volume.SetAndObserveTransformNodeID(stage.transform(scale=1.1).GetID())
    assert "Harden" in logic.run(volume, surfaces=False).warnings[0]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_its_labels_maps_and_plot(logic, volume, method):
    nodes = logic.run(volume, method, maps=True, surfaces=False)
    result = nodes.result
    assert np.array_equal(labels_in(nodes.segmentation, volume), array(expected(method).labels))
    assert list(nodes.maps) == list(result.maps)
    for name, node in nodes.maps.items():
        assert np.array_equal(slicer.util.arrayFromVolume(node), array(result.maps[name]))
        assert (node.GetOrigin(), node.GetSpacing()) == (volume.GetOrigin(), volume.GetSpacing())
    chart = nodes.chart
    series = [chart.GetNthPlotSeriesNode(n) for n in range(chart.GetNumberOfPlotSeriesNodes())]
    x = [column(one.GetTableNode(), one.GetXColumnName()) for one in series]
    y = [column(one.GetTableNode(), one.GetYColumnName()) for one in series]
    assert (x[0], y[0]) == (list(result.histogram.intensities), list(result.histogram.density))
    lines = 1 + len(result.histogram.curves)
    assert [set(values) for values in x[lines:]] == [{value} for value in result.thresholds]
    assert {one.GetPlotType() for one in series} == {series[0].PlotTypeScatter}
    assert chart.GetTitle() == f"scan: {method}"
    assert_the_legend_covers_no_line(chart)


def assert_the_legend_covers_no_line(chart):
    with_legend, without = render_chart(chart)
    rows, columns = np.nonzero((with_legend != without).any(axis=2))
    covered = without[rows.min() + 2 : rows.max(), columns.min() : columns.max() - 2]
    assert covered.size > 5000 and covered.min() > 220  # the grid is nearly white


def test_no_method_has_a_parameter_that_run_would_take_for_its_own():
    taken = set(inspect.signature(SegmentationLogic.run).parameters)
    assert not taken & {p.name for method in METHODS.values() for p in describe(method.parameters)}


def test_the_table_has_volumes_units_and_scores(stage, logic, volume):
    reference = stage.load(phantom().truth, "truth", labelmap=True)
    table = logic.run(volume, reference=reference, surfaces=False).table
    scores = compare(expected().labels, phantom().truth)
    assert column(table, "tissue") == ["CSF", "GM", "WM"]
    assert column(table, "volume_ml") == pytest.approx(list(expected().volumes_ml.values()))
    assert column(table, "dice") == [row["dice"] for row in scores.values()]
    units = [table.GetColumnUnitLabel(name) for name in ("volume_ml", "share_percent", "hd95_mm")]
    assert units == ["ml", "%", "mm"]
    assert header(table, "volume_ml") == "Volume [ml]"


def test_the_exported_table_is_the_commands_metrics_file(logic, volume, tmp_path):
    nodes = logic.run(volume, surfaces=False)
    export_csv(nodes.table, tmp_path / "exported.csv")
    nodes.result.save(tmp_path)
    assert (tmp_path / "exported.csv").read_bytes() == (tmp_path / "metrics.csv").read_bytes()


def test_results_are_filed_beside_the_input_and_record_the_run(stage, logic, volume):
    tree = stage.scene.GetSubjectHierarchyNode()
    study = tree.CreateStudyItem(tree.CreateSubjectItem(tree.GetSceneItemID(), "subject"), "study")
    tree.CreateItem(study, volume)
    nodes = logic.run(volume, maps=True, surfaces=False, smoothness=0.7)
    made = nodes.segmentation, nodes.table, nodes.structures, nodes.structure_table, nodes.chart
    for node in (*made, *nodes.maps.values()):
        folder = tree.GetItemParent(tree.GetItemByDataNode(node))
        assert (tree.GetItemName(folder), tree.GetItemParent(folder)) == ("scan BrainSeg", study)
        assert node.GetAttribute("BrainSeg.Format") == "1"
        assert node.GetAttribute("BrainSeg.Method") == "auto"
        assert json.loads(node.GetAttribute("BrainSeg.Parameters"))["smoothness"] == 0.7
        assert node.GetNodeReference("BrainSegInput") is volume


def test_results_survive_saving_and_loading_and_can_still_be_updated(stage, logic, volume):
    volume.SetAndObserveTransformNodeID(stage.transform().GetID())
    before = logic.run(volume, maps=True, surfaces=False)
    parameters = before.segmentation.GetAttribute("BrainSeg.Parameters")
    stage.save_close_and_load()
    volume, segmentation, table, chart = (
        stage.scene.GetFirstNodeByName(f"scan{name}")
        for name in ("", " tissues", " metrics", " histogram")
    )
    assert segmentation is not before.segmentation
    assert np.array_equal(labels_in(segmentation, volume), array(expected().labels))
    assert_finished_segments(segmentation)
    assert segmentation.GetAttribute("BrainSeg.Parameters") == parameters
    assert column(table, "volume_ml") == pytest.approx(list(expected().volumes_ml.values()), 1e-5)
    assert table.GetColumnUnitLabel("volume_ml") == "ml"
    assert sum(column(chart.GetPlotSeriesNode().GetTableNode(), "brain")) > 0
    ids = stage.ids()
    after = logic.run(volume, output=segmentation, maps=True, surfaces=False, smoothness=1)
    assert (after.segmentation, after.table, after.chart) == (segmentation, table, chart)
    assert stage.ids() == ids


def test_the_commands_segmentation_file_loads_with_names_and_terminology(stage, volume, tmp_path):
    path = str(tmp_path / "segmentation.seg.nrrd")
    write_segmentation(tmp_path / "segmentation.seg.nrrd", expected().labels, TISSUES)
    node = stage.segmentations.LoadSegmentationFromFile(path)
    assert_finished_segments(node)
    assert np.array_equal(labels_in(node, volume), array(expected().labels))


def test_the_3d_view_shows_the_cortex_and_then_the_white_matter(stage, logic, volume):
    def shares(pixels):
        """Of the lit pixels, those nearest in hue to each tissue."""
        lit = pixels[pixels.max(axis=2) > 40].astype(float)
        hues = np.array([t.colour / np.linalg.norm(t.colour) for t in TISSUES])
        assert len(lit) > 0.2 * pixels[..., 0].size
        return np.bincount((lit @ hues.T).argmax(axis=1), minlength=3) / len(lit)

    display = logic.run(volume).segmentation.GetDisplayNode()
    with view_3d(stage, 200) as draw:
        csf, cortex, _ = shares(draw())
        assert csf < 0.001 and cortex > 0.85
        display.SetSegmentVisibility3D("GM", False)
        assert shares(draw())[2] > 0.99
