"""What the panel and the views show of a result."""

import json

import numpy as np
import pytest

from BrainSegLogic.scene.folders import folder_of
from BrainSegLogic.scene.jobs import tools as comparing
from BrainSegLogic.scene.record import companions_of
from BrainSegLogic.scene.surfaces import has_surfaces
from Testing.extension.standin.desktop import NAME
from Testing.extension.user import User
from Testing.measure.added import add
from Testing.scene.fixtures import expected
from Testing.scene.nodes import column, erase_one_voxel, header, labels_in
from Testing.scene.rendering import coloured, has_legend
from Testing.support import phantom, rows_in

LEGEND = "vtkMRMLColorLegendDisplayNode"
NARROW_PX = 380  # Slicer's module panel on a laptop


@pytest.fixture
def two_methods(monkeypatch):
    monkeypatch.setattr(comparing, "METHODS", ["auto", "histogram-derivative"])


def fits_a_narrow_panel(user):
    return user.form.widget.real.minimumSizeHint().width() <= NARROW_PX


def plotted(desktop):
    plot = desktop.layouts.plot
    return plot.GetPlotChartNode().GetTitle() if plot.IsMappedInLayout() else None


def test_scores_fit_the_first_screen_and_the_scans_figures_stand_once(stage, volume, user):
    stage.load(phantom().truth, "truth", labelmap=True)
    user.pick(user.form.selectors["Reference"], "truth")
    user.run()
    assert user.read()["Tissues"][-1] == "Dice" and float(user.read()["White matter"][-1]) > 0.8
    assert not user.read(user.form.details)
    user.reach(user.form.details)
    details = user.read(user.form.details)
    assert [float(cell) for cell in details["SNR"]] == [
        pytest.approx(expected().quality["snr"], rel=1e-3)
    ]
    assert details[""] == ["CSF", "GM", "WM"] and len(details["HD95 (mm)"]) == 3
    assert fits_a_narrow_panel(user)


