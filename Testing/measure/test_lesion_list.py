"""Lesions one by one, from masks whose places in the sample are known."""

import re

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial.transform import Rotation

from BrainSegLogic import segment
from BrainSegLogic.anatomy.lesions import without_specks
from BrainSegLogic.document.cortex_views import views_of
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.document.values import stored_figures
from BrainSegLogic.measure.lesions import LOCATIONS
from BrainSegLogic.measure.masses import described, diameters_of
from BrainSegLogic.output.text import summary_lines
from Testing.support import array, like, ras_of, rows_in

# The sample lies in MNI space. Largest first: RAS, radius, kind, location, side.
DRAWN = [
    ((-40, -55, 35), 9, "other", "juxtacortical", "left"),
    ((21, 27, 12), 5, "white matter", "periventricular", "right"),
    ((0, -27, -33), 4, "white matter", "infratentorial", "midline"),
    ((-27, -12, 36), 3, "white matter", "deep", "left"),
]


def balls(sample, kind):
    ras = ras_of(sample)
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
    assert [figures[f"{each}_lesion_count"] for each in LOCATIONS] == [1, 0, 1, 1]
    volumes_ml = [figures[f"{each}_lesion_ml"] for each in LOCATIONS]
    assert sum(volumes_ml) == pytest.approx(sum(white)) and volumes_ml[3] == white[1]
    assert ["Deep", "1", f"{volumes_ml[2]:.2f}"] in map(
        str.split, summary_lines(document_of(result))
    )


def test_a_confluent_lesion_counts_once_and_its_volume_goes_by_voxel(sample, sample_result):
    parts = array(sample_result.structures)
    sheet = (parts == 2) & (np.abs(ras_of(sample) - (-25, 0, 28)) < (25, 20, 4)).all(axis=-1)
    pieces, _ = ndimage.label(sheet)
    sheet = pieces == np.bincount(pieces[sheet]).argmax()
    result = segment(sample, white_lesions=like(sheet.astype(np.uint8), sample))
    figures = stored_figures(result)["figures"]
    assert [figures[f"{each}_lesion_count"] for each in LOCATIONS] == [1, 0, 0, 0]
    is_far = ndimage.distance_transform_edt(parts != 4)[sheet] > 10
    beyond_ml = figures["deep_lesion_ml"] + figures["juxtacortical_lesion_ml"]
    assert beyond_ml == pytest.approx(is_far.sum() / 1000, rel=0.1)
    assert figures["deep_lesion_ml"] > figures["juxtacortical_lesion_ml"] > 0.3


def test_a_mass_has_its_lobes_and_diameters_in_words_and_in_3d(result):
    mass = result.lesion_list[0]
    assert mass["lobes"] == ("parietal",) and mass["diameters_mm"] == pytest.approx(
        [18] * 3, abs=1.1
    )
    assert any(
        re.search(r"\(1. × 1. × 1. mm\), left parietal", e)
        for e in summary_lines(document_of(result))
    )
    left_outside, _, *right = views_of(result)
    rows, columns = np.nonzero(left_outside.mass)
    assert len(rows) * 0.7**2 == pytest.approx(np.pi * 9**2, rel=0.35)
    assert columns.mean() > 0.6 * left_outside.mass.shape[1]  # the nose points left
    red, *others = left_outside.by_thickness().values[rows, columns].mean(axis=0)
    assert red > max(others) and not any(each.mass.any() for each in right)


@pytest.mark.parametrize(
    ("ras", "place"),
    [
        ((30, 40, 20), "frontal"),
        ((-55, -20, -15), "temporal"),
        ((20, -90, 5), "occipital"),
        ((-25, 0, 0), "deep grey matter"),
        ((25, -60, -40), "cerebellum"),
        ((3, -25, -32), "brain stem"),
    ],
)
def test_a_place_in_mni_space_has_its_lobe(sample_result, ras, place):
    anatomy, to_index = sample_result.brain.anatomy, np.linalg.inv(sample_result.brain.grid.to_ras)
    index = np.ravel_multi_index(
        np.rint(to_index @ (*ras, 1)).astype(int)[:3], anatomy.lattice.shape
    )
    assert described(np.array([index]), anatomy.lattice, anatomy.pose)["lobes"] == (place,)


@given(st.integers(0, 10_000), st.sampled_from([(1, 1, 1), (2, 0.8, 0.8)]))
def test_the_diameters_are_an_ellipsoids_however_it_lies(seed, spacing_mm):
    voxels = np.argwhere(np.ones((60, 60, 60)))
    turned = Rotation.random(random_state=seed).apply((voxels - 29.7) * spacing_mm)
    inside = voxels[np.linalg.norm(turned / (22, 14, 8), axis=1) < 1]
    assert diameters_of(inside, spacing_mm) == pytest.approx((44, 28, 16), abs=2.2)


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
