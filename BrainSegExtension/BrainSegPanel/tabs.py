"""The pages below Apply. A QTabWidget would make each as tall as the tallest."""

from collections.abc import Callable, Sequence
from typing import Any

import qt
from slicer.i18n import tr as _

from .presenter import Presenter
from .sections import COMPARE
from .sections.base import Section
from .shown import Shown
from .state import COMPARISON
from .widgets import box


class Tabs:
    """The views show the comparison of methods while its page is open."""

    def __init__(self, presenter: Presenter, changed: Callable[[], None]) -> None:
        self._presenter, self._changed = presenter, changed
        self._pages: dict[str, tuple[Any, Sequence[Section]]] = {}  # by title
        self._isMoving = False  # by itself, and not by the user
        self.bar = qt.QTabBar()
        self.bar.connect("currentChanged(int)", self._onTab)

    def add(self, title: str, sections: Sequence[Section]) -> Any:
        """Returns the page."""
        page, column = box()
        for section in sections:
            column.addWidget(section.widget)
        self._pages[title] = page, sections
        self._isMoving = True
        self.bar.addTab(_(title))
        self._isMoving = False
        return page

    def showResult(self) -> None:
        self._moveTo(0)

    def redraw(self, shown: Shown) -> None:
        if shown.view == COMPARISON:
            self._moveTo(list(self._pages).index(COMPARE))
        for number, (title, (page, sections)) in enumerate(self._pages.items()):
            page.visible = number == self.bar.currentIndex
            mark = " •" if any(each.changesRuns for each in sections) else ""
            self.bar.setTabText(number, _(title) + mark)

    def _moveTo(self, number: int) -> None:
        self._isMoving = True
        self.bar.currentIndex = number
        self._isMoving = False

    def _onTab(self, number: int) -> None:
        if not self._isMoving:
            self._presenter.showComparison(list(self._pages)[number] == COMPARE)
            self._changed()
