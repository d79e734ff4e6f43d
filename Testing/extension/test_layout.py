"""Nothing in the panel is cut, pushed off the screen, or moves under the mouse."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from BrainSegLogic import pipeline
from BrainSegLogic.caution import Caution
from BrainSegLogic.scene.jobs import tools as comparing
from BrainSegLogic.scene.record import parts_of
from Testing.extension.standin.desktop import NAME
from Testing.extension.standin.pythonqt import Wrapped
from Testing.scene.nodes import erase_one_voxel
from Testing.support import rows_in

LONG = "The scan <b>has</b> a fault, number {}. " + "It takes many words to explain. " * 6 + "End."


@pytest.fixture
def warnings(monkeypatch):
    """Those that the next run gives."""
    given, classify = [], pipeline.classify

    def warned(*arguments):
        return replace(classify(*arguments), warnings=[Caution("odd", each) for each in given])

    monkeypatch.setattr(pipeline, "classify", warned)
    monkeypatch.setattr(comparing, "classify", warned)
    return given


def is_whole(user, label):
    user.sees(label)
    real, page = label.real, user.desktop.window.widget()
    twin = QLabel()
    twin.setWordWrap(True)
    twin.setTextFormat(real.textFormat())
    twin.setText(real.text())
    is_within = real.mapTo(page, real.rect().bottomLeft()).y() < page.height()
    return is_within and real.height() >= twin.heightForWidth(real.width())


def test_tables_and_warnings_keep_their_lines_after_a_visit_to_another_module(
    desktop, volume, user, warnings
):
    form = user.form
    desktop.select("Data")
    desktop.select(NAME)
    user.sees(form.apply)
    warnings += map(LONG.format, range(3))
    user.run()
    user.run(form.views["structures"])
    user.reach(form.details)
    for width in (470, 400):
        desktop.window.resize(width, desktop.window.height())
        assert all(is_whole(user, e) for e in (form.figures, form.warnings, form.details))


def test_no_slider_moves_while_the_preview_runs_warns_or_fails(volume, user, warnings, held):
    slider = user.control("auto", "smoothness")
    user.reach(slider)
    place = user.place_of(slider)
    warnings.append(LONG)
    user.tick("panel", "live_preview")
    user.wait(held.reached.is_set)
    assert user.place_of(slider) == place
    held.go.set()
    user.wait()
    assert user.form.warnings.visible and user.place_of(slider) == place
    user.panel.jobs.tell(error=LONG)
    assert user.form.error.visible and user.place_of(slider) == place


def test_a_click_that_ends_the_typing_of_an_age_is_not_lost(desktop, volume, user, tmp_path):
    form, desktop.chosen_path = user.form, tmp_path / "table.csv"
    user.run()
    details = form.boxes["Details"]
    for age, button in (("60", form.csv), ("", Wrapped(details.real.header))):
        field = user.reach(form.age)
        user.sees(button)
        desktop.window.ensureWidgetVisible(button.real)
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key_Delete)
        QTest.keyClicks(field, age)
        user.click_slowly(button)
        assert bool(user.read(form.centiles)) == bool(age)
    assert len(rows_in(desktop.chosen_path)) == 3 and not details.collapsed


def test_each_warning_takes_one_line_until_it_is_opened(volume, user, warnings):
    form = user.form
    warnings += map(LONG.format, range(3))
    user.run()
    assert user.sees(form.figures) and user.sees(form.wholeScan)
    assert "The scan <b>has</b> a fault, number 2" in user.words(form.warnings)
    for opened in (1, 0):
        user.follow_link(form.warnings, "number 1")
        assert user.words(form.warnings).count("End.") == opened
        assert is_whole(user, form.warnings)


def test_eight_warnings_leave_the_comparison_on_the_screen(volume, user, warnings, monkeypatch):
    monkeypatch.setattr(comparing, "METHODS", ["auto", "histogram-derivative"])
    warnings += map(LONG.format, range(8))
    user.run(user.form.compare)
    assert user.words(user.form.warnings).count("number") == 8 and user.sees(user.form.methods)


def test_a_button_that_goes_or_turns_grey_leaves_the_panel_where_it_is(desktop, volume, user):
    form = user.form
    user.run()
    user.run(form.views["structures"])
    erase_one_voxel(parts_of(user.chosen("Output"))["structures"], "Left-Thalamus")
    user.wait()
    place = user.place_of(form.export)
    user.click_slowly(form.measure)
    assert not form.measure.visible and user.place_of(form.export) == place
