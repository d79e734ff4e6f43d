"""What happens off the main thread."""

import logging
import sys
import threading
import warnings

import pytest

from BrainSegLogic import pipeline
from BrainSegLogic.runtime.kernels import kernel, parallel
from BrainSegLogic.scene import surfaces
from BrainSegLogic.scene.jobs import segmentation as warming
from Testing.scene.rendering import coloured


def test_nothing_reaches_qt_from_a_run_and_only_numbas_chatter_is_lost(
    desktop, volume, user, monkeypatch
):
    classify, both = pipeline.classify, threading.Barrier(2)
    uncached = {}
    exec("def add(a, b): return a + b", uncached)

    def speak(start, stop):
        both.wait()  # so one of the two calls is on the package's pool
        logging.getLogger("any").warning("logged")
        print("printed")
        warnings.warn(f"warned {start}", stacklevel=1)

    def noisy(*arguments):
        assert kernel(uncached["add"])(1, 2) == 3
        parallel(speak, 2)
        return classify(*arguments)

    monkeypatch.setenv("BRAINSEG_THREADS", "2")
    monkeypatch.setattr(pipeline, "classify", noisy)
    with desktop.console() as console, warnings.catch_warnings():
        warnings.showwarning = lambda text, *where: print(text, file=sys.stderr)
        user.run()
        assert sys.stdout is console and not user.form.error.visible
    said = console.getvalue()
    assert [said.count(word) for word in ("logged", "printed", "warned")] == [2, 2, 2]
    assert len(said.splitlines()) == 6


@pytest.fixture
def meshing(monkeypatch):
    """Holds each mesh, on its thread, until `go` is set."""

    class Gate:
        reached, go = threading.Event(), threading.Event()

    mesh = surfaces._mesh

    def hold(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        Gate.reached.set()
        Gate.go.wait()
        return mesh(*arguments)

    monkeypatch.setattr(surfaces, "_mesh", hold)
    yield Gate
    Gate.go.set()


def test_the_slices_and_figures_come_before_the_surfaces(stage, draw_slice, volume, user, meshing):
    user.click(user.form.apply)
    user.wait(meshing.reached.is_set)
    output = user.chosen("Output")
    assert coloured(draw_slice()).mean() > 0.1 and not surfaces.has_surfaces(output)
    assert user.form.figures.visible and user.form.apply.enabled and user.form.show3D.checked
    meshing.go.set()
    user.wait()
    assert surfaces.has_surfaces(output)
    for shown in (False, True):
        user.run(user.form.show3D)
        assert surfaces.has_surfaces(output) == user.form.show3D.checked == shown


@pytest.mark.parametrize("event", ["edited", "switched off", "deleted", "scene closed"])
def test_surfaces_follow_what_happens_while_they_are_made(stage, volume, user, meshing, event):
    user.click(user.form.apply)
    user.wait(meshing.reached.is_set)
    output = user.chosen("Output")
    if event == "edited":
        output.GetSegmentation().ClearSegment("GM")
    elif event == "switched off":
        user.click(user.form.show3D)
    elif event == "deleted":
        stage.scene.RemoveNode(output)
    else:
        stage.scene.Clear(0)
    meshing.go.set()
    user.wait()
    assert surfaces.has_surfaces(output) == (event == "edited") and not user.form.error.visible
    if event == "edited":
        assert output.GetClosedSurfaceInternalRepresentation("GM").GetNumberOfPolys() == 0


def test_the_module_warms_up_in_silence_and_apply_takes_over(volume, user, monkeypatch):
    begun = threading.Event()

    def endless(scan, progress):
        begun.set()
        while True:
            progress(0.5, "compiling")
            begun.wait()

    monkeypatch.setattr(warming, "segment", endless)
    user.open()
    user.wait(begun.is_set)
    assert not (user.form.status.text or user.form.progress.visible)
    user.run()
    assert user.read()
