"""Works the panel with mouse and keyboard."""

import time

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest


class User:
    def __init__(self, desktop):
        self.desktop = desktop
        self.open()

    def open(self):
        self.panel = self.desktop.open_module()
        self.form = self.panel.form

    def _reach(self, widget):
        real = widget.real
        for section in self.form.sections.values():
            if section.collapsed and section.real.isAncestorOf(real):
                QTest.mouseClick(section.real.header, Qt.LeftButton)
        assert real.isVisible() and real.isEnabled()
        return real

    def click(self, button):
        QTest.mouseClick(self._reach(button), Qt.LeftButton)

    def run(self, button=None):
        self.click(button or self.form.apply)
        self.wait()

    def pick(self, widget, text):
        """In a combo box or a node selector."""
        real = self._reach(widget)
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
        QTest.keyClick(self._reach(self.control(group, name)), Qt.Key_Space)

    def slide(self, group, name, key=Qt.Key_End):
        QTest.keyClick(self._reach(self.control(group, name)).slider, key)

    def chosen(self, role):
        return self.form.selectors[role].currentNode()

    def wait(self, until=None):
        """By default until nothing is left to do. The limit only ends a test that hangs."""
        panel, limit = self.panel, time.monotonic() + 900
        timers = panel._previewTimer, panel._surfaceTimer, panel.runner._timer
        while not (until() if until else not any(timer.active for timer in timers)):
            assert time.monotonic() < limit
            self.desktop.process_events()
            time.sleep(0.001)
