"""What the module gives to the rest of Slicer: its sample, its help and its texts."""

from pathlib import Path
from urllib.request import urlopen

from PySide6 import QtCore, QtTest, QtWidgets

from BrainSegLogic.labels.label import OWN_CONTEXT
from BrainSegLogic.runtime.shipped import sample_head


def test_the_sample_is_in_sample_data_after_the_start_up_and_needs_no_network(desktop):
    desktop.load_module()
    desktop.app.startupCompleted.emit()
    ((_, thumbnail, uri, name, reader),) = desktop.samples
    assert reader == "VolumeFile"
    assert uri.startswith("file:") and Path(thumbnail).exists() and name.endswith(".nii.gz")
    with urlopen(uri) as source:  # as Sample Data fetches it
        assert source.read() == sample_head().read_bytes()


def test_the_sample_is_in_sample_data_when_the_module_was_added_later(desktop, user):
    assert len(desktop.samples) == 1


def test_the_terminology_is_there_before_the_module_is_opened(desktop):
    desktop.load_module()
    assert desktop.terminologies.IsTerminologyContextLoaded(OWN_CONTEXT)


def test_the_help_leads_to_the_manual(desktop):
    desktop.load_module()
    browser = QtWidgets.QTextBrowser(openExternalLinks=True)  # as in Slicer's module panel
    browser.setHtml(desktop.description.helpText)
    browser.focusNextChild()
    QtTest.QTest.keyClick(browser, QtCore.Qt.Key_Return)
    assert browser.toPlainText().startswith("BrainSeg in 3D Slicer")


def test_every_text_of_the_panel_is_translated(desktop, volume, user):
    desktop.translation = "«{}»"
    user.open()
    user.run()
    texts = [desktop.description.helpText, *user.read(), *user.read()["«Tissues»"]]
    for widget in desktop.window.findChildren(QtWidgets.QWidget):
        texts.append(widget.toolTip())
        if isinstance(widget, QtWidgets.QLabel | QtWidgets.QAbstractButton):
            texts.append(widget.text())
    assert len(texts) > 200 and [text for text in texts if text and "«" not in text] == []
