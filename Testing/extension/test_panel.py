"""The real module file, driven by clicks."""

import json
import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from BrainSegLogic import InputError, pipeline
from BrainSegLogic.labels.tissues import TISSUES
from BrainSegLogic.methods import METHODS
from BrainSegLogic.parameters import describe
from BrainSegLogic.scene.record import role_of
from BrainSegLogic.scene.surfaces import has_surfaces
from Testing.extension.user import User
from Testing.scene.fixtures import expected
from Testing.scene.nodes import erase_one_voxel, labels_in
from Testing.stored import prepared_once
from Testing.support import array, phantom


def recorded(node):
    return json.loads(node.GetAttribute("BrainSeg.Parameters"))


def segmentations(stage):
    return [role_of(node) for node in stage.scene.GetNodes()].count("segmentation")


def test_the_panel_opens_with_only_the_essentials_and_waits_for_a_scan(stage, desktop, user):
    form = user.form
    assert not (form.reset.visible or form.compare.visible or form.views["change"].enabled)
    assert not (form.figures.visible or form.show3D.visible or form.export.visible)
    assert not (form.apply.enabled or form.cancel.visible)
    assert form.sample.visible
    assert not desktop.description.icon.pixmap(64).isNull()
    stage.load(phantom().truth, "labels", labelmap=True)
    assert not form.apply.enabled
    scan = stage.load(phantom().scan)
    assert user.chosen("Input") is scan and form.apply.enabled and not form.sample.visible


def test_apply_shows_tissues_surfaces_and_volumes(desktop, volume, user):
    user.run()
    output = user.chosen("Output")
    assert np.array_equal(labels_in(output, volume), array(expected().labels))
    assert has_surfaces(output) and user.form.show3D.checked
    assert desktop.slices.GetBackgroundVolumeID() == volume.GetID()
    grey = expected().metrics["GM"]
    assert user.read()["Grey matter"][0] == f"{grey['volume_ml']:.1f}"
    assert user.form.status.text.startswith("Done") and not user.form.warnings.visible


def test_the_work_runs_on_a_thread_while_the_panel_shows_progress(volume, user, held):
    held.start()
    assert held.threads != [threading.main_thread()]
    assert 45 < user.form.progress.value <= 50 and not user.form.apply.enabled
    held.go.set()
    user.wait()
    assert user.chosen("Output") is not None and not user.form.progress.visible


def test_cancel_frees_the_panel_at_once_and_leaves_the_scene(stage, volume, user, held):
    ids = stage.ids()
    held.start()
    user.click(user.form.cancel)
    assert user.form.apply.enabled and user.form.status.text == "Cancelled"
    held.go.set()
    user.wait()
    assert stage.ids() == ids and not user.form.error.visible


def test_apply_right_after_cancel_gives_one_result(stage, volume, user, held):
    held.start()
    user.click(user.form.cancel)
    user.slide("auto", "smoothness")
    user.click(user.form.apply)
    held.go.set()
    user.wait()
    assert segmentations(stage) == 1
    assert (
        recorded(user.chosen("Output"))["smoothness"] == user.control("auto", "smoothness").maximum
    )


@pytest.mark.parametrize("event", ["scene closed", "input deleted", "module reloaded"])
def test_a_run_that_loses_its_ground_ends_quietly(stage, volume, user, held, event):
    held.start()
    if event == "scene closed":
        stage.scene.Clear(0)
    elif event == "input deleted":
        stage.scene.RemoveNode(volume)
    else:
        held.go.set()  # closing waits for the thread
        user.open()
    held.go.set()
    user.wait()
    assert segmentations(stage) == 0 and not (user.form.cancel.visible or user.form.error.visible)
    stage.load(phantom().scan, "next")
    user.run()
    assert segmentations(stage) == 1


def test_refused_input_is_explained_in_the_panel_until_the_next_run(stage, volume, user):
    stage.scene.AddNewNodeByClass("vtkMRMLSegmentationNode", "blank")
    user.pick(user.form.selectors["Mask"], "blank")
    user.run()
    assert user.form.error.visible and "no segments" in user.form.error.text
    user.pick(user.form.selectors["Mask"], "Find the brain")
    user.run()
    assert not user.form.error.visible


