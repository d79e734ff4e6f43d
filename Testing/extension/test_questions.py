"""Each question is answered by clicks, on the first screen of a laptop."""

import re
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from scipy import ndimage

from BrainSegLogic import pipeline
from BrainSegLogic.caution import Caution
from BrainSegLogic.normative.model import shipped_norms
from BrainSegLogic.options import Option
from BrainSegLogic.scene.jobs import export as exporting
from BrainSegLogic.scene.record import parts_of, role_of
from BrainSegLogic.scene.surfaces import has_surfaces
from Testing.output.drawn import ball
from Testing.scene.fixtures import NEW_LESION_MM, expected
from Testing.scene.nodes import erase_one_voxel
from Testing.scene.rendering import coloured, view_3d
from Testing.support import like, phantom

NARROW_PX = 380


def height_mm(stage):
    return stage.scene.GetNodeByID("vtkMRMLSliceNodeRed").GetSliceToRAS().GetElement(2, 3)


def test_progress_cancel_and_errors_are_seen_on_every_page(stage, volume, user, held):
    form = user.form
    user.pick(user.control("panel", "method"), "supervoxel-graphcut")
    assert "•" in form.tabs.tabText(1) and "supervoxel" in form.apply.text
    held.start()
    assert all(map(user.sees, (form.progress, form.cancel, form.status)))
    user.click(form.cancel)
    held.go.set()
    stage.scene.AddNewNodeByClass("vtkMRMLSegmentationNode", "blank")
    user.pick(form.selectors["Mask"], "blank")
    user.reach(form.reset)
    user.run()
    assert user.sees(form.status) and form.error.text.startswith(form.status.text[:20])
    assert form.error.visible and form.reset.visible and form.status.text


def test_more_figures_leaves_the_panel_narrow_and_one_share_is_enough(volume, user):
    user.run()
    assert user.read()["Tissues"] == ["ml", "% of ICV"]
    for view in ("tissues", "structures"):
        user.run(user.form.views[view])
        user.reach(user.form.details)
        assert user.sees(user.form.export)
        assert user.form.widget.real.minimumSizeHint().width() <= NARROW_PX


def test_an_age_gives_centiles_at_once_and_curves(stage, desktop, volume, user):
    form = user.form
    stage.file_in_study(volume, PatientBirthDate="19600101", StudyDate="20200301", PatientSex="M")
    user.run()
    assert form.age.placeholderText == "60, as recorded" and form.sex.currentText.startswith("Male")

    def shows(age, sex):
        cell = user.read(form.centiles)["Lateral ventricles"][-1]
        return cell == f"{expected().centiles(age, sex)['ventricles']:.0f}"

    assert shows(60, "M") and not shows(45, "F") and user.sees(form.centiles)
    user.enter(form.age, "45")
    user.pick(form.sex, "Female")
    assert shows(45, "F") and "check whose scan" in user.warnings()
    user.enter(form.age, "450")
    assert "450" in form.error.text and form.age.text == "45"
    layout = desktop.layouts.layout
    user.click(form.curves)
    user.pick(form.plotted, "Lateral ventricles")
    user.run()
    assert desktop.layouts.plot.GetPlotChartNode().GetYAxisTitle() == "Lateral ventricles (ml)"
    assert shows(45, "F") and form.curves.checked
    user.enter(form.age, "9")
    assert "outside the reference" in user.words(form.centiles)
    assert desktop.layouts.layout == layout and not form.curves.enabled
    user.enter(form.age, "45")
    stage.save_close_and_load()
    assert shows(45, "F") and form.age.text == "45"
    user.run(form.views["structures"])
    assert user.read()["Volume (ml)"][-1] == "Centile" and "/" in user.read()["Thalamus"][-1]


def test_an_own_reference_is_chosen_by_its_file(desktop, volume, user, tmp_path):
    user.run()
    user.enter(user.form.age, "50")
    desktop.chosen_path = tmp_path / "own.json"
    desktop.chosen_path.write_text("{}")
    user.click(user.form.chooseNorms)
    assert "not a reference" in user.form.error.text and user.panel.state.norms is None
    desktop.chosen_path.write_text(replace(shipped_norms(), name="Ours").text())
    user.click(user.form.chooseNorms)
    assert "Reference: Ours" in user.form.centiles.text
    user.run()
    assert "Reference: Ours" in user.form.centiles.text
    user.click(user.form.shippedNorms)
    assert "Reference: IXI" in user.form.centiles.text


