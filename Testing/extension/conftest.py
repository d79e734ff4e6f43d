import pytest

from Testing.extension.standin.desktop import Desktop
from Testing.extension.standin.pythonqt import slot_errors
from Testing.extension.user import User
from Testing.scene.fixtures import preparations, stage, volume  # noqa: F401
from Testing.support import ROOT


@pytest.fixture
def desktop(monkeypatch, stage):  # noqa: F811
    """An exception in a slot or an observer fails the test, though the application goes on."""
    slot_errors.clear()
    monkeypatch.setattr("sys.excepthook", lambda kind, error, trace: slot_errors.append(error))
    made = Desktop(monkeypatch, stage.scene, ROOT / "BrainSegExtension")
    yield made
    made.close_module()
    assert slot_errors == []
    assert made.dialogs == []


@pytest.fixture
def user(desktop):
    return User(desktop)
