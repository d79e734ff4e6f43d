"""From voxels to a mesh with a sphere's topology, whose faces do not cross."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from BrainSegLogic.meshes.crossings import crossing, untangled
from BrainSegLogic.meshes.drawing import filled, seen_from_below
from BrainSegLogic.meshes.marching import mesh_of
from BrainSegLogic.meshes.mesh import Mesh, areas_of, curvature_of, rings_of, smoothed
from BrainSegLogic.meshes.topology import as_ball
from Testing.meshes.checks import blobs, crossing_faces, is_closed, is_sphere, volume_of

K, J, I = np.ogrid[-20:21, -20:21, -20:21]  # noqa: E741
BALL = 12.3 - np.sqrt(K**2 + J**2 + I**2)
SEEDS = st.integers(0, 10**6)


def mended(heights):
    return as_ball(heights, np.clip(128 + 100 * ndimage.gaussian_filter(heights, 1), 0, 255))


def test_a_ball_has_its_volume_area_and_curvature_and_can_be_seen():
    points, faces = mesh = mesh_of(BALL, 0.01)
    rings = rings_of(faces)
    assert volume_of(points, faces) == pytest.approx(4 / 3 * np.pi * 12.3**3, rel=0.01)
    assert areas_of(points, rings).sum() == pytest.approx(4 * np.pi * 12.3**2, rel=0.01)
    even = smoothed(points, rings, 10) - 20
    exact = 12.3 * even / np.linalg.norm(even, axis=1, keepdims=True)
    assert smoothed(curvature_of(exact, rings), rings, 5) == pytest.approx(-1 / 12.3, rel=0.05)
    assert volume_of(*mesh.placed(np.diag([-2, 1, 1, 1]))) > 1.99 * volume_of(*mesh)
    shares = filled(mesh, BALL.shape)
    assert shares[BALL > 1].min() > 0.99 and shares[BALL < -1].max() < 0.01
    depth, vertices = seen_from_below(mesh, (41, 41))
    assert np.isfinite(depth).sum() == pytest.approx(np.pi * 12.3**2, rel=0.03)
    assert points[vertices[20, 25]] == pytest.approx([20, 25, depth[20, 25]], abs=0.5)
    assert depth[20, 25] == pytest.approx(20 - np.sqrt(12.3**2 - 25), abs=0.05)


@given(SEEDS, st.sampled_from([0, 0.6, 1.2]))
def test_any_solid_gives_closed_surfaces_and_any_mended_one_a_sphere(seed, sigma_vox):
    heights = blobs(seed, sigma_vox)
    assert is_closed(mesh_of(heights, 0.1).faces)
    solid, defects = mended(heights)
    assert is_sphere(mesh_of(solid - 0.5, 0.1).faces) and defects > 0


def test_every_case_of_a_cube_is_without_crossings():
    assert not crossing_faces(*mesh_of(blobs(0, 0, 14), 0.15))


def test_a_hole_in_a_blade_is_plugged_and_a_bridge_between_two_is_cut():
    blades = (abs(K) < 12) & (abs(J) < 12) & ((abs(abs(I) - 4) < 2) | ((K < -8) & (abs(I) < 4)))
    hole, bridge = (K == 2) & (J == 3) & (I > 2), (K == 8) & (J == 0) & (abs(I) < 3)
    solid, defects = mended(((blades & ~hole) | bridge) - np.float32(0.5))
    assert defects == 2 and (solid ^ blades).sum() <= 6
    assert solid[hole & blades].any() and not solid[bridge].all()
    assert mended(BALL.astype(np.float32))[1] == 0


@settings(max_examples=5)
@given(SEEDS)
def test_crossings_are_found_and_taken_back_and_the_rest_arrives(seed):
    start, faces = mesh_of(blobs(seed, size=10), 0.2)
    end = start + np.random.default_rng(seed).normal(0, 0.15, start.shape).astype(np.float32)
    found = set(crossing(Mesh(end, faces), np.ones(len(end), bool)))
    assert set() < crossing_faces(end, faces) <= found <= crossing_faces(end, faces, -1e-3)
    points = untangled(np.array([start, end]), faces)
    assert not crossing_faces(points, faces) and np.mean(points == end) > 0.5


def test_a_surface_can_be_kept_off_its_start():
    start, faces = mesh_of(BALL[::2, ::2, ::2], 0.2)
    course = np.array([start, 10 + 1.1 * (start - 10) + np.float32([1, 0, 0])])
    assert np.array_equal(untangled(course, faces), course[1])
    points = untangled(course, faces, keep_off_start=True)
    assert not crossing_faces(np.vstack([points, start]), np.vstack([faces, faces + len(start)]))
    assert np.array_equal(points[start[:, 0] > 12], course[1, start[:, 0] > 12])
