"""The Change view."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from BrainSegLogic import InputError, SegmentationLogic
from Testing.extension.standin.views import corner_label
from Testing.scene.nodes import column
from Testing.support import phantom, rows_in


@pytest.fixture
def paired(draw_slice, changes, user):
    user.pick(user.form.selectors["Input"], "later")
    user.click(user.form.views["change"])
    user.pick(user.form.selectors["Earlier"], "earlier")


def layers(stage, slices):
    keys = slices.GetBackgroundVolumeID(), slices.GetForegroundVolumeID()
    return [key and stage.scene.GetNodeByID(key) for key in keys]


def test_the_interval_takes_typed_digits(paired, user):
    field = user.reach(user.form.days[0])
    QTest.keyClick(field, Qt.Key_End)
    QTest.keyClicks(field, "7x30")
    user.run(user.form.change)
    user.reach(user.form.details)
    assert "730 days apart" in user.words(user.form.details)
    QTest.keyClick(field, Qt.Key_Backspace)
    assert "Measure change" in user.words(user.form.edited) and not user.form.figures.enabled


def test_the_slices_corners_tell_the_visits_apart(stage, desktop, changes, paired, user):
    for number, visit in enumerate(changes):
        visit.SetName(f"sub-0017_ses-{number}_acq-space_FLAIR")
    user.run(user.form.change)
    earlier, later = layers(stage, desktop.slices)
    assert corner_label(earlier).startswith("Earlier") and "ses-0" in earlier.GetName()
    assert corner_label(later).startswith("Later") and "ses-1" in later.GetName()


def test_side_by_side_shows_one_plane_of_each_visit_and_leads_back(stage, desktop, paired, user):
    form, layouts = user.form, desktop.layouts
    user.run(form.change)
    layout, visits = layouts.layout, layers(stage, desktop.slices)
    user.run(form.sideBySide)
    stage.save_close_and_load()
    user.wait()
    shown = [layers(stage, each) for each in (desktop.slices, layouts.yellow)]
    assert [(a.GetName(), b) for a, b in shown] == [(each.GetName(), None) for each in visits]
    yellow = stage.scene.GetNodeByID("vtkMRMLSliceNodeYellow")
    assert yellow.GetOrientation() == "Axial" and layouts.yellow.GetLinkedControl()
    assert form.sideBySide.checked and not form.fade.enabled
    user.pick(form.selectors["Input"], "earlier")
    assert layouts.layout == layout and yellow.GetOrientation() == "Sagittal"
    assert layers(stage, layouts.yellow) == [user.chosen("Input"), None]
    assert not desktop.slices.GetLinkedControl()


def test_three_visits_in_any_order_give_a_course_that_is_saved_and_exported(
    stage, desktop, paired, user, tmp_path
):
    form, _ = user.form, stage.load(phantom("flair", seed=2).scan, "first")
    user.click(form.addVisit)
    user.pick(form.selectors["Earlier2"], "first")
    for typed, error in (("", "dates do not tell"), ("365", "its own number")):
        user.enter(form.days[0], typed)
        user.run(form.change)
        assert error in form.error.text
    user.enter(form.days[1], "1095")
    user.run(form.change)
    assert user.sees(form.figures) and user.sees(form.lesions)
    assert user.form.widget.real.minimumSizeHint().width() <= 450
    rows = user.read()
    stage.save_close_and_load()
    assert user.read() == rows and form.figures.enabled
    assert [each.text for each in form.days] == ["365", "1095"]
    user.reach(form.details)
    assert "visit 2 to 3: 1 new" in user.words(form.details)
    user.pick(form.region, "Grey matter")
    chart = desktop.layouts.plot.GetPlotChartNode()
    assert form.course.checked and chart.GetYAxisTitle() == "Grey matter (%)"
    plotted = chart.GetPlotSeriesNode().GetTableNode()
    assert column(plotted, "x") == pytest.approx([0, 2, 3], abs=0.01)
    desktop.chosen_path = tmp_path / "course.csv"
    user.click(form.csv)
    SegmentationLogic().export(chart, tmp_path / "all")
    for path in (desktop.chosen_path, tmp_path / "all" / "timeline.csv"):
        grey = [float(e["change_percent"]) for e in rows_in(path) if e["region"] == "GM"]
        assert grey == pytest.approx(column(plotted, "y"), abs=0.01) and any(grey)
    user.pick(form.selectors["Earlier2"], "Earlier scan…")
    assert not (user.read() or form.days[1].visible or form.course.checked)


def test_without_days_the_dates_put_the_visits_in_order(stage, changes, paired, user, monkeypatch):
    between, given = stage.load(phantom().scan[::4, ::4, ::4], "between"), []

    def refuse(scans, *more):
        given.append(scans)
        raise InputError("Enough.")

    for scan, date in ((between, "20220101"), (changes[0], "20200101")):
        stage.file_in_study(scan, StudyDate=date)
    monkeypatch.setattr(user.panel.logic, "plan_change", refuse)
    user.pick(user.form.selectors["Earlier"], "between")
    user.click(user.form.addVisit)
    user.pick(user.form.selectors["Earlier2"], "earlier")
    user.run(user.form.change)
    assert given == [(changes[0], between, changes[1])]
