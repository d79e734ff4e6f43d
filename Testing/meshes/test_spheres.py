"""From a mesh to the sphere, and over it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from BrainSegLogic.meshes.cube_maps import directions
from BrainSegLogic.meshes.embedding import embedded, turned_to
from BrainSegLogic.meshes.hierarchy import coarsened, to_coarsest, to_finest
from BrainSegLogic.meshes.inflation import inflated
from BrainSegLogic.meshes.marching import mesh_of
from BrainSegLogic.meshes.mesh import areas_of, rings_of
from BrainSegLogic.meshes.registration import Term, registered
from BrainSegLogic.meshes.topology import as_ball
from Testing.meshes.checks import blobs, covers_once

GRID = np.stack(np.mgrid[-24:25, -24:25, -24:25], axis=-1) + 0.1


def unit(points):
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def waves(places):
    return np.sin(5 * places).prod(axis=-1)


def solid(radii, fold=0.0):
    heights = 1 + fold * waves(unit(GRID)) - np.linalg.norm(GRID / radii, axis=-1)
    points, faces = mesh_of(heights, 0.2)
    return points - 24 + np.float32(0.1), faces, rings_of(faces)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 12.0]))
def test_a_maze_of_thin_necks_lies_on_the_sphere_without_a_fold(seed, evenness):
    heights = blobs(seed, size=12)
    points, faces = mesh_of(as_ball(heights, 128 + 20 * heights)[0] - 0.5, 0.2)
    places = embedded(coarsened(points, rings_of(faces), 4), evenness)
    assert covers_once(places.astype(np.float32), faces)


def test_a_ball_stays_as_it_is_and_a_long_shape_can_keep_its_areas():
    points, _, rings = solid(15)
    places = turned_to(embedded(coarsened(points, rings, 4)), points)
    assert np.linalg.norm(places - unit(points), axis=1).max() < 0.06
    points, _, rings = solid((22, 8, 6))
    spheres = (embedded(coarsened(points, rings, 4), each).astype("f4") for each in (0.0, 12.0))
    plain, even = (np.log(areas_of(e, rings) / areas_of(points, rings)).std() for e in spheres)
    assert even < min(0.25, 0.8 * plain)


def test_inflation_removes_folds_keeps_the_area_and_tells_their_depth():
    points, _, rings = solid(17, 0.25)
    levels = coarsened(points, rings, 700)
    folded, rings = levels[-1].points, levels[-1].rings
    assert np.array_equal(to_coarsest(points, levels), folded)
    smooth, depths = inflated(folded, rings)
    assert np.linalg.norm(smooth, axis=1).std() < 0.5 * np.linalg.norm(folded, axis=1).std()
    assert areas_of(smooth, rings).sum() == pytest.approx(areas_of(folded, rings).sum(), rel=0.01)
    depths, crests = to_finest(depths, levels), waves(unit(points))
    assert depths[crests > 0.4].mean() < -0.5 and depths[crests < -0.4].mean() > 0.5


def test_a_known_warp_is_found_without_a_fold():
    points, faces, rings = solid(12)
    start = unit(points).astype(float)
    truth = unit(start + 0.15 * np.sin(2 * start[:, [1, 2, 0]]))
    maps = np.moveaxis(np.sin(2 * directions()), -1, 0).astype(np.float32, order="C")
    ones = np.ones(len(points))
    terms = [
        Term(np.full(len(points), n), np.sin(2 * truth[:, n]).astype("f4"), 2 * ones, 1.0)
        for n in range(3)
    ]
    places = registered(start, points, rings, maps, terms, 20)
    before, after = (np.linalg.norm(e - truth, axis=1).mean() for e in (start, places))
    assert after < 0.1 * before and covers_once(places, faces)
