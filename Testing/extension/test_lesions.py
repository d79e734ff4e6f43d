"""The Lesions view, with its FLAIR."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from BrainSegLogic.scene.record import parts_of
from Testing.extension.standin.desktop import NAME
from Testing.output.drawn import ball
from Testing.scene.fixtures import NEW_LESION_MM
from Testing.scene.rendering import coloured, view_3d
from Testing.support import like, phantom


@pytest.fixture
def parts(stage, draw_slice, volume, user):
    """Of a run with one drawn lesion, which is in view."""
    scan = phantom().scan
    stage.load(like(ball(scan, (26, 0, 26), 5).astype("f4"), scan), "drawn")
    user.pick(user.form.selectors["WhiteLesions"], "drawn")
    user.run()
    user.run(user.form.views["lesions"])
    return parts_of(user.chosen("Output"))


def test_the_editor_paints_on_the_scan_that_the_slices_show(stage, desktop, parts, volume, user):
    stage.load(phantom("flair").scan, "flair")
    user.pick(user.form.selectors["Second"], "flair")
    user.run()
    aligned = parts_of(user.chosen("Output"))["map second"]
    for key, source in ((Qt.Key_End, aligned), (Qt.Key_Home, volume)):
        QTest.keyClick(user.reach(user.form.fade), key)
        user.click(user.form.edit)
        assert (
            desktop.editor.volume is source and desktop.editor.segmentation.GetDisplayVisibility()
        )
        desktop.select(NAME)
        assert desktop.slices.GetBackgroundVolumeID() == volume.GetID()
        assert user.form.fade.value == 100 * (source is aligned)


def test_another_flair_makes_the_figures_stale(stage, volume, user):
    form, _ = user.form, stage.load(phantom("flair").scan, "flair")
    user.run()
    for name, is_stale in (("flair", True), ("None (optional)", False)):
        user.pick(form.selectors["Second"], name)
        assert ("Apply" in user.words(form.edited)) == is_stale != form.figures.enabled


def test_a_clicked_lesion_gets_a_ring_which_goes_with_the_view(stage, draw_slice, parts, user):
    user.reach(user.form.lesions).setCurrentRow(0)
    QTest.keyClick(user.reach(user.form.overlay), Qt.Key_Home)
    ring = np.argwhere(coloured(draw_slice(fit=False)))
    to_ras = stage.scene.GetNodeByID("vtkMRMLSliceNodeRed").GetXYToRAS()
    assert len(ring) > 30
    away = [
        np.subtract(to_ras.MultiplyPoint((x, 299 - y, 0, 1))[:3], NEW_LESION_MM) for y, x in ring
    ]
    assert 6 < np.linalg.norm(away, axis=1).min() <= np.linalg.norm(away, axis=1).max() < 16
    user.run(user.form.views["tissues"])
    QTest.keyClick(user.reach(user.form.overlay), Qt.Key_Home)
    assert not coloured(draw_slice(fit=False)).any()


def test_lesions_lie_within_a_faint_brain(stage, parts, user):
    with view_3d(stage, 200) as draw:
        picture = draw()
        assert 0 < coloured(picture).mean() < 0.02 and picture.any(axis=2).mean() > 0.2
        user.run(user.form.show3D)
        assert not draw().any()


def test_a_lesion_has_one_colour_in_every_view(parts):
    segments = (parts[role].GetSegmentation() for role in ("structures", "lesion segments"))
    assert len({each.GetSegment("WM-hypointensities").GetColor() for each in segments}) == 1
