"""Fixtures for the tests of the scene and of the extension."""

from functools import cache

import pytest
import vtk

from BrainSegLogic import SegmentationLogic, pipeline
from BrainSegLogic.scene import work
from Testing.scene.nodes import Stage
from Testing.support import phantom

_prepared = {}


@pytest.fixture
def preparations(monkeypatch):
    """Lists each preparation that a logic asks for. Equal ones are computed once for all tests."""
    asked = []

    def prepare(scan, mask, settings, steps):
        key = work._content(scan), None if mask is None else work._content(mask), settings
        asked.append(settings)
        steps.report(0.0, "Preparing")
        if key not in _prepared:
            _prepared[key] = pipeline.prepare(scan, mask, settings, steps)
        return _prepared[key]

    monkeypatch.setattr(work, "prepare", prepare)
    return asked


@pytest.fixture
def stage(tmp_path, preparations):
    """A real scene. Any error or warning from MRML fails the test."""
    made = Stage(tmp_path)
    log, usual = vtk.vtkStringOutputWindow(), vtk.vtkOutputWindow.GetInstance()
    vtk.vtkOutputWindow.SetInstance(log)
    yield made
    vtk.vtkOutputWindow.SetInstance(usual)
    assert log.GetOutput() == ""


@pytest.fixture
def logic(stage):
    return SegmentationLogic(stage.scene)


@pytest.fixture
def volume(stage):
    return stage.load(phantom().scan)


@cache
def expected(method="auto", **parameters):
    """What `segment` makes of the phantom."""
    settings = pipeline.Settings.check(method, parameters)
    return pipeline.classify(_phantom_brain(settings.common), settings, pipeline.Steps())


@cache
def _phantom_brain(common):
    return pipeline.prepare(phantom().scan, None, common, pipeline.Steps())
