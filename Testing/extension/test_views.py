"""The slices and the 3D view show the chosen person, and the buttons what the views show."""

import numpy as np
import pytest
import slicer
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from BrainSegLogic.scene.record import companions_of
from Testing.extension.standin.desktop import NAME
from Testing.scene.rendering import coloured
from Testing.support import phantom


def test_messages_and_masks_do_not_follow_to_another_persons_scan(
    stage, desktop, draw_slice, volume, user
):
    form = user.form
    stage.load(phantom().scan, "other")
    user.run()
    assert form.status.text.startswith("Done")
    user.pick(form.selectors["Input"], "other")
    assert not form.status.text
    stage.scene.AddNewNodeByClass("vtkMRMLSegmentationNode", "blank")
    spot = stage.segmentation(phantom().truth == 3, ["spot"], "spot")
    slicer.util.setSliceViewerLayers(label=stage.load(phantom().truth, "mask", labelmap=True))
    user.pick(form.selectors["Mask"], "blank")
    user.pick(form.selectors["Lesions"], "spot")
    user.run()
    assert form.error.visible and spot.GetDisplayVisibility() and desktop.slices.GetLabelVolumeID()
    user.pick(form.selectors["Input"], "scan")
    assert not (form.error.visible or spot.GetDisplayVisibility())
    assert desktop.slices.GetLabelVolumeID() is None


def test_a_run_that_ends_in_another_module_changes_no_view_until_the_user_is_back(
    stage, desktop, draw_slice, volume, user, held
):
    held.start()
    desktop.select("Volumes")
    slicer.util.setSliceViewerLayers(background=stage.load(phantom("t2").scan, "theirs"))
    picture, camera = draw_slice(), desktop.layouts.view_3d.camera.GetMTime()
    held.go.set()
    user.wait()
    assert np.array_equal(draw_slice(), picture)
    assert desktop.layouts.view_3d.camera.GetMTime() == camera
    desktop.select(NAME)
    assert not (user.read() or coloured(draw_slice()).any())
    user.pick(user.form.selectors["Input"], "scan")
    assert user.read() and coloured(draw_slice()).mean() > 0.1


def test_the_3d_view_goes_to_the_chosen_brain_and_else_stays_the_users(
    stage, desktop, volume, user
):
    far, camera = stage.load(phantom().scan, "far"), desktop.layouts.view_3d.camera
    far.SetAndObserveTransformNodeID(stage.transform(0, (230, 0, 0)).GetID())
    user.run()
    near = np.array(camera.GetFocalPoint())
    assert near == pytest.approx((0, -18, 5), abs=8)
    user.pick(user.form.selectors["Input"], "far")
    user.run()
    assert camera.GetFocalPoint() - near == pytest.approx((230, 0, 0), abs=1)
    user.pick(user.form.selectors["Input"], "scan")
    user.wait()
    assert camera.GetFocalPoint() == pytest.approx(near)
    camera.SetFocalPoint(1, 2, 3)
    user.run()
    user.run(user.form.views["structures"])
    assert camera.GetFocalPoint() == (1, 2, 3)


def test_the_eye_and_the_slider_bring_the_csf_into_3d(volume, user):
    user.run()
    segments, display = user.reach(user.form.segments), user.chosen("Output").GetDisplayNode()
    for is_in_3d in (False, True):
        segments.click_eye("CSF")
        user.wait()
        assert display.GetSegmentVisibility3D("CSF") == is_in_3d
    assert not user.form.opacity3D.enabled
    segments.setCurrentRow(0)
    slider = user.reach(user.form.opacity3D)
    QTest.keyClick(slider, Qt.Key_Home)
    assert display.GetSegmentVisibility("CSF") and not display.GetSegmentVisibility3D("CSF")
    QTest.keyClick(slider, Qt.Key_PageUp)
    assert display.GetSegmentVisibility3D("CSF") and display.GetSegmentOpacity3D("CSF") == 0.25


def test_the_overlay_slider_fades_the_segments_in_the_slices(draw_slice, volume, user):
    user.run()
    QTest.keyClick(user.reach(user.form.overlay), Qt.Key_Home)
    assert not coloured(draw_slice()).any()
    user.chosen("Output").GetDisplayNode().SetOpacity2DFill(0.7)
    user.wait()
    assert user.form.overlay.value == 70


def test_the_view_buttons_and_show_3d_follow_the_eyes_of_other_modules(volume, user):
    user.run()
    form, tissues = user.form, user.chosen("Output")
    structures = companions_of(tissues)["structures"]

    def checked():
        user.wait()
        return [view for view, button in form.views.items() if button.checked], form.show3D.checked

    tissues.GetDisplayNode().SetVisibility3D(False)
    assert checked() == (["tissues"], False)
    user.run(form.show3D)
    assert tissues.GetDisplayNode().GetVisibility3D()
    tissues.SetDisplayVisibility(False)
    assert checked() == ([], False)
    structures.SetDisplayVisibility(True)
    assert checked() == (["structures"], True) and "Hippocampus" in user.read()


def test_the_edges_are_shown_only_on_their_page(desktop, volume, user):
    user.run()
    user.run(user.form.edges)
    edges = desktop.slices.GetLabelVolumeID()
    assert edges and user.read() and desktop.slices.GetLabelVolumeID() is None
    user.reach(user.form.edges)
    assert desktop.slices.GetLabelVolumeID() == edges


def test_the_ventricles_have_their_centile_among_the_structures(volume, user):
    user.run()
    user.enter(user.form.age, "60")
    centile = user.read(user.form.centiles)["Lateral ventricles"][-1]
    user.run(user.form.views["structures"])
    assert user.read()["Lateral ventricle"][-1] == centile
