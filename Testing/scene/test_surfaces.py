"""Surfaces that are made apart from the node."""

import numpy as np
import pytest
import slicer
from vtk.util.numpy_support import vtk_to_numpy

from BrainSegLogic.scene.surfaces import SurfaceJob, create_surfaces, has_surfaces
from Testing.scene.nodes import erase_one_voxel
from Testing.scene.rendering import view_3d


@pytest.fixture
def tissues(logic, volume):
    return logic.run(volume, surfaces=False).segmentation


def points(segmentation, key):
    mesh = segmentation.GetSegment(key).GetRepresentation("Closed surface")
    return vtk_to_numpy(mesh.GetPoints().GetData())


@pytest.mark.parametrize("setting", [("Smoothing factor", "0.7"), ("SurfaceNets smoothing", "0")])
def test_they_are_those_of_slicers_own_converter_with_the_users_settings(tissues, setting):
    ours, theirs = tissues.GetSegmentation(), slicer.vtkSegmentation()
    ours.RemoveSegment("CSF")
    ours.RemoveSegment("GM")
    ours.AddEmptySegment("empty")
    ours.SetConversionParameter(*setting)
    theirs.DeepCopy(ours)
    theirs.CreateRepresentation("Closed surface")
    create_surfaces(tissues)
    assert np.allclose(points(ours, "WM"), points(theirs, "WM"), atol=1e-3)
    assert ours.GetSegment("empty").GetRepresentation("Closed surface").GetNumberOfPolys() == 0


def test_an_open_3d_view_shows_them_as_they_arrive(stage, tissues):
    with view_3d(stage, 100) as draw:
        assert not draw().any()
        create_surfaces(tissues)
        assert draw().any(axis=2).mean() > 0.2


def test_they_are_dropped_if_a_segment_was_edited_meanwhile(tissues):
    job = SurfaceJob(tissues)
    job.compute(None)
    erase_one_voxel(tissues)
    assert not job.write() and not has_surfaces(tissues)
