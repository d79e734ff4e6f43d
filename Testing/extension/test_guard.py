"""Results stay whole when a scene is opened, and when nodes are deleted."""

import pytest

from BrainSegLogic.scene.record import companions_of, owner_of
from BrainSegLogic.scene.surfaces import has_surfaces
from Testing.scene.rendering import coloured
from Testing.support import phantom

TISSUES = ("CSF", "GM", "WM")


def visible(stage, name="scan tissues"):
    return stage.scene.GetFirstNodeByName(name).GetDisplayNode().GetVisibleSegmentIDs()


@pytest.mark.parametrize("is_installed", [False, True])
def test_slicer_hides_the_tissues_of_a_released_scene_unless_the_extension_is_there(
    stage, desktop, is_installed
):
    if is_installed:
        desktop.load_module()  # and never opened
    stage.open_released_scene("0.2.0")
    assert visible(stage) == (TISSUES if is_installed else ("CSF",))


def test_a_reopened_scene_shows_what_it_showed_and_later_wishes_stand(stage, volume, user):
    user.run()
    user.chosen("Output").GetDisplayNode().SetSegmentVisibility("CSF", False)
    stage.save_close_and_load()
    assert visible(stage) == ("GM", "WM")
    user.panel.state.chosen("Output").GetDisplayNode().SetSegmentVisibility("GM", False)
    user.wait()
    assert visible(stage) == ("WM",)


def test_controllers_that_act_after_the_import_are_undone_too(stage, desktop):
    for controller in desktop.layouts.controllers:
        controller.is_there = False
    desktop.load_module()
    stage.open_released_scene("0.2.0")
    stage.scene.GetFirstNodeByName("scan tissues").GetDisplayNode().SetAllSegmentsVisibility(False)
    desktop.process_events()
    assert visible(stage) == TISSUES


def test_deleting_an_older_result_leaves_the_current_one_and_the_users_own(stage, volume, user):
    user.run()
    older = user.chosen("Output")
    stage.segmentation(phantom().truth, ["a", "b", "c"], "mine")
    user.pick(user.form.selectors["Output"], "New segmentation")
    user.run()
    current = user.chosen("Output")
    for node in (companions_of(older)["structures"], older):
        stage.scene.RemoveNode(node)
    assert len(visible(stage, "mine")) == 3
    stage.scene.RemoveNode(stage.scene.GetFirstNodeByName("mine"))
    assert visible(stage, current.GetName()) == TISSUES and user.chosen("Output") is current


def test_apply_brings_back_tissues_that_were_saved_hidden(stage, volume, user):
    user.run()
    for key in ("GM", "WM"):
        user.chosen("Output").GetDisplayNode().SetSegmentVisibility(key, False)
    user.run()
    assert visible(stage) == TISSUES
    assert not user.chosen("Output").GetDisplayNode().GetSegmentVisibility3D("CSF")


def test_deleting_the_shown_structures_brings_the_tissues_back(stage, draw_slice, volume, user):
    user.run()
    user.run(user.form.views["structures"])
    stage.scene.RemoveNode(companions_of(user.chosen("Output"))["structures"])
    assert "Grey matter" in user.read() and coloured(draw_slice()).mean() > 0.1
    assert user.form.views["tissues"].checked and not user.form.views["structures"].enabled
    user.run()
    assert "Hippocampus" in user.read()


def test_the_structures_outlive_their_tissues_and_apply_restores_those(stage, volume, user):
    user.run()
    parts = companions_of(user.chosen("Output"))
    stage.scene.RemoveNode(user.chosen("Output"))
    rows, structures = user.read(), parts["structures"]
    assert "Hippocampus" in rows and "ICV" in user.words(user.form.wholeScan)
    assert structures.GetDisplayVisibility() and has_surfaces(structures)
    user.run()
    assert user.chosen("Output") is owner_of(structures) is not structures
    assert companions_of(user.chosen("Output")) == parts
    user.click(user.form.views["structures"])
    assert user.read() == rows
    for node in (user.chosen("Output"), structures, parts["subregions"]):
        stage.scene.RemoveNode(node)
    assert not user.read() and user.form.segments.segmentationNode() is None
