import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from BrainSegLogic.cortex.cerebrum import IS_LESION, MARKS
from BrainSegLogic.cortex.standard import in_standard_form
from BrainSegLogic.cortex.thickness import thickness_at
from BrainSegLogic.cortex.white_points import white_points_of
from BrainSegLogic.imaging.filters import Lattice
from Testing.cortex.shapes import ball, drawn, folds

MM = (1.0, 1.0, 1.0)


def mean_mm(cerebrum, spacing_mm=MM):
    """Away from the array's faces, which cut the folds."""
    surface, middle = white_points_of(cerebrum, spacing_mm), np.array(cerebrum.shape[:3]) / 2
    central = (np.abs(surface.points_vox - middle) * spacing_mm).max(axis=1) < 15
    found = thickness_at(surface, cerebrum, spacing_mm)
    return np.average(found[central], weights=surface.areas_mm2[central])


@pytest.mark.parametrize("thickness_mm", [1.5, 2.5, 4.0])
@pytest.mark.parametrize("gap_mm", [0, 0.5, 2], ids=["touching", "a slit", "open"])
def test_folds_are_measured_within_a_tenth_of_a_millimetre(thickness_mm, gap_mm):
    cerebrum = drawn(folds(2 * thickness_mm + gap_mm), thickness_mm)
    cerebrum, _ = in_standard_form(cerebrum, Lattice(cerebrum.shape[:3], MM))
    assert mean_mm(cerebrum) == pytest.approx(thickness_mm, abs=0.1)


@settings(max_examples=8)
@given(st.floats(1.5, 4), st.tuples(*[st.floats(0.7, 1.5)] * 3))
def test_a_shell_has_its_thickness_and_area_on_any_grid(thickness_mm, spacing_mm):
    cerebrum = drawn(ball(10), thickness_mm, spacing_mm, size_mm=38)
    cerebrum, standard = in_standard_form(cerebrum, Lattice(cerebrum.shape[:3], spacing_mm))
    spacing_mm = standard.spacing_mm
    assert mean_mm(cerebrum, spacing_mm) == pytest.approx(thickness_mm, abs=0.1)
    area_mm2 = white_points_of(cerebrum, spacing_mm).areas_mm2.sum()
    assert area_mm2 == pytest.approx(4 * np.pi * 10**2, rel=0.04)


@pytest.mark.parametrize("gap_mm", [0, 2])
def test_folds_in_voxels_of_2_mm_read_as_in_those_of_1(gap_mm):
    coarse = drawn(folds(5 + gap_mm), 2.5, (2.0,) * 3)
    cerebrum, _ = in_standard_form(coarse, Lattice(coarse.shape[:3], (2.0,) * 3))
    assert mean_mm(cerebrum) == pytest.approx(2.5, abs=0.12)


def test_unequal_banks_keep_their_own_thickness():
    cerebrum = np.zeros((24, 20, 20, 4), np.uint8)
    cerebrum[:8, ..., 1] = cerebrum[14:, ..., 1] = cerebrum[8:14, ..., 0] = 255
    cerebrum[9, ..., 0] = 128  # half a millimetre of fluid
    surface = white_points_of(cerebrum, MM)
    central = np.abs(surface.points_vox[:, 1:] - 10).max(axis=1) < 3
    found, upwards = thickness_at(surface, cerebrum, MM), surface.normals[:, 0] > 0
    assert found[central & upwards] == pytest.approx(1.25, abs=0.2)
    assert (found[central & ~upwards] > 2.9).all()


@pytest.mark.parametrize("is_lesion", [True, False], ids=["lesion", "end of the scan"])
def test_cortex_that_is_cut_is_not_taken_for_thin(is_lesion):
    cerebrum = drawn(ball(10), 3, size_mm=38)
    if is_lesion:
        cerebrum[30:] = 0
        cerebrum[30:, ..., MARKS] = IS_LESION
    else:
        cerebrum = cerebrum[:30].copy()
    found = thickness_at(white_points_of(cerebrum, MM), cerebrum, MM)
    assert 0.03 < np.isnan(found).mean() < 0.3
    assert np.nanmin(found) > 2.6
