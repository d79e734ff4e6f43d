import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from BrainSegLogic.imaging.components import connected_components, fill_holes
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.imaging.sampling import values_at, warp_displaced

SHAPES = st.tuples(*[st.integers(1, 12)] * 3)


@settings(max_examples=200)
@given(SHAPES, st.floats(0, 1), st.booleans(), st.integers(0, 99))
def test_components_and_holes_are_scipys(shape, share, by_corners, seed):
    mask = (np.random.default_rng(seed).random(shape[::-1]) < share).T
    wanted, count = ndimage.label(mask, np.ones((3, 3, 3)) if by_corners else None)
    found = connected_components(mask, by_corners)
    assert found[1] == count
    assert (found[0] == wanted).all()
    assert min(shape) == 1 or (fill_holes(mask) == ndimage.binary_fill_holes(mask)).all()


@given(SHAPES)
def test_values_between_and_beyond_voxels_are_scipys(shape):
    random = np.random.default_rng(0)
    volume, places = random.random(shape, np.float32), random.uniform(-2, 13, (50, 3))
    wanted = ndimage.map_coordinates(volume, places.T, order=1, mode="nearest")
    np.testing.assert_allclose(values_at(volume, places), wanted, atol=1e-6)


@given(SHAPES)
def test_displaced_values_are_scipys(shape):
    random, lattice = np.random.default_rng(0), Lattice(shape, (1.0, 2.0, 0.5))
    volume, shifts_vox = random.random(shape, np.float32), random.normal(0, 2, (3, *shape))
    displacement_mm = (shifts_vox.T * lattice.spacing_mm).T.astype(np.float32, order="C")
    places = np.indices(shape) - shifts_vox / 2
    wanted = ndimage.map_coordinates(volume, places, order=1, mode="nearest")
    found = warp_displaced(volume, displacement_mm, -0.5, lattice)
    np.testing.assert_allclose(found, wanted, atol=0.003)