@pytest.mark.parametrize("error", [InputError("Too dark."), ZeroDivisionError("Too dark.")])
def test_an_error_on_the_thread_is_shown(stage, desktop, volume, user, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(pipeline, "classify", fail)
    user.run()
    assert "Too dark." in user.form.error.text and user.form.apply.enabled
    assert segmentations(stage) == 0
    if not isinstance(error, InputError):
        assert "Traceback" in desktop.dialogs.pop()[1]


def test_each_method_shows_its_own_parameters_with_ranges_units_and_help(user):
    user.reach(user.form.reset)
    for name, method in METHODS.items():
        user.pick(user.control("panel", "method"), name)
        assert [key for key, page in user.form.pages.items() if page.visible] == [name]
        for parameter in describe(method.parameters):
            widget = user.control(name, parameter.name)
            assert parameter.help in widget.toolTip
            if parameter.choices:
                assert widget.currentText == str(parameter.default)
            elif parameter.limits:
                assert (widget.minimum, widget.maximum) == parameter.limits
                assert (widget.value, widget.suffix.strip()) == (parameter.default, parameter.unit)
            else:
                assert widget.checked is parameter.default


def test_what_is_typed_is_taken_as_it_is(user):
    for (group, name), control in user.form.controls.items():
        parameter = control.parameter
        if parameter.limits and isinstance(parameter.default, float):
            if group in METHODS:
                user.pick(user.control("panel", "method"), group)
            typed = f"{parameter.limits[0] + 0.055:.3f}"
            user.type(group, name, typed)
            assert user.panel.state.value(group, parameter) == float(typed), name


def test_another_method_updates_the_same_output_without_preparing(
    stage, volume, user, preparations
):
    user.run()
    output = user.chosen("Output")
    user.click(user.form.show3D)
    user.pick(user.control("panel", "method"), "gmm")
    user.pick(user.control("gmm", "variance"), "separate")
    user.run()
    wanted = expected("gmm", variance="separate")
    assert np.array_equal(labels_in(output, volume), array(wanted.labels))
    assert segmentations(stage) == len(preparations) == 1
    assert not has_surfaces(output)


def test_reset_brings_back_the_defaults(user):
    user.slide("auto", "smoothness")
    user.tick("common", "denoise")
    assert user.panel.state.values("common")["denoise"] is False
    user.click(user.form.reset)
    assert user.control("auto", "smoothness").value == expected().parameters["smoothness"]
    assert user.control("common", "denoise").checked


def test_with_live_preview_the_segmentation_follows_the_sliders(stage, volume, user, held):
    user.slide("auto", "smoothness", Qt.Key_Home)
    user.wait()
    assert segmentations(stage) == 0
    user.tick("panel", "live_preview")
    user.wait(held.reached.is_set)
    for key in (Qt.Key_PageUp, Qt.Key_PageUp, Qt.Key_End):
        user.slide("auto", "smoothness", key)
    held.go.set()
    user.wait()
    output = user.chosen("Output")
    wanted = expected(smoothness=user.control("auto", "smoothness").maximum)
    assert np.array_equal(labels_in(output, volume), array(wanted.labels))
    assert len(held.threads) == 2 and segmentations(stage) == 1 and has_surfaces(output)


def test_an_edited_result_is_kept_hidden_and_the_user_is_told(volume, user):
    user.run()
    edited = user.chosen("Output")
    erase_one_voxel(edited)
    user.run()
    assert user.chosen("Output") is not edited and not edited.GetDisplayVisibility()
    assert user.form.warnings.visible and "edited" in user.warnings()


def test_each_scan_has_its_own_inputs_and_result(stage, volume, user, monkeypatch):
    other, asked = stage.load(phantom().scan, "other"), []
    stage.load(phantom().mask, "mask", labelmap=True)
    stage.segmentation(phantom().truth == 3, ["spot"], "spot")

    def note(images, settings, steps):
        asked.extend(
            np.count_nonzero(array(images[each])) for each in ("mask", "lesions", "second")
        )
        return prepared_once({"scan": images["scan"]}, settings, steps)

    monkeypatch.setattr("BrainSegLogic.preparations.prepare", note)
    picks = {"Mask": "mask", "Lesions": "spot", "Second": "other"}
    for role, name in picks.items():
        user.pick(user.form.selectors[role], name)
    user.run()
    given = phantom().mask, phantom().truth == 3, phantom().scan
    assert asked == [np.count_nonzero(array(image)) for image in given]
    first = [user.chosen(role) for role in (*picks, "Output")]
    user.pick(user.form.selectors["Input"], "other")
    assert not any(user.chosen(role) for role in (*picks, "Output")) and not user.read()
    user.pick(user.form.selectors["Input"], "scan")
    assert [user.chosen(role) for role in (*picks, "Output")] == first and other in first


def test_the_module_opens_on_the_scan_that_the_slices_show(stage, desktop, volume):
    shown = stage.load(phantom().scan, "shown")
    desktop.slices.SetBackgroundVolumeID(shown.GetID())
    assert User(desktop).chosen("Input") is shown


def test_a_deleted_mask_is_not_replaced_by_its_neighbour(stage, volume, user):
    masks = [stage.load(phantom().mask, name, labelmap=True) for name in ("one", "two")]
    user.pick(user.form.selectors["Mask"], "one")
    stage.scene.RemoveNode(masks[0])
    assert user.chosen("Mask") is None and user.panel.state.chosen("Mask") is None


def test_of_two_scans_with_one_name_the_chosen_one_is_segmented(stage, volume, user):
    twin = stage.load(phantom().scan, "twin")
    twin.SetName("scan")
    QTest.keyClick(user.form.selectors["Input"].real.box, Qt.Key_Down)
    user.run()
    assert user.chosen("Output").GetNodeReference("BrainSegInput") is twin


def test_settings_and_results_return_with_the_scene(stage, user):
    stage.load(phantom().truth > 0, "first")
    scan = stage.load(phantom().scan)
    scan.SetAndObserveTransformNodeID(stage.transform(scale=1.1).GetID())
    user.pick(user.form.selectors["Input"], "scan")
    user.pick(user.control("panel", "method"), "kmeans")
    user.slide("kmeans", "classes", Qt.Key_Right)
    user.tick("panel", "live_preview")
    user.wait()
    stage.scene.AddObserver(stage.scene.NodeAddedEvent, lambda *_: user.desktop.process_events())
    stage.save_close_and_load()
    for reloaded in (False, True):
        if reloaded:
            user.open()
        user.wait(lambda: user.form.figures.visible)
        assert not user.panel.jobs.busy
        assert user.chosen("Input").GetName() == "scan"
        assert user.chosen("Output").GetName() == "scan tissues"
        assert user.control("panel", "method").currentText == "kmeans"
        assert user.control("kmeans", "classes").value == 4
        assert sum(name.startswith("Class") for name in user.read()) == 4
        assert "Harden" in user.warnings()
    user.run()
    assert segmentations(stage) == 1


@pytest.mark.parametrize(("name", "text"), [("auto.smoothness", "soft"), ("Format", "2")])
def test_settings_that_cannot_be_read_fall_back_to_defaults(user, name, text):
    default = user.control("auto", "smoothness").value
    user.slide("auto", "smoothness")
    user.panel.state.node.SetParameter(name, text)
    user.wait()
    assert user.control("auto", "smoothness").value == default


def test_edges_are_laid_over_the_slices(stage, desktop, user):
    stage.load(phantom().scan[:, :, 45:46])
    for _ in range(2):
        user.run(user.form.edges)
    stage.save_close_and_load()
    edges, colour = stage.scene.GetNodeByID(desktop.slices.GetLabelVolumeID()), [0.0] * 4
    assert edges.GetName() == "scan edges"
    edges.GetDisplayNode().GetColorNode().GetColor(1, colour)
    distances = [np.linalg.norm(np.divide(each.colour, 255) - colour[:3]) for each in TISSUES]
    assert colour[3] == 1 and min(distances) > 0.5


def test_the_sample_head_becomes_the_input(desktop, user, sample):
    user.click(user.form.sample)
    assert user.chosen("Input").GetImageData().GetDimensions() == sample.GetSize()
    assert desktop.slices.GetBackgroundVolumeID() == user.chosen("Input").GetID()
