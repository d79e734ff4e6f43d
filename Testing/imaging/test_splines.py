import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.imaging.splines import VARIANCE_VOX, values_and_slopes, warp_by_spline
from BrainSegLogic.imaging.transforms import Affine, Space

LATTICE = Lattice((9, 10, 11), (2.0, 1.0, 0.5))
SHIFTS = st.tuples(*[st.floats(-1, 1)] * 3)


def shifted(shift_vox):
    shift_mm = np.multiply(shift_vox, LATTICE.spacing_mm)
    return Affine(Space.SCAN, Space.SCAN, np.column_stack([np.eye(3), shift_mm]))


@given(SHIFTS)
def test_a_point_is_blurred_alike_wherever_it_falls(shift):
    volume = np.zeros(LATTICE.shape, np.float32)
    volume[4, 5, 5] = 1
    warped = np.nan_to_num(warp_by_spline(volume, LATTICE, shifted(shift), LATTICE))
    for index, place, moved in zip(np.indices(volume.shape), (4, 5, 5), shift, strict=True):
        assert (warped * index).sum() == pytest.approx(place - moved, abs=1e-4)
        assert (warped * (index - place + moved) ** 2).sum() == pytest.approx(
            VARIANCE_VOX, abs=1e-4
        )


@given(SHIFTS)
def test_a_ramp_has_its_value_and_its_slopes_in_millimetres(shift):
    slopes, point = np.array([0.5, -2.0, 3.0]), np.array([[8.0], [4.0], [2.5]], np.float32)
    ramp = np.einsum("a,akji->kji", slopes * LATTICE.spacing_mm, np.indices(LATTICE.shape))
    found = values_and_slopes(ramp.astype(np.float32), LATTICE, shifted(shift), point)[:, 0]
    assert found == pytest.approx(
        [slopes @ (point[:, 0] + shifted(shift).shift), *slopes], abs=1e-3
    )


def test_what_touches_the_unknown_or_lies_beyond_is_unknown():
    volume = np.ones(LATTICE.shape, np.float32)
    volume[4, 5, 5] = np.nan
    warped = warp_by_spline(volume, LATTICE, shifted((0.1, 0.1, 0.1)), LATTICE)
    assert np.isnan(warped[1:-1, 1:-1, 1:-1]).sum() == 27
    assert np.isnan(warp_by_spline(volume, LATTICE, shifted((1e6, 0, -1e6)), LATTICE)).all()
