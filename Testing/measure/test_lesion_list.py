"""Lesions one by one, from masks whose places in the sample are known."""

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from BrainSegLogic import segment
from BrainSegLogic.anatomy.lesions import without_specks
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.document.values import stored_figures
from BrainSegLogic.output.text import summary_lines
from Testing.support import array, like, rows_in

# The sample lies in MNI space. Largest first: RAS, radius, kind, location, side.
DRAWN = [
    ((-40, -55, 35), 9, "other", "juxtacortical", "left"),
    ((21, 27, 12), 5, "white matter", "periventricular", "right"),
    ((0, -27, -33), 4, "white matter", "infratentorial", "midline"),
    ((-27, -12, 36), 3, "white matter", "deep", "left"),
]


def balls(sample, kind):
    grid = sample.GetSize(), sample.GetOrigin(), sample.GetSpacing(), sample.GetDirection()
    ras = array(sitk.PhysicalPointSource(sitk.sitkVectorFloat32, *grid)) * np.float32((-1, -1, 1))
    inside = [np.linalg.norm(ras - at, axis=-1) < r for at, r, own, *_ in DRAWN if own == kind]
    return like(np.any(inside, axis=0).astype(np.uint8), sample)


@pytest.fixture(scope="module")
def result(sample):
    turned = sitk.DICOMOrient(sample, "PIL")
    return segment(
        turned, lesions=balls(sample, "other"), white_lesions=balls(sample, "white matter")
    )


def test_each_has_its_volume_kind_and_place(result):
    for lesion, (centre, radius, *words) in zip(result.lesion_list, DRAWN, strict=True):
        assert [lesion[key] for key in ("kind", "location", "side")] == words
        assert lesion["centre_mm"] == pytest.approx(centre, abs=0.05)
        assert lesion["volume_ml"] == pytest.approx(4 / 3 * np.pi * radius**3 / 1000, rel=0.2)


def test_they_add_up_to_the_structures_and_by_location(result):
    volumes, figures = result.structure_volumes_ml, stored_figures(result)["figures"]
    mass, *white = (lesion["volume_ml"] for lesion in result.lesion_list)
    assert (mass, sum(white)) == pytest.approx((volumes["Lesion"], volumes["WM-hypointensities"]))
    assert (figures["wm_lesion_count"], figures["other_lesion_count"]) == (3, 1)
    assert (figures["deep_lesion_count"], figures["deep_lesion_ml"]) == (1, white[2])
    assert (figures["juxtacortical_lesion_count"], figures["juxtacortical_lesion_ml"]) == (0, 0)
    assert ["Deep", "1", f"{white[2]:.2f}"] in map(str.split, summary_lines(document_of(result)))


def test_the_file_has_a_row_for_each(result, tmp_path):
    result.save(tmp_path)
    rows = rows_in(tmp_path / "lesions.csv")
    assert [row["lesion"] for row in rows] == ["1", "2", "3", "4"]
    for row, lesion in zip(rows, result.lesion_list, strict=True):
        assert [float(row[f"centre_{axis}_mm"]) for axis in "ras"] == pytest.approx(
            lesion["centre_mm"]
        )
        assert float(row["volume_ml"]) == pytest.approx(lesion["volume_ml"])
        assert all(row[key] == lesion[key] for key in ("kind", "location", "side"))


def test_a_caller_cannot_change_the_results_own_list(result):
    result.lesion_list[0].clear()
    assert result.lesion_list[0]["kind"] == "other"


@given(st.integers(0, 10_000), st.sampled_from([0.001, 0.004, 0.02]))
def test_only_pieces_below_three_millimetres_are_dropped(seed, voxel_ml):
    lesions = np.random.default_rng(seed).choice([0, 77, 99], (9, 9, 9), p=[0.8, 0.12, 0.08])
    left = without_specks(lesions.astype(np.uint8), voxel_ml)
    assert not left[lesions == 0].any()
    for number in (77, 99):
        pieces, count = ndimage.label(lesions == number, np.ones((3, 3, 3)))
        for piece in (pieces == n + 1 for n in range(count)):
            assert (left[piece] == number * (piece.sum() * voxel_ml >= 0.014)).all()