def test_the_cortex_is_measured_when_it_is_asked_for_and_returns_with_the_scene(
    stage, volume, user, held
):
    form = user.form
    held.go.set()
    user.run()
    held.go.clear()
    ids = stage.ids()
    user.click(form.views["cortex"])
    user.wait(lambda: form.status.text == "Halfway")
    user.click(form.cancel)
    held.go.set()
    user.wait()
    assert stage.ids() == ids
    user.run(form.cortex)
    rows = user.read()
    assert rows["Frontal"] == [
        f"{expected().thickness_mm[f'{s}-frontal']:.2f}" for s in ("lh", "rh")
    ]
    assert user.sees(form.export) and not form.cortex.visible
    stage.save_close_and_load()
    parts = parts_of(user.chosen("Output"))
    model, parcels = parts["thickness"], parts["parcels"]
    assert user.read() == rows and model.GetDisplayVisibility() and parcels.GetDisplayVisibility()
    assert not parcels.GetDisplayNode().GetVisibility3D()
    user.run(form.views["tissues"])
    assert not (model.GetDisplayVisibility() or parcels.GetDisplayVisibility())
    user.run(form.views["cortex"])
    assert model.GetDisplayNode().GetVisibility() and not has_surfaces(parcels)


def test_each_surface_is_shown_in_either_colouring(stage, volume, user):
    form, pictures = user.form, []
    user.run()
    user.run(form.views["cortex"])
    with view_3d(stage, 120) as draw:
        for surface, colours in product(
            ("Pial", "White", "Inflated"), ("By thickness", "By parcel")
        ):
            user.pick(form.surface, surface)
            user.pick(form.colours, colours)
            pictures.append(draw())
    assert len({each.tobytes() for each in pictures}) == 6
    assert all(coloured(each).mean() > 0.1 for each in pictures)
    stage.save_close_and_load()
    user.wait()
    assert (form.surface.currentText, form.colours.currentText) == ("Inflated", "By parcel")
    display = parts_of(user.chosen("Output"))["inflated surface"].GetDisplayNode()
    assert display.GetVisibility() and display.GetActiveScalarName() == "parcel"


def test_the_pial_and_the_white_surface_are_outlined(draw_slice, volume, user):
    form = user.form
    user.run()
    user.run(form.views["cortex"])
    QTest.keyClick(user.reach(form.overlay), Qt.Key_Home)
    picture = draw_slice()
    white, pial = (np.argwhere((picture == e).all(axis=2)) for e in ((255, 255, 0), (255, 38, 26)))
    assert len(white) > 200 and (np.ptp(pial, axis=0) > np.ptp(white, axis=0)).all()
    user.click(form.outlines)
    assert not coloured(draw_slice()).any()


def test_a_click_on_a_structure_a_subregion_or_an_index_moves_the_slices(
    stage, draw_slice, volume, user
):
    form, result = user.form, expected()
    user.run()
    stage.save_close_and_load()
    user.run(form.views["structures"])
    rows, red = user.read(), stage.scene.GetNodeByID("vtkMRMLSliceNodeRed")
    assert rows["Evans' index"] == [f"{result.indices['evans_index']:.2f}"] and "Pons" in rows
    red.SetJumpModeToCentered()
    for words, labels, number in (
        ("Amygdala", result.structures, 18),
        (re.escape(rows["Amygdala"][1]), result.structures, 54),
        ("Pons", result.subregions, 174),
    ):
        user.follow_link(form.figures, words)
        right, front, up, _ = red.GetSliceToRAS().MultiplyPoint((0, 0, 0, 1))
        assert labels[labels.TransformPhysicalPointToIndex((-right, -front, up))] == number
        assert form.subregions.checked == (words == "Pons") and form.views["structures"].checked
        assert user.read() == rows
    user.follow_link(form.figures, "Evans")
    QTest.keyClick(user.reach(form.overlay), Qt.Key_Home)
    lines = coloured(draw_slice(fit=False))
    widths = [
        np.ptp(np.nonzero(lines[each])[1])
        for each in ndimage.find_objects(ndimage.label(lines, np.ones((3, 3)))[0])
    ]
    assert min(widths) / max(widths) == pytest.approx(result.indices["evans_index"], abs=0.02)


