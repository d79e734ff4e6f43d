"""Fixtures for the tests of the scene and of the extension."""

from functools import cache

import numpy as np
import pytest
import vtk

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.change import change_between
from BrainSegLogic.parameters import CommonParameters, build
from BrainSegLogic.pipeline import classify
from BrainSegLogic.preparations import Preparations
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.scene import surfaces
from BrainSegLogic.scene.jobs import change as changing
from BrainSegLogic.scene.outputs import drop_voxels
from Testing.output.drawn import ball
from Testing.scene.nodes import Stage
from Testing.scene.rendering import view_slice
from Testing.stored import prepared_once
from Testing.support import array, like, phantom

NEW_LESION_MM, MOVED_MM = (-26, -18, 34), (5, -4, 7)  # RAS
_meshes, _changes, _make_mesh = {}, {}, surfaces._mesh


def _mesh_once(solid, iterations):
    key = np.packbits(solid.inside).tobytes(), solid.to_ras.tobytes(), iterations
    if key not in _meshes:
        _meshes[key] = _make_mesh(solid, iterations)
    copy = vtk.vtkPolyData()
    copy.ShallowCopy(_meshes[key])
    return copy


@pytest.fixture
def asked_for(logic, preparations):
    """Stops a run before it prepares. Returns the images that it asked for, or else None."""

    def stop(fraction, message):
        if message != "Reading the scan":
            raise InterruptedError

    def run(volume, **arguments):
        before = len(preparations)
        with pytest.raises(InterruptedError):
            logic.run(volume, progress=stop, **arguments)
        return preparations[-1] if len(preparations) > before else None

    return run


@pytest.fixture
def stage(tmp_path, monkeypatch, preparations):
    """A real scene. Any error or warning from MRML fails the test."""
    monkeypatch.setattr(surfaces, "_mesh", _mesh_once)
    made = Stage(tmp_path)
    log, usual = vtk.vtkStringOutputWindow(), vtk.vtkOutputWindow.GetInstance()
    vtk.vtkOutputWindow.SetInstance(log)
    yield made
    vtk.vtkOutputWindow.SetInstance(usual)
    made.scene.RemoveObserver(made.observer)
    for node in made.scene.GetNodes():
        drop_voxels(node)
    assert log.GetOutput() == "", log.GetOutput()


@pytest.fixture
def logic(stage):
    return SegmentationLogic(stage.scene)


@pytest.fixture
def volume(stage):
    return stage.load(phantom().scan)


@pytest.fixture
def changes(monkeypatch, stage):
    """Two FLAIR visits. The later has a new lesion, and lies `MOVED_MM` from the earlier."""

    def measure_once(planned, days, steps, preparations):
        key = *(Preparations.key_of(each.images, None) for each in planned), str(days)
        steps.report(0.5, "Comparing")
        if key not in _changes:
            _changes[key] = change_between(planned, days, Steps())
        return _changes[key]

    monkeypatch.setattr(changing, "change_between", measure_once)
    scan = phantom("flair").scan
    voxels = np.where(ball(scan, (26, 0, 26), 5), 1500, array(scan))
    earlier = stage.load(phantom("flair", seed=1).scan, "earlier")
    earlier.SetOrigin(np.subtract(earlier.GetOrigin(), MOVED_MM).tolist())
    return earlier, stage.load(like(voxels.astype("f4"), scan), "later")


@pytest.fixture
def draw_slice(stage):
    with view_slice(stage) as draw:
        yield draw


@cache
def expected(method="auto", **parameters):
    """What `segment` makes of the phantom."""
    request = Request().with_method(method, parameters)
    common = build(CommonParameters, request.parameters)
    brain = prepared_once({"scan": phantom().scan}, common, Steps())
    return classify(brain, request, Steps())
