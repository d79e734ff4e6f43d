"""Works the panel with mouse and keyboard."""

import re
import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest


class Form:
    """The panel's widgets by name. A user does not care which section holds one."""

    def __init__(self, panel):
        self._sections, self.widget = panel.sections, panel.widget
        self.controls = {key: it for each in panel.sections for key, it in each.controls.items()}
        self.boxes = {type(each).__name__: each.widget for each in panel.sections}
        self.tabs, self.pages_of_tabs = panel.tabs.bar, panel.tabs.boxes
        self.collapsibles = [box for box in self.boxes.values() if hasattr(box.real, "header")]

    @property
    def selectors(self):
        return {key: it for each in self._sections for key, it in each.selectors.items()}

    def __getattr__(self, name):
        (found,) = (vars(each)[name] for each in self._sections if name in vars(each))
        return found


class User:
    def __init__(self, desktop):
        self.desktop = desktop
        self.open()

    def open(self):
        self.panel = self.desktop.open_module()
        self.form = Form(self.panel)

    def open_page(self, widget):
        self.desktop.process_events()
        real = widget.real
        for number, page in self.form.pages_of_tabs:
            if page.real.isAncestorOf(real) and not page.visible:
                bar = self.form.tabs.real
                QTest.mouseClick(bar, Qt.LeftButton, pos=bar.tabRect(number).center())

    def reach(self, widget):
        self.open_page(widget)
        real = widget.real
        for section in self.form.collapsibles:
            if section.collapsed and section.real.isAncestorOf(real):
                QTest.mouseClick(section.real.header, Qt.LeftButton)
        assert real.isVisible() and real.isEnabled()
        return real

    def click(self, button):
        QTest.mouseClick(self.reach(button), Qt.LeftButton)

    def place_of(self, widget):
        self.sees(widget)
        return widget.real.mapTo(self.desktop.window, widget.real.rect().center())

    def click_slowly(self, button):
        """On the window, so that it misses a button that moves meanwhile."""
        window, place = self.desktop.window.windowHandle(), self.place_of(button)
        QTest.mouseMove(window, place)
        QTest.mousePress(window, Qt.LeftButton, pos=place)
        QTest.qWait(50)
        QTest.mouseRelease(window, Qt.LeftButton, pos=place)
        self.wait()

    def run(self, button=None):
        self.click(button or self.form.apply)
        self.wait()

    def pick(self, widget, text):
        """In a combo box or a node selector."""
        real = self.reach(widget)
        box = getattr(real, "box", real)
        index = box.findText(text)
        assert index >= 0, text
        while box.currentIndex() != index:
            before = box.currentIndex()
            QTest.keyClick(box, Qt.Key_Down if index > before else Qt.Key_Up)
            assert box.currentIndex() != before

    def control(self, group, name):
        return self.form.controls[group, name].widget

    def tick(self, group, name):
        QTest.keyClick(self.reach(self.control(group, name)), Qt.Key_Space)

    def slide(self, group, name, key=Qt.Key_End):
        QTest.keyClick(self.reach(self.control(group, name)).slider, key)

    def type(self, group, name, text):
        box = self.reach(self.control(group, name)).box
        box.selectAll()
        for character in text:
            QTest.keyClick(box, character)
            self.desktop.process_events()
        QTest.keyClick(box, Qt.Key_Return)

    def enter(self, field, text):
        real = self.reach(field)
        real.selectAll()
        QTest.keyClick(real, Qt.Key_Delete)
        QTest.keyClicks(real, text)
        QTest.keyClick(real, Qt.Key_Return)

    def follow_link(self, label, words):
        real = self.reach(label)
        real.linkActivated.emit(re.search(f'href="([^"]*)"((?!href).)*?{words}', real.text())[1])
        self.wait()

    def sees(self, widget):
        """Whether all of it is on the first screen."""
        for _ in range(3):  # nested layouts settle one by one
            self.desktop.process_events()
        real, window = widget.real, self.desktop.window
        return (
            real.isVisible() and real.mapTo(window, real.rect().bottomLeft()).y() < window.height()
        )

    def words(self, label):
        self.wait()
        document = QTextDocument()
        document.setHtml(label.text)
        return document.toPlainText() if label.visible else ""

    def warnings(self):
        """After opening each."""
        self.wait()
        while "▸" in self.form.warnings.text:
            self.follow_link(self.form.warnings, "▸")
        return self.words(self.form.warnings)

    def chosen(self, role):
        self.desktop.process_events()
        return self.form.selectors[role].currentNode()

    def wait(self, until=None):
        """By default until nothing is left to do. The limit only ends a test that hangs."""
        limit, timers = time.monotonic() + 900, self.desktop.timers
        while not (until() if until else not any(timer.active for timer in timers)):
            assert time.monotonic() < limit
            for timer in timers:
                if timer.active and timer.interval > 100:  # nobody waits for a user to rest
                    timer.start(100)
            self.desktop.process_events()
            time.sleep(0.001)

    def read(self, label=None):
        """The cells of the figures, by the name of their row. A heading's name may be empty."""
        self.wait()
        if label is None:
            self.open_page(label := self.form.figures)
        if not label.visible:
            return {}
        document, rows = QTextDocument(), {}
        document.setHtml(label.text)
        for table in document.rootFrame().childFrames():
            for row in range(table.rows()):
                cells = [table.cellAt(row, column) for column in range(table.columns())]
                name, *texts = (cell.firstCursorPosition().block().text() for cell in cells)
                rows.setdefault(name.lstrip("■□\xa0"), []).extend(texts)
        return rows
