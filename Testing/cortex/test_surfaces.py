"""White and pial surfaces of drawn cortex."""

import numpy as np
import pytest

from BrainSegLogic.cortex.cerebrum import CORE, CORTEX, FULL
from BrainSegLogic.cortex.pial import MOST_MM, carried, flow_of
from BrainSegLogic.cortex.white import fitted, solid_of
from BrainSegLogic.meshes.crossings import untangled
from BrainSegLogic.meshes.mesh import rings_of
from Testing.cortex.shapes import drawn, folds
from Testing.meshes.checks import crossing_faces, is_sphere

SIZE_MM, PAD = 32, 4


def shares_of(height, thickness_mm):
    cerebrum = np.pad(drawn(height, thickness_mm, size_mm=SIZE_MM), [(PAD, PAD)] * 3 + [(0, 0)])
    white, cortex = (cerebrum[..., part] / np.float32(FULL) for part in (CORE, CORTEX))
    return white, (white + cortex).clip(0, 1)


@pytest.mark.parametrize("thickness_mm", [2.0, 3.0])
@pytest.mark.parametrize("gap_mm", [0, 2], ids=["touching", "open"])
def test_both_surfaces_follow_the_folds_and_banks_stay_apart(thickness_mm, gap_mm):
    height = folds(2 * thickness_mm + gap_mm)
    white, tissue = shares_of(height, thickness_mm)
    solid, _ = solid_of(white)
    course, faces = fitted(white, solid)
    inner = untangled(course, faces)
    most_mm = np.full(len(inner), MOST_MM, np.float32)
    outer = untangled(carried(inner, rings_of(faces), flow_of(solid, tissue), most_mm), faces, True)
    white_mm, pial_mm = (each - PAD - SIZE_MM / 2 + 0.13 for each in (inner, outer))
    central = np.abs(white_mm).max(axis=1) < 10  # the array's faces cut the folds
    assert is_sphere(faces)
    assert np.abs(height(white_mm[central])).mean() < 0.08
    assert np.abs(height(pial_mm[central]) - thickness_mm).mean() < (0.3 if gap_mm else 0.55)
    assert not crossing_faces(outer, faces[central[faces].all(axis=1)])


def test_a_dim_blade_of_one_voxel_stays_and_a_vessel_goes():
    white = np.zeros((30, 24, 24), np.float32)
    white[4:10, 4:20, 4:20], white[10:24, 6:18, 8], white[10:24, 12, 15] = 1, 0.5, 1
    solid, defects = solid_of(white)
    assert solid[10:22, 8:16, 8].all() and not solid[13:, 12, 15].any() and defects == 0
