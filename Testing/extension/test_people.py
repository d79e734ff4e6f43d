"""Several people in one scene: nothing of one is drawn on another, or taken for another's."""

import numpy as np
import pytest
import slicer

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.scene.record import input_of, outputs_of, parts_of
from Testing.extension.standin.desktop import NAME
from Testing.extension.user import User
from Testing.scene.rendering import coloured
from Testing.support import phantom


def tiny(stage, name):
    return stage.load(phantom().scan[::4, ::4, ::4], name)


@pytest.mark.parametrize("module", [NAME, "Data"])
def test_a_loaded_scan_is_shown_bare_and_is_the_next_input(
    stage, desktop, draw_slice, volume, user, module
):
    user.run()
    desktop.select(module)
    other = desktop.add_data(stage.load(phantom().scan, "19_flair"))
    assert not coloured(draw_slice()).any()
    desktop.select(NAME)
    assert not user.read() and user.chosen("Second") is None
    user.run()
    assert input_of(user.chosen("Output")) is other
    desktop.add_data(volume)
    assert user.read() and user.chosen("Input") is volume and coloured(draw_slice()).any()


def test_without_the_panel_too_a_result_lies_only_on_its_own_scans(
    stage, desktop, draw_slice, volume
):
    desktop.load_module()
    logic, other = SegmentationLogic(), stage.load(phantom().scan, "other")
    desktop.add_data(other)
    nodes = logic.run(volume, surfaces=False, maps=True)
    assert not coloured(draw_slice()).any()
    desktop.add_data(volume)
    nodes.segmentation.SetDisplayVisibility(True)
    slicer.util.setSliceViewerLayers(
        background=nodes.maps["corrected"], foreground=nodes.maps["gm"]
    )
    assert coloured(draw_slice()).any()
    slicer.util.setSliceViewerLayers(background=other)
    assert not coloured(draw_slice()).any() and desktop.slices.GetForegroundVolumeID() is None


def test_a_mask_or_the_source_of_an_edit_does_not_take_the_inputs_place(
    stage, desktop, volume, user
):
    user.run()
    output, editor = user.chosen("Output"), slicer.vtkMRMLSegmentEditorNode()
    stage.scene.AddNode(editor).SetAndObserveSegmentationNode(output)
    editor.SetAndObserveSourceVolumeNode(filtered := tiny(stage, "filtered"))
    desktop.add_data(filtered)
    assert user.read() and output.GetDisplayVisibility()
    desktop.add_data(stage.load(phantom().mask, "mask"))
    assert user.read() and user.chosen("Input") is volume


def test_the_views_meet_a_distant_tilted_head_as_they_met_the_first(
    stage, desktop, draw_slice, volume, user
):
    far, camera = stage.load(phantom().scan, "far"), desktop.layouts.view_3d.camera
    far.SetAndObserveTransformNodeID(stage.transform(20, (60, 330, 150)).GetID())
    red, sights = stage.scene.GetNodeByID("vtkMRMLSliceNodeRed"), []
    for scan in (volume, far, volume):
        desktop.add_data(far) if scan is far else None
        user.pick(user.form.selectors["Input"], scan.GetName())
        user.run()
        sights.append(np.subtract(camera.GetPosition(), camera.GetFocalPoint()))
        assert camera.GetViewUp() == pytest.approx((0, 0, 1), abs=1e-6)
        assert (red.GetSliceToRAS().GetElement(2, 2) > 0.999) == (scan is volume)
    assert np.abs(np.delete(sights, 1, axis=1)).max() < 1e-3
    assert all(350 < each[1] < 700 for each in sights)


def test_each_scans_results_are_one_closed_folder_that_goes_as_one(stage, volume, user):
    other, tree = stage.load(phantom().scan, "other"), stage.scene.GetSubjectHierarchyNode()
    user.tick("panel", "maps")
    for name in ("scan", "other"):
        user.pick(user.form.selectors["Input"], name)
        user.run()
        user.enter(user.form.age, "60")
    user.run(user.form.views["cortex"])
    user.click(user.form.edit)
    user.desktop.editor.end_stroke()
    user.desktop.select(NAME)
    tree.GetItemChildren(tree.GetSceneItemID(), top := [])
    folders = [each for each in top if tree.GetItemDataNode(each) not in (volume, other)]
    assert [tree.GetItemName(each) for each in folders] == ["scan BrainSeg", "other BrainSeg"]
    assert not any(map(tree.GetItemExpanded, folders))
    tree.RemoveItem(folders[1])
    assert not (user.read() or outputs_of(other)) and outputs_of(volume)
    assert user.chosen("Input") is other and user.form.apply.enabled


def test_our_own_volumes_are_not_offered_as_scans(stage, volume, user):
    user.tick("panel", "maps")
    user.run()
    offered = {role: user.form.selectors[role].real for role in ("Input", "Second", "Earlier")}
    assert [[*filter(None, each.nodes)] for each in offered.values()] == [[volume]] * 3
    assert parts_of(user.chosen("Output"))["map gm"] in user.form.selectors["Mask"].real.nodes


@pytest.mark.parametrize("is_open", [True, False])
@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["19_t1", "19_flair"], ["19_t1", "19_flair"]),
        (["FLAIR", "T1", "T2"], ["T1", "FLAIR"]),
        (["sub-1_acq-a_T1w", "sub-1_FLAIR"], ["sub-1_acq-a_T1w", "sub-1_FLAIR"]),
        (["pat1_t1", "pat1_flair", "pat2_t1"], ["pat2_t1", None]),
        (["sub-1_ses-a_T1w", "sub-1_ses-b_FLAIR"], ["sub-1_ses-b_FLAIR", None]),
        (["patient_1_t1", "control_1_flair"], ["control_1_flair", None]),
    ],
)
def test_a_t1_and_a_flair_take_their_places_if_they_are_of_one_visit(
    stage, desktop, names, chosen, is_open
):
    user = User(desktop) if is_open else None
    for name in names:
        desktop.add_data(tiny(stage, name))
        user and user.wait()
    user = user or User(desktop)
    assert [(node := user.chosen(e)) and node.GetName() for e in ("Input", "Second")] == chosen


@pytest.mark.parametrize("study", ["1.2.3", "1.2.4"])
def test_dicom_series_are_paired_by_their_study(stage, desktop, study):
    t1, flair = tiny(stage, "3 t1_mprage_sag"), tiny(stage, "7 t2_space_dark-fluid")
    stage.file_in_study(t1, StudyInstanceUID="1.2.3")
    stage.file_in_study(desktop.add_data(flair), StudyInstanceUID=study)
    user = User(desktop)
    wanted = (t1, flair) if study == "1.2.3" else (flair, None)
    assert (user.chosen("Input"), user.chosen("Second")) == wanted


def test_the_editor_opens_on_the_second_person_without_a_detour(stage, desktop, volume, user):
    user.run()
    other = desktop.add_data(stage.load(phantom().scan, "other"))
    user.wait()
    user.run()
    user.click(user.form.edit)
    assert desktop.editor.volume is other and desktop.editor.segmentation.GetDisplayVisibility()
