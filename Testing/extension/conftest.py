import threading

import pytest

from BrainSegLogic import pipeline
from BrainSegLogic.scene.jobs import segmentation as warming
from Testing.extension.standin.desktop import Desktop
from Testing.extension.standin.pythonqt import slot_errors
from Testing.extension.user import User
from Testing.scene.fixtures import changes, draw_slice, stage, volume  # noqa: F401
from Testing.support import ROOT


@pytest.fixture
def desktop(monkeypatch, stage):  # noqa: F811
    """An exception in a slot or an observer fails the test, though the application goes on."""
    slot_errors.clear()
    monkeypatch.setattr("sys.excepthook", lambda kind, error, trace: slot_errors.append(error))
    monkeypatch.setattr(warming, "segment", lambda scan, progress: None)
    monkeypatch.setattr(warming, "everything", tuple)
    made = Desktop(monkeypatch, stage, ROOT / "BrainSegExtension")
    yield made
    made.quit()
    assert slot_errors == []
    assert made.dialogs == []


@pytest.fixture
def user(desktop):
    return User(desktop)


@pytest.fixture
def held(monkeypatch, user):
    """Holds each classification, on its thread, until `go` is set."""

    class Gate:
        reached, go, threads = threading.Event(), threading.Event(), []

        def start():
            user.click(user.form.apply)
            user.wait(lambda: user.form.status.text == "Halfway")

    classify = pipeline.classify

    def hold(brain, settings, steps, *more):
        steps.report(0.5, "Halfway")
        Gate.threads.append(threading.current_thread())
        Gate.reached.set()
        Gate.go.wait()
        return classify(brain, settings, steps, *more)

    monkeypatch.setattr(pipeline, "classify", hold)
    yield Gate
    Gate.go.set()
