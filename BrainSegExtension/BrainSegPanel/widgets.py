"""The plain widgets that sections are made of, and a timer."""

from collections.abc import Callable, Iterable
from typing import Any

import ctk
import qt


class Label(qt.QLabel):
    """It sets its own height: once the module has been left, Slicer's panel no longer asks."""

    def __init__(self, text: str = "", isRich: bool = False, isWrapped: bool = True) -> None:
        qt.QLabel.__init__(self)
        self.resized: Callable[[], None] = lambda: None
        # Never guessed, since messages quote the names of nodes.
        self.textFormat = qt.Qt.RichText if isRich else qt.Qt.PlainText
        self.setTextInteractionFlags(qt.Qt.TextSelectableByMouse)
        self.wordWrap = isWrapped
        self.text = text
        self._fit()

    def say(self, text: str) -> None:
        self.text = text
        self.visible = bool(text)
        self._fit()

    def shortened(self, text: str, marginPx: int) -> str:
        return self.fontMetrics().elidedText(text, qt.Qt.ElideRight, self.width - marginPx)

    def resizeEvent(self, event: object) -> None:
        self.resized()
        self._fit()

    def _fit(self) -> None:
        # Nor may a long word or a wide table widen the panel.
        self.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Preferred)
        if self.wordWrap:
            self.minimumHeight = 0
            self.setFixedHeight(max(self.heightForWidth(self.width), 0))


def linkLabel(followed: Callable[[str], None]) -> Label:
    label = Label(isRich=True)
    label.setTextInteractionFlags(qt.Qt.TextBrowserInteraction)
    label.connect("linkActivated(QString)", followed)
    return label


def comboBox(texts: Iterable[str], toolTip: str, picked: Callable[[int], None]) -> Any:
    """`picked` is called only for the user's choice."""
    choice = qt.QComboBox()
    choice.toolTip = toolTip
    choice.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Fixed)
    choice.minimumWidth = 70
    for text in texts:
        choice.addItem(text)
    choice.connect("activated(int)", picked)
    return choice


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
    if signal == "()":  # hidden or disabled, it would pass the focus on, and the panel would scroll
        button.connect("clicked()", lambda: button.clearFocus())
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
        row.addWidget(widget, int(widget.inherits("QComboBox")))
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
