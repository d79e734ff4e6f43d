"""A second run: what it reuses, what it replaces, and what it must leave alone."""

import numpy as np
import pytest
import slicer

from BrainSegLogic import InputError
from BrainSegLogic.parameters import CommonParameters
from BrainSegLogic.scene.inputs import Inputs
from BrainSegLogic.scene.jobs import segmentation as segmenting
from BrainSegLogic.scene.surfaces import has_surfaces
from Testing.scene.fixtures import expected
from Testing.scene.nodes import column, erase_one_voxel, labels_in, segments_of
from Testing.support import array, phantom


@pytest.fixture
def first(logic, volume):
    return logic.run(volume, maps=True, surfaces=False)


def test_a_second_run_updates_the_same_nodes_and_adds_none(stage, logic, volume):
    first = logic.run(volume, maps=True)
    ids, points = stage.ids(), surface_points(first)
    second = logic.run(volume, output=first.segmentation, maps=True, smoothness=2)
    wanted = expected(smoothness=2)
    assert stage.ids() == ids
    assert (second.table, second.chart, second.maps) == (first.table, first.chart, first.maps)
    assert np.array_equal(labels_in(first.segmentation, volume), array(wanted.labels))
    assert column(first.table, "volume_ml") == pytest.approx(list(wanted.volumes_ml.values()))
    assert 0 < surface_points(second) < points


def surface_points(nodes):
    return nodes.segmentation.GetClosedSurfaceInternalRepresentation("GM").GetNumberOfPoints()


def test_without_an_output_the_earlier_result_stays(logic, volume, first):
    second = logic.run(volume, surfaces=False, smoothness=2)
    assert second.segmentation.GetName() != first.segmentation.GetName()
    assert np.array_equal(labels_in(first.segmentation, volume), array(expected().labels))


def test_maps_and_surfaces_of_the_earlier_run_do_not_stay_behind(stage, logic, volume):
    output = logic.run(volume).segmentation
    ids = stage.ids()
    tree = stage.scene.GetSubjectHierarchyNode()
    items = tree.GetNumberOfItems()
    logic.run(volume, output=output, maps=True, surfaces=False)
    logic.run(volume, output=output, surfaces=False)
    assert (stage.ids(), tree.GetNumberOfItems()) == (ids, items)
    assert not has_surfaces(output)


def test_an_update_keeps_the_users_names_colours_and_visibility(logic, volume, first):
    cortex = segments_of(first.segmentation)["GM"]
    cortex.SetName("Cortex")
    cortex.SetColor(0, 1, 0)
    first.segmentation.GetDisplayNode().SetSegmentVisibility3D("GM", False)
    second = logic.run(volume, output=first.segmentation, surfaces=False, smoothness=2)
    cortex = segments_of(second.segmentation)["GM"]
    assert (cortex.GetName(), cortex.GetColor()) == ("Cortex", (0, 1, 0))
    assert not second.segmentation.GetDisplayNode().GetSegmentVisibility3D("GM")


