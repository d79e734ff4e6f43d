"""The stand-in fails where PythonQt does; otherwise the panel's tests would show little."""

import logging
import sys
import threading

import pytest
import slicer

from Testing.extension.standin.pythonqt import slot_errors


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("qt.QSpinBox().value()", TypeError),
        ("qt.QComboBox().count()", TypeError),
        ("ctk.ctkSliderWidget().value()", TypeError),
        ("qt.QLabel().mine = 1", AttributeError),
        ("qt.QComboBox().count = 1", AttributeError),
        ("qt.QProgressBar().value = 'half'", AttributeError),
        ("ctk.ctkSliderWidget().setRange(0, 1)", AttributeError),
        ("ctk.ctkSliderWidget().slider", AttributeError),
        ("ctk.ctkCollapsibleButton().setCollapsed(True)", AttributeError),
        ("slicer.qMRMLNodeComboBox().setNodeTypes([])", AttributeError),
        ("slicer.qMRMLSegmentsTableView().clear()", AttributeError),
        ("qt.QPushButton().connect('clicked(int)', print)", AssertionError),
    ],
)
def test_what_pythonqt_refuses_is_refused(desktop, code, error):
    with pytest.raises(error):
        exec(code, {"qt": sys.modules["qt"], "ctk": sys.modules["ctk"], "slicer": slicer})


def test_a_slot_gets_an_argument_for_a_defaulted_parameter_and_its_errors_are_noted(desktop):
    button, seen = sys.modules["qt"].QPushButton(), []
    button.connect("clicked(bool)", lambda name="mine": seen.append(name))
    button.connect("clicked(bool)", lambda: 1 / 0)
    button.click()
    assert seen == [False]
    assert "ZeroDivisionError" in slot_errors.pop()


def test_a_thread_that_logs_or_prints_is_seen_to_reach_qt(desktop):
    with desktop.console():
        for speak in (logging.getLogger("any").debug, print):
            thread = threading.Thread(target=speak, args=["word"])
            thread.start()
            thread.join()
            assert "word" in slot_errors[0]
            slot_errors.clear()
