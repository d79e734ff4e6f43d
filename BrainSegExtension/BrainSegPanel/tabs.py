"""The pages below Apply. A QTabWidget would make each as tall as the tallest."""

from collections.abc import Callable, Sequence
from typing import Any

import qt
from slicer.i18n import tr as _

from .presenter import Presenter
from .sections import COMPARE, EDGES
from .sections.base import Section
from .shown import Shown
from .state import COMPARISON
from .widgets import box


class Tabs:
    """The views show the comparison of methods, and the edges, while their page is open."""

    def __init__(self, presenter: Presenter, changed: Callable[[], None]) -> None:
        self._presenter, self._changed = presenter, changed
        self._pages: dict[str, list[Section]] = {}  # by title
        self.boxes: list[tuple[int, Any]] = []  # each with the number of its page
        self._isMoving = False  # by itself, and not by the user
        self.bar = qt.QTabBar()
        self.bar.connect("currentChanged(int)", self._onTab)

    def add(self, title: str, sections: Sequence[Section]) -> Any:
        """Returns their box. A page may have several."""
        page, column = box()
        for section in sections:
            column.addWidget(section.widget)
        if title not in self._pages:
            self._isMoving = True
            self.bar.addTab(_(title))
            self._isMoving = False
        self._pages.setdefault(title, []).extend(sections)
        self.boxes.append((list(self._pages).index(title), page))
        return page

    @property
    def title(self) -> str:
        return list(self._pages)[self.bar.currentIndex]

    def showResult(self) -> None:
        self._moveTo(0)

    def redraw(self, shown: Shown) -> None:
        if shown.view == COMPARISON:
            self._moveTo(list(self._pages).index(COMPARE))
        for number, page in self.boxes:
            page.visible = number == self.bar.currentIndex
        for number, (title, sections) in enumerate(self._pages.items()):
            mark = " •" if any(each.changesRuns for each in sections) else ""
            self.bar.setTabText(number, _(title) + mark)

    def _moveTo(self, number: int) -> None:
        self._isMoving = True
        self.bar.currentIndex = number
        self._isMoving = False

    def _onTab(self, number: int) -> None:
        if not self._isMoving:
            self._presenter.showComparison(self.title == COMPARE)
            self._presenter.showEdges(self.title == EDGES)
            self._changed()
