"""The plain widgets that sections are made of, and a timer."""

from collections.abc import Callable
from typing import Any

import ctk
import qt


def say(label: Any, text: str) -> None:
    label.text = text
    label.visible = bool(text)


def textLabel(text: str = "", isRich: bool = False) -> Any:
    label = qt.QLabel()
    # Never guessed, since messages quote the names of nodes.
    label.textFormat = qt.Qt.RichText if isRich else qt.Qt.PlainText
    label.setTextInteractionFlags(qt.Qt.TextSelectableByMouse)
    label.wordWrap = True
    label.minimumWidth = 1  # or a long word or a wide table would widen the panel
    label.text = text
    return label


def linkLabel(followed: Callable[[str], None]) -> Any:
    label = textLabel(isRich=True)
    label.setTextInteractionFlags(qt.Qt.TextBrowserInteraction)
    label.connect("linkActivated(QString)", followed)
    return label


def percentSlider(toolTip: str, moved: Callable[[float], None]) -> Any:
    """`moved` gets 0 to 1, and only from the user."""
    slider = qt.QSlider(qt.Qt.Horizontal)
    slider.maximum, slider.pageStep, slider.toolTip = 100, 25, toolTip
    slider.connect("valueChanged(int)", lambda value: moved(value / 100))
    return slider


def showShare(slider: Any, share: float) -> None:
    wereBlocked = slider.blockSignals(True)
    slider.value = round(100 * share)
    slider.blockSignals(wereBlocked)


def pushButton(text: str, toolTip: str, clicked: Callable[..., None], signal: str = "()") -> Any:
    button = qt.QPushButton(text)
    button.toolTip = toolTip
    button.minimumWidth = 56  # five must fit in a row
    button.connect(f"clicked{signal}", clicked)
    return button


def switch(text: str, toolTip: str, clicked: Callable[[bool], None]) -> Any:
    button = pushButton(text, toolTip, clicked, "(bool)")
    button.checkable = True
    return button


def box() -> tuple[Any, Any]:
    widget = qt.QWidget()
    column = qt.QVBoxLayout(widget)
    column.setContentsMargins(0, 0, 0, 0)
    return widget, column


def sideBySide(*widgets: Any) -> Any:
    row = qt.QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


def collapsible(title: str) -> tuple[Any, Any]:
    """Closed; and the column within it."""
    button = ctk.ctkCollapsibleButton()
    button.text = title
    # A collapsible button sets the visibility of its direct children, so it gets just one.
    body, column = box()
    qt.QVBoxLayout(button).addWidget(body)
    button.collapsed = True
    return button, column


def form(column: Any) -> Any:
    """For short labels with their fields. A wrapped label would claim its whole width there."""
    rows = qt.QFormLayout()
    column.addLayout(rows)
    return rows


def oneShot(milliseconds: int, call: Callable[[], None]) -> Any:
    """A timer that calls once, this long after its last `start`."""
    timer = qt.QTimer()
    timer.setSingleShot(True)
    timer.interval = milliseconds
    timer.connect("timeout()", call)
    return timer