def test_lesions_are_on_the_first_screen_and_a_click_or_the_warning_leads_to_one(
    stage, draw_slice, volume, user, monkeypatch
):
    def warned(*arguments, classify=pipeline.classify):
        result = classify(*arguments)
        return replace(result, warnings=[Caution("lesion", "There seems to be a lesion.")])

    scan, form = phantom().scan, user.form
    shell = ball(scan, (25, 0, 26), 12) & ~ball(scan, (25, 0, 26), 8)
    for role, inside in (("WhiteLesions", shell), ("Lesions", ball(scan, (-30, 40, -4), 7))):
        stage.load(like(inside.astype("f4"), scan), role)
        user.pick(form.selectors[role], role)
    monkeypatch.setattr(pipeline, "classify", warned)
    user.run()
    white = f"1 white matter ({shell.sum() * 0.008:.2f} ml), 1 other"
    assert white in user.words(form.wholeScan) and user.sees(form.wholeScan)
    user.follow_link(form.warnings, "Show it")
    assert form.views["lesions"].checked and height_mm(stage) == pytest.approx(4, abs=2)
    assert 0 < coloured(draw_slice(fit=False)).mean() < 0.02
    listed = user.reach(form.lesions)
    place = listed.visualItemRect(listed.item(0)).center()
    for _ in range(2):  # also after scrolling away
        draw_slice(-50)
        QTest.mouseClick(listed.viewport(), Qt.LeftButton, pos=place)
        assert abs(height_mm(stage) - 34) < 10 and coloured(draw_slice(fit=False)).any()
    assert user.sees(form.lesions)


def test_a_row_has_the_colour_of_its_segment(stage, volume, user):
    scan, form = phantom().scan, user.form
    stage.load(like(ball(scan, (25, 0, 26), 8).astype("f4"), scan), "drawn")
    user.pick(form.selectors["WhiteLesions"], "drawn")
    user.run()
    segments = parts_of(user.chosen("Output"))["structures"].GetSegmentation()
    segments.GetSegment("WM-hypointensities").SetColor(0, 0, 1)
    user.run(form.views["structures"])
    assert re.search('"#0000ff">■</font>&nbsp;<a [^>]*>White matter lesions', form.figures.text)


def test_change_gives_a_table_the_new_lesion_and_a_fade(stage, desktop, draw_slice, changes, user):
    form = user.form
    user.pick(form.selectors["Input"], "later")
    user.click(form.views["change"])
    assert not form.change.enabled
    user.pick(form.selectors["Earlier"], "earlier")
    user.run(form.change)
    rows = user.read()
    assert abs(float(rows["Brain"][0])) < 1 and "1 new" in user.words(form.wholeScan)
    user.reach(form.lesions).setCurrentRow(0)
    assert height_mm(stage) == pytest.approx(NEW_LESION_MM[2], abs=2) and user.sees(form.fade)
    lesion = coloured(draw_slice(fit=False))
    QTest.keyClick(user.reach(form.overlay), Qt.Key_Home)
    lesion &= ~coloured(draw_slice(fit=False))  # its ring
    later = draw_slice(fit=False)[..., 0].astype(float)
    QTest.keyClick(user.reach(form.fade), Qt.Key_Home)
    gain = later - draw_slice(fit=False)[..., 0]
    assert gain[lesion].mean() > 40 and np.abs(gain).mean() < 4
    assert changes[0].GetParentTransformNode() is None
    user.pick(form.selectors["Input"], "earlier")
    assert not user.read() and desktop.slices.GetForegroundVolumeID() is None
    user.pick(form.selectors["Input"], "later")
    stage.save_close_and_load()
    assert user.read() == rows and user.chosen("Earlier").GetName() == "earlier"
    user.run()
    assert desktop.slices.GetBackgroundVolumeID() == user.chosen("Input").GetID()
    assert role_of(user.chosen("Output")) and "Grey matter" in user.read()


def test_export_makes_a_new_folder_and_offers_the_pdfs_library_only_then(
    desktop, volume, user, tmp_path, monkeypatch
):
    written, install = [], sys.modules["BrainSegPanel.install"]
    monkeypatch.setattr(
        exporting, "write_outputs", lambda *given: written.append(given[:2]) or {"replaced": []}
    )
    monkeypatch.setattr(install, "has", lambda package: package == "numba")
    user.run()
    user.run(user.form.export)  # the dialog is cancelled
    assert not (written or desktop.questions)
    (tmp_path / "scan-brainseg").mkdir()
    desktop.chosen_path, desktop.agrees = tmp_path, False
    user.run(user.form.export)
    ((folder, run),) = written
    assert folder == tmp_path / "scan-brainseg-2" and str(folder) in user.form.status.toolTip
    assert "reportlab" in desktop.questions.pop() and Option.PDF not in run.options
    monkeypatch.setattr(install, "has", lambda package: True)
    erase_one_voxel(user.chosen("Output"))
    user.run(user.form.export)
    assert Option.PDF in written[1][1].options and not desktop.questions
    assert written[1][1].warnings[-1].code == "edited"
