"""Affine maps between named spaces."""

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.imaging.sampling import warp_affine
from BrainSegLogic.imaging.transforms import Affine, Space
from BrainSegLogic.scans.grid import Grid

POSE = Affine(Space.ATLAS, Space.SCAN, np.column_stack([2 * np.eye(3), [1, 2, 3]]))
TURN = Affine(Space.SCAN, Space.SECOND, np.eye(4)[[1, 2, 0]])


def test_maps_are_joined_from_right_to_left_and_undone():
    both = TURN @ POSE
    assert (both.source, both.target) == (Space.ATLAS, Space.SECOND)
    assert (both.matrix @ [1, 0, 0, 1]).tolist() == [2, 3, 3, 1]
    np.testing.assert_allclose((both.inverse @ both).matrix, np.eye(4), atol=1e-12)


def test_a_wrong_order_or_direction_is_an_error():
    with pytest.raises(ValueError, match="to ATLAS is needed"):
        POSE @ TURN
    scan, frame = (Lattice((2, 2, 2), (1, 1, 1), space=each) for each in (Space.SCAN, Space.ATLAS))
    warp_affine(np.ones(scan.shape), scan, POSE, frame.every(2))
    with pytest.raises(ValueError, match="not one from SCAN to ATLAS"):
        warp_affine(np.ones(scan.shape), scan, POSE.inverse, frame)


@given(st.permutations(range(3)), st.tuples(*[st.sampled_from([-1, 1])] * 3), st.integers(0, 9))
def test_a_working_voxel_lies_where_itk_puts_it(order, signs, seed):
    image = sitk.GetImageFromArray(np.arange(4 * 5 * 6).reshape(4, 5, 6))
    tilt = sitk.VersorTransform(np.random.default_rng(seed).normal(size=3).tolist(), 0.3)
    axes = np.reshape(tilt.GetMatrix(), (3, 3)) @ (np.eye(3)[order] * signs)
    image.SetDirection(axes.ravel().tolist())
    image.SetSpacing((0.5, 2, 3))
    image.SetOrigin((7, -8, 9))
    grid = Grid.of(image).cropped(np.s_[1:4, 2:4, 1:3])
    for index, value in np.ndenumerate(grid.array(image)):
        right, anterior, superior, _ = grid.to_ras @ [*index, 1]
        assert image[image.TransformPhysicalPointToIndex((-right, -anterior, superior))] == value
