"""The plain widgets that sections are made of."""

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
    label.text = text
    return label


def pushButton(text: str, toolTip: str) -> Any:
    button = qt.QPushButton(text)
    button.toolTip = toolTip
    return button


def switch(text: str, toolTip: str) -> Any:
    button = pushButton(text, toolTip)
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
    """Closed; and the form layout within it."""
    button = ctk.ctkCollapsibleButton()
    button.text = title
    # A collapsible button sets the visibility of its direct children, so it gets just one.
    body = qt.QWidget()
    qt.QVBoxLayout(button).addWidget(body)
    button.collapsed = True
    return button, rowsIn(body)


def rowsIn(widget: Any) -> Any:
    rows = qt.QFormLayout(widget)
    rows.setContentsMargins(0, 0, 0, 0)
    return rows