EDITS = {
    "one voxel erased": erase_one_voxel,
    "segment added": lambda node: node.GetSegmentation().AddEmptySegment("lesion"),
    "segment removed": lambda node: node.GetSegmentation().RemoveSegment("CSF"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_edited_segments_are_never_overwritten(logic, volume, first, edit):
    EDITS[edit](first.segmentation)
    edited, volumes = labels_in(first.segmentation, volume), column(first.table, "volume_ml")
    second = logic.run(volume, output=first.segmentation, surfaces=False, smoothness=2)
    assert second.segmentation is not first.segmentation
    assert "edited" in second.warnings[-1]
    assert np.array_equal(labels_in(first.segmentation, volume), edited)
    assert column(first.table, "volume_ml") == volumes


def test_an_edit_is_still_known_after_saving_and_loading(stage, logic, first):
    erase_one_voxel(first.segmentation)
    stage.save_close_and_load()
    volume, edited = map(stage.scene.GetFirstNodeByName, ("scan", "scan tissues"))
    assert logic.run(volume, output=edited, surfaces=False).segmentation is not edited


def test_an_edit_during_the_run_is_not_overwritten(logic, volume, first):
    def edit(fraction, message):
        erase_one_voxel(first.segmentation)

    second = logic.run(volume, output=first.segmentation, surfaces=False, progress=edit)
    assert second.segmentation is not first.segmentation


def test_an_empty_segmentation_is_filled_and_a_foreign_one_is_kept(stage, logic, volume):
    empty = stage.scene.AddNewNodeByClass("vtkMRMLSegmentationNode", "mine")
    assert logic.run(volume, output=empty, surfaces=False).segmentation is empty
    foreign = stage.segmentation(phantom().truth, ["CSF", "GM", "WM"])
    assert logic.run(volume, output=foreign, surfaces=False).segmentation is not foreign


def test_an_output_that_has_another_use_is_kept(stage, logic, volume, first):
    def warning(scan, **nodes):
        return logic.run(scan, output=first.segmentation, surfaces=False, **nodes).warnings[-1]

    assert "is the reference" in warning(volume, reference=first.segmentation)
    assert "another scan" in warning(stage.load(phantom().scan, "twin"))
    first.segmentation.SetAttribute("BrainSeg.Format", "2")
    assert "newer BrainSeg" in warning(volume)


@pytest.mark.parametrize("at", [0.0, 0.8, 1.0])
def test_a_cancelled_run_leaves_the_scene_as_it_was(stage, logic, volume, first, at):
    def cancel(fraction, message):
        if fraction >= at:
            raise KeyboardInterrupt

    state = stage.state()
    with pytest.raises(KeyboardInterrupt):
        logic.run(volume, output=first.segmentation, progress=cancel, smoothness=2)
    assert stage.state() == state


@pytest.mark.parametrize("update", [False, True])
def test_a_failure_while_writing_is_undone(stage, logic, volume, first, monkeypatch, update):
    def fail(*arguments):
        raise MemoryError

    ids, volumes = stage.ids(), column(first.table, "volume_ml")
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(segmenting, "write_volume", fail)
        logic.run(volume, output=first.segmentation if update else None, maps=True, smoothness=2)
    assert stage.ids() == ids
    assert np.array_equal(labels_in(first.segmentation, volume), array(expected().labels))
    assert column(first.table, "volume_ml") == volumes
    assert first.chart.GetNumberOfPlotSeriesNodes() == 4
    assert logic.run(volume, output=first.segmentation, surfaces=False).table is first.table


def test_a_scan_that_goes_or_moves_during_the_run_gets_no_result(stage, logic, volume):
    origin = volume.GetOrigin()
    with pytest.raises(InputError, match="moved"):
        logic.run(volume, progress=lambda *_: volume.SetOrigin(1, 2, 3))
    volume.SetOrigin(origin)

    def remove(fraction, message):
        if fraction == 1:
            stage.scene.RemoveNode(volume)

    with pytest.raises(InputError, match="removed"):
        logic.run(stage.scene.GetFirstNodeByName("scan"), progress=remove)
    assert stage.scene.GetFirstNodeByClass("vtkMRMLSegmentationNode") is None


def test_another_parameter_repeats_only_the_classifier(logic, volume, first, preparations):
    result = logic.run(volume, surfaces=False, atlas_weight=1).result
    assert len(preparations) == 1
    assert set(result.seconds) == {"read", "classify", "measure"}


def test_changed_voxels_geometry_inputs_or_settings_are_noticed(
    stage, logic, volume, asked_for, monkeypatch
):
    nodes = {name: stage.load(phantom().mask, name, labelmap=True) for name in ("mask", "lesions")}
    nodes["second"] = stage.load(phantom().scan, "second")
    with monkeypatch.context() as patch:
        patch.setattr("BrainSegLogic.preparations.prepare", lambda *_: expected().brain)
        logic.preparations.of(Inputs(stage.scene, volume, **nodes).images, CommonParameters(), None)
    assert not asked_for(volume, **nodes)
    assert asked_for(volume, **nodes, denoise=False)
    for name in nodes:
        assert asked_for(volume, **nodes | {name: None}), name
    for node in (volume, *nodes.values()):
        voxels = slicer.util.arrayFromVolume(node)
        value, voxels[40, 40, 40] = voxels[40, 40, 40], 0  # without any event
        assert asked_for(volume, **nodes)
        voxels[40, 40, 40] = value
    assert not asked_for(volume, **nodes)
    volume.SetSpacing(2, 2, 2.1)
    assert asked_for(volume, **nodes)