def test_a_comparison_shows_dice_and_its_map_and_gives_way_to_the_tissues(
    stage, draw_slice, desktop, volume, user, two_methods
):
    user.run()
    tissues, picture = user.read(), draw_slice()
    user.run(user.form.compare)
    rows = user.read(user.form.methods)
    assert rows["Dice against auto"] == ["CSF", "GM", "WM"] and rows["auto"][:3] == ["1.000"] * 3
    assert rows["auto"][4] == tissues["Grey matter"][0] and fits_a_narrow_panel(user)
    assert 0 < coloured(draw_slice()).mean() < 0.1 < coloured(picture).mean()
    assert has_legend(draw_slice()) and not has_legend(picture)
    with_legend = draw_slice()
    legend = stage.scene.GetFirstNodeByClass(LEGEND)
    legend.SetVisibility(False)
    covered = (with_legend != draw_slice()).any(axis=2)
    legend.SetVisibility(True)
    assert covered.sum() == covered[1:-1, covered.shape[1] * 3 // 4 : -1].sum() > 0
    assert user.read() == tissues and np.array_equal(draw_slice(), picture)
    user.reach(user.form.methods)
    assert np.array_equal(draw_slice(), with_legend)
    user.run()
    assert user.read() == tissues and desktop.slices.GetForegroundVolumeID() is None


def test_a_table_is_exported_with_its_ending_and_replaces_nothing_unasked(
    desktop, volume, user, two_methods, tmp_path
):
    user.run(user.form.compare)
    user.click(user.form.methodsCsv)  # the dialog is cancelled
    desktop.chosen_path = tmp_path / "missing" / "methods.csv"
    user.click(user.form.methodsCsv)
    assert "Cannot write" in user.form.error.text
    desktop.chosen_path, path = tmp_path / "v1.2", tmp_path / "v1.2.csv"
    user.click(user.form.methodsCsv)
    assert [row["method"] for row in rows_in(path)] == ["auto", "histogram-derivative"]
    user.run()
    for desktop.agrees in (False, True):
        user.click(user.form.csv)
        assert ("tissue" in rows_in(path)[0]) == desktop.agrees


def test_everything_shown_belongs_to_the_chosen_scan(
    stage, draw_slice, desktop, volume, user, two_methods
):
    other, inputs = stage.load(phantom().scan, "other"), user.form.selectors["Input"]
    user.tick("panel", "maps")
    user.run()
    first = user.chosen("Output")
    user.click(user.form.histogram)
    desktop.slices.SetForegroundVolumeID(companions_of(first)["map gm"].GetID())
    user.pick(inputs, "other")
    assert desktop.slices.GetBackgroundVolumeID() == other.GetID()
    assert desktop.slices.GetForegroundVolumeID() is None
    assert not (coloured(draw_slice()).any() or user.read() or plotted(desktop))
    user.pick(user.form.selectors["Output"], "scan tissues")
    assert not (user.read() or first.GetDisplayVisibility())
    user.run()
    second = user.chosen("Output")
    user.click(user.form.histogram)
    assert plotted(desktop) == "other: auto"
    user.run(user.form.compare)
    user.pick(inputs, "scan")
    assert plotted(desktop) == "scan: auto" and desktop.slices.GetForegroundVolumeID() is None
    assert first.GetDisplayVisibility() and not second.GetDisplayVisibility()
    stage.scene.RemoveNode(volume)
    assert user.chosen("Output") is second and plotted(desktop) == "other: auto"
    assert second.GetDisplayVisibility() and not first.GetDisplayVisibility()


def test_a_run_that_ends_after_its_scan_was_left_stays_out_of_sight(
    stage, draw_slice, volume, user, held
):
    other = stage.load(phantom().scan, "other")
    held.start()
    user.pick(user.form.selectors["Input"], "other")
    held.go.set()
    assert not user.read() and not coloured(draw_slice()).any()
    assert user.desktop.slices.GetBackgroundVolumeID() == other.GetID()
    user.pick(user.form.selectors["Input"], "scan")
    assert user.read() and user.form.show3D.checked and coloured(draw_slice()).any()


def test_the_buttons_change_the_views_and_follow_changes_made_elsewhere(desktop, volume, user):
    user.run()
    form, output, layouts = user.form, user.chosen("Output"), desktop.layouts
    display, layout = output.GetDisplayNode(), layouts.node.SlicerLayoutConventionalView

    def checked():
        user.wait()
        return form.whiteMatter.checked, form.histogram.checked

    layouts.setLayout(layout)
    for pressed in (True, False, True):
        user.click(form.whiteMatter)
        user.click(form.histogram)
        assert display.GetSegmentVisibility3D("GM") != pressed
        assert (layouts.layout != layout) == pressed and checked() == (pressed, pressed)
    display.SetSegmentVisibility3D("GM", True)
    assert checked() == (False, True)
    layouts.setLayout(layout)
    assert checked() == (False, False)
    layouts.setLayout(layouts.node.SlicerLayoutOneUpPlotView)
    assert checked() == (False, True)
    display.SetSegmentVisibility("GM", False)  # the eye in the list of segments
    assert checked() == (True, True)
    user.click(form.whiteMatter)
    assert display.GetSegmentVisibility("GM")
    output.RemoveClosedSurfaceRepresentation()
    user.wait()
    assert not form.show3D.checked


def test_edits_in_segment_editor_are_noticed_and_one_click_measures_them(desktop, volume, user):
    user.run()
    output, form, before = user.chosen("Output"), user.form, user.read()
    assert not (form.measure.visible or form.edited.visible)
    user.click(form.edit)
    assert desktop.selected == "SegmentEditor"
    assert (desktop.editor.segmentation, desktop.editor.volume) == (output, volume)
    output.GetSegmentation().ClearSegment("CSF")
    output.GetSegmentation().AddEmptySegment("mine", "<b>mine")
    user.wait()
    desktop.select(NAME)
    assert "edited after" in form.edited.text and not form.csv.enabled
    user.click(form.measure)
    after = user.read()
    assert after["Cerebrospinal fluid"][:2] == after["<b>mine"][:2] == ["0.0", "0.0"]
    assert after["Grey matter"] == before["Grey matter"]
    assert form.csv.enabled and not form.measure.visible
    erase_one_voxel(output)
    user.wait()
    assert form.measure.visible


def test_one_switch_shows_the_structures_and_returns_with_the_scene(
    stage, draw_slice, volume, user
):
    user.run()
    form, result, picture = user.form, expected(), draw_slice()
    tissues = user.chosen("Output")
    structures = companions_of(tissues)["structures"]
    assert not (has_surfaces(structures) or structures.GetDisplayVisibility())
    assert f"{result.icv_ml:.1f} ml" in form.wholeScan.text
    assert user.read()["Grey matter"][1] == f"{100 * result.volumes_ml['GM'] / result.icv_ml:.1f}"
    user.run(form.views["structures"])
    assert has_surfaces(structures) and not tissues.GetDisplayVisibility()
    assert (draw_slice() != picture).mean() > 0.1 and fits_a_narrow_panel(user)
    left, right = (result.structure_volumes_ml[f"{side}-Hippocampus"] for side in ("Left", "Right"))
    wanted = [f"{left:.2f}", f"{right:.2f}", f"{left + right:.1f}"]
    assert user.read()["Hippocampus"] == [*wanted, f"{100 * (left + right) / result.icv_ml:.2f}"]
    structures.GetSegmentation().RemoveSegment("Left-Hippocampus")
    user.run(form.measure)
    rows = user.read()
    assert rows["Hippocampus"][:3] == ["0.00", f"{right:.2f}", f"{right:.2f}"]
    user.run(form.show3D)
    assert not (has_surfaces(structures) or has_surfaces(tissues))
    user.click(form.views["tissues"])
    assert np.array_equal(draw_slice(), picture) and not form.edited.visible
    user.click(form.views["structures"])
    stage.save_close_and_load()
    assert user.read() == rows and form.views["structures"].checked


@pytest.mark.parametrize("panel_is_open", [True, False])
def test_a_scene_of_the_first_release_opens_whole_and_is_updated_in_place(
    stage, draw_slice, desktop, panel_is_open
):
    desktop.load_module()
    user = User(desktop) if panel_is_open else None
    stage.open_released_scene("0.1.0")
    user = user or User(desktop)
    scan, output, table, chart = (
        stage.scene.GetFirstNodeByName(f"scan{name}")
        for name in ("", " tissues", " metrics", " histogram")
    )
    assert (user.chosen("Input"), user.chosen("Output")) == (scan, output)
    assert output.GetAttribute("BrainSeg.Version") == "0.1.0"
    assert user.control("auto", "smoothness").value == 0.4
    grey_ml = np.count_nonzero(labels_in(output, scan) == 2) * 0.027
    assert user.read()["Grey matter"][0] == f"{grey_ml:.1f}" and not user.form.measure.visible
    assert not (user.form.wholeScan.visible or user.form.views["structures"].enabled)
    assert (header(table, "volume_ml"), chart.GetTitle()) == ("Volume [ml]", "scan: auto")
    user.reach(user.form.methods)
    assert (
        len(user.read(user.form.methods)) == 7 + 2 and 0.001 < coloured(draw_slice()).mean() < 0.2
    )
    assert has_legend(draw_slice())
    user.type("auto", "smoothness", "2")
    user.run()
    assert user.chosen("Output") is output and companions_of(output)["metrics"] is table
    assert json.loads(table.GetAttribute("BrainSeg.Parameters"))["smoothness"] == 2
    new_ml = np.count_nonzero(labels_in(output, scan) == 2) * 0.027
    assert column(table, "volume_ml")[1] == pytest.approx(new_ml) != grey_ml
    assert user.form.views["structures"].enabled and "stripped" in user.form.wholeScan.text


@pytest.mark.parametrize("panel_is_open", [True, False])
def test_a_scene_of_the_second_release_opens_whole_and_is_updated_in_place(
    stage, desktop, panel_is_open
):
    desktop.load_module()
    user = User(desktop) if panel_is_open else None
    stage.open_released_scene("0.2.0")
    user = user or User(desktop)
    form, output = user.form, user.chosen("Output")
    structures = companions_of(output)["structures"]
    assert output.GetAttribute("BrainSeg.Version") == "0.2.0"
    assert user.control("auto", "smoothness").value == 0.4
    assert user.read()["Thalamus"] == ["9.98", "10.9", "20.9", "1.06"]
    assert form.wholeScan.text.startswith("Intracranial volume (ICV): 1969.0 ml")
    assert "after your edits" in form.edited.text and "4 mm thick" in user.warnings()
    edited = companions_of(output)["edited structure volumes"]
    before_ml = sum(column(edited, "volume_ml"))
    erase_one_voxel(structures, "Right-Thalamus")
    user.wait()
    user.run(form.measure)
    assert sum(column(edited, "volume_ml")) == pytest.approx(before_ml - 0.064)
    assert user.read()["Thalamus"][-1] == "1.06"
    user.reach(form.methods)
    assert len(user.read(form.methods)) == 7 + 2
    user.click(form.views["tissues"])
    assert user.read()["Tissues"] == ["ml", "% of ICV"]
    assert len(output.GetDisplayNode().GetVisibleSegmentIDs()) == 3
    stage.scene.RemoveNode(structures)  # its edits would be kept from any run
    assert not form.age.visible
    user.run()
    assert user.chosen("Output") is output and form.age.visible and form.views["lesions"].enabled


def test_a_scene_of_the_third_release_answers_its_questions_without_a_run(
    stage, desktop, preparations
):
    desktop.load_module()
    stage.open_released_scene("0.3.0")
    user = User(desktop)
    form, output = user.form, user.chosen("Output")
    assert output.GetAttribute("BrainSeg.Version") == "0.3.0"
    assert user.read()["Frontal"] == ["3.88", "3.88"]
    parts = companions_of(output)
    assert parts["thickness"].GetDisplayVisibility() and not form.surface.enabled
    assert stage.scene.GetFirstNodeByClass(LEGEND).GetSize()[0] < 0.1
    user.pick(form.colours, "By parcel")
    user.wait()
    assert has_surfaces(parts["parcels"]) and not parts["thickness"].GetDisplayVisibility()
    lesion = parts["structures"].GetSegmentation().GetSegment("WM-hypointensities")
    assert lesion.GetColor()[1] == 1 and folder_of(user.chosen("Input"))
    user.run(form.views["lesions"])
    assert user.read()["Periventricular"] == ["3", "0.28"]
    user.run(form.views["tissues"])
    assert (form.age.text, user.read(form.centiles)["Lateral ventricles"][-1]) == ("45", "29")
    user.enter(form.age, "75")
    assert int(user.read(form.centiles)["Lateral ventricles"][-1].lstrip("<")) < 29
    user.pick(form.selectors["Input"], "later")
    user.click(form.views["change"])
    assert user.read()["Lateral ventricles"] == ["-0.7", "±11.0", "-0.16"]
    assert "1 new (2.11 ml)" in user.words(form.wholeScan) and not preparations
    assert form.figures.enabled and stage.scene.GetFirstNodeByName("Earlier: earlier")


def test_new_measurements_reach_the_scene_and_the_panel(stage, volume, desktop, monkeypatch):
    add(monkeypatch)
    user = User(desktop)
    user.run()
    stage.save_close_and_load()
    rows, output = user.read(), user.chosen("Output")
    grey, white = (float(rows[name][0]) for name in ("Grey matter", "White matter"))
    assert f"Grey to white: {100 * grey / white:.1f} %" in user.form.wholeScan.text
    assert header(companions_of(output)["metrics"], "gm_wm_percent") == "Grey to white [%]"
    assert rows["Lengths"] == ["Length"] and 130 < int(rows["Height"][0]) < 200
    assert "same" in json.loads(output.GetAttribute("BrainSeg.Measured"))["transforms"]
    user.run(user.form.views["halves"])
    halves = companions_of(output)["halves"]
    assert halves.GetDisplayVisibility()
    assert halves.GetSegmentation().GetSegment("Upper").GetLabelValue() == 2035
    upper_ml = np.count_nonzero(labels_in(halves, user.chosen("Input")) == 2) * 0.008
    assert user.read()["Upper"] == [f"{upper_ml:.1f}"]
    erase_one_voxel(halves, "Lower")
    user.wait()
    user.run(user.form.measure)
    assert user.read()["Upper"] == [f"{upper_ml:.1f}"] and "after your" in user.form.edited.text
