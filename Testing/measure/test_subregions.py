"""The subregions and the indices of the sample, which lies in MNI space, and of drawn shapes."""

import math
from dataclasses import replace

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from BrainSegLogic import segment
from BrainSegLogic.anatomy.answer import Answer
from BrainSegLogic.anatomy.frame import FRAME
from BrainSegLogic.anatomy.regions import CHANNELS, FULL, Region
from BrainSegLogic.document.sections import index_tiles
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.imaging.transforms import Affine, Space
from BrainSegLogic.labels.subregions import SUBREGIONS
from BrainSegLogic.measure.indices import INDICES
from BrainSegLogic.morphometry.sections import Unclear
from BrainSegLogic.morphometry.ventricles import callosal_angle, evans_index
from BrainSegLogic.output.text import summary_lines
from Testing.benchmarks.centiles import at_2_mm
from Testing.benchmarks.indices import with_flat_midbrain
from Testing.support import array, changed, like, phantom, ras_of, rows_in

WITHIN = {5: [4], 44: [43], 173: [16, 28, 60], 174: [16], 175: [16]}
UPRIGHT = Affine(Space.ACPC, Space.SCAN, np.eye(4))


def test_each_lies_in_its_structure_and_in_order(sample, sample_result):
    numbers, structures = array(sample_result.subregions), array(sample_result.structures)
    assert numbers.dtype == np.uint16
    assert set(np.unique(numbers)) == {0, *(each.number for each in SUBREGIONS)}
    for each in SUBREGIONS:
        own = numbers == each.number
        assert np.isin(structures[own], WITHIN.get(each.number, [2, 41])).all()
        assert sample_result.subregion_volumes_ml[each.key] == pytest.approx(own.sum() / 1000)
    assert np.isin(numbers[structures == 16], (173, 174, 175)).all()
    ras = ras_of(sample)
    centre = {each.number: ras[numbers == each.number].mean(axis=0) for each in SUBREGIONS}
    assert centre[5][0] < -20 and centre[44][0] > 20 and max(centre[5][2], centre[44][2]) < -10
    assert centre[173][2] > centre[174][2] + 15 > centre[175][2] + 30
    assert np.diff([centre[n][1] for n in range(251, 256)]).min() > 10
    assert np.ptp(ras[numbers == 253][:, 0]) in (4, 5)


def test_the_corpus_callosum_leaves_out_the_fornix(sample, sample_result):
    ras, structures = ras_of(sample), array(sample_result.structures)
    fornix = (np.linalg.norm(ras - (0, -3, 8), axis=-1) < 8) & np.isin(structures, (2, 41))
    assert fornix.sum() > 100 and not array(sample_result.subregions)[fornix].any()


def test_the_sample_has_healthy_indices_and_the_same_at_2_mm(sample, sample_result):
    found, coarse = sample_result.indices, segment(at_2_mm(sample))
    assert 0.2 < found["evans_index"] < 0.3 and 0.17 < found["midbrain_pons_ratio"] < 0.34
    assert 100 < found["callosal_angle_deg"] < 140
    hippocampus = sample_result.structure_volumes_ml["Left-Hippocampus"]
    horn = sample_result.subregion_volumes_ml["Left-Inf-Lat-Vent"]
    assert found["Left-hippocampal_occupancy"] == hippocampus / (hippocampus + horn)
    assert coarse.indices == pytest.approx(found, rel=0.03)
    fine_ml, coarse_ml = (
        sum(ml for key, ml in each.subregion_volumes_ml.items() if key.startswith("CC"))
        for each in (sample_result, coarse)
    )
    assert coarse_ml == pytest.approx(fine_ml, rel=0.05)


def test_a_flat_midbrain_is_a_finding(sample, sample_result):
    ill = segment(with_flat_midbrain(sample, sample_result))
    ratio, before = (each.indices["midbrain_pons_ratio"] for each in (ill, sample_result))
    assert ratio < 0.85 * before and ill.centiles(60, "M")["midbrain_pons_ratio"] < 5


def drawn(ventricles, half_width_mm=70):
    """An answer from a function of up, forward and outward, in an oval skull."""
    fine = [np.arange(2 * n) + o - 0.5 for n, o in zip(FRAME.shape, FRAME.origin_mm, strict=True)]
    up, forward, right = np.meshgrid(*fine, indexing="ij", sparse=True)
    fluid = ventricles(up, forward, np.abs(right))
    cavity = (right / half_width_mm) ** 2 + (forward / 85) ** 2 + 0 * up < 1
    shares = np.zeros((*FRAME.shape, CHANNELS), np.uint8)
    for region, mask in ((Region.LATERAL_VENTRICLE, fluid), (Region.WHITE_MATTER, cavity & ~fluid)):
        eighths = sum(mask[k::2, j::2, i::2].astype(int) for k, j, i in np.ndindex(2, 2, 2))
        shares[..., region] = FULL * eighths // 8
    return Answer(Affine(Space.FRAME, Space.SCAN, np.eye(4)), np.ones(FRAME.shape, bool), shares)


@pytest.mark.parametrize("degrees", [60, 85, 130])
def test_the_angle_is_that_of_drawn_roofs(degrees):
    rise = 1 / math.tan(math.radians(degrees / 2))
    answer = drawn(
        lambda up, forward, out: (up < 20 + rise * out) & (up > 12) & (out < 20) & (forward < 20)
    )
    assert callosal_angle(answer, UPRIGHT).value == pytest.approx(degrees, abs=3)


@pytest.mark.parametrize(("horns_mm", "skull_mm"), [(32, 140), (50, 130)])
def test_evans_index_is_that_of_drawn_horns_and_not_of_wider_bodies(horns_mm, skull_mm):
    def ventricles(up, forward, out):
        horn = (out - horns_mm / 2 + 7) ** 2 + (forward - 42) ** 2 + (up - 15) ** 2 < 7**2
        return horn | ((out < 35) & (np.abs(forward) < 15) & (np.abs(up - 20) < 8))

    section = evans_index(drawn(ventricles, skull_mm / 2), UPRIGHT)
    assert section.value == pytest.approx(horns_mm / skull_mm, abs=0.008)
    assert section.plane.origin_mm[0] == pytest.approx(15, abs=1)


@pytest.mark.parametrize("measure", [evans_index, callosal_angle])
def test_without_ventricles_nothing_is_made_up(measure):
    with pytest.raises(Unclear):
        measure(drawn(lambda *axes: sum(axes) > np.inf), UPRIGHT)


@pytest.mark.parametrize(
    ("change", "missing", "reason"),
    [
        ({"head": {"stripped": True}}, [2], "the skull has been stripped"),
        ({"head": {"blurred_axis": 0}}, [0, 1, 3, 4], "too thick"),
        ({"head": {"missing": {"left side": 0.01, "base": 0.001}}}, [2], "does not show all"),
        ({"head": {"missing": {"base": 0.01, "right side": 0.002}}}, [0, 1], "does not show all"),
        ({"head": {"missing": {"top": 0.3}}}, [0, 1, 2, 3, 4], "does not show all"),
        ({"contrast": "flair"}, [0, 1, 4], "too high in FLAIR"),
        ({"contrast": "t2"}, [4], "too high in T2"),
    ],
)
def test_an_index_is_missing_with_its_reason_in_every_place(
    phantom_result, change, missing, reason
):
    run, keys = changed(phantom_result, **change), [INDICES[n].key for n in missing]
    assert [key for key, value in run.indices.items() if math.isnan(value)] == keys
    assert list(run.index_notes) == keys and all(reason in e for e in run.index_notes.values())
    document = document_of(run)
    assert any(reason in line for line in summary_lines(document))
    rows = {row.name for block in document for row in getattr(block, "rows", ())}
    assert [each.key for each in INDICES if each.title not in rows] == keys


def test_a_mass_takes_away_what_it_touches_and_nothing_else(sample, sample_result):
    ras = ras_of(sample)
    balls = [np.linalg.norm(ras - at, axis=-1) < 11 for at in ((0, -24, -30), (0, -5, 26))]
    result = segment(sample, lesions=like(np.any(balls, axis=0).astype(np.uint8), sample))
    assert result.index_notes == {"midbrain_pons_ratio": "a lesion lies where it is measured"}
    assert result.indices["evans_index"] == pytest.approx(
        sample_result.indices["evans_index"], rel=0.03
    )
    assert math.isnan(result.subregion_volumes_ml["CC_Anterior"])
    assert array(result.subregions).max() == 175
    said = list(summary_lines(document_of(result)))
    assert "Not measured: the corpus callosum, as it cannot be followed from end to end." in said
    assert not any("nan" in line.split() for line in said)


def test_without_anatomy_there_are_none():
    result = segment(phantom().scan[:, :, 50])
    assert (result.subregions, result.subregion_volumes_ml, result.indices) == (None, {}, {})


def test_the_lines_are_drawn_where_the_picture_has_the_edges(sample_result):
    evans, angle, stem, callosum = index_tiles(sample_result)

    def along(tile, line, shares, down=0.0):
        points = (line[0] + np.outer(shares, line[1] - line[0]) + (0, down))[:, ::-1]
        return ndimage.map_coordinates(tile.values, (points * tile.values.shape).T - 0.5, order=1)

    horns, skull = evans.lines
    assert np.ptp(horns[:, 0]) / np.ptp(skull[:, 0]) == pytest.approx(
        sample_result.indices["evans_index"]
    )
    assert (
        along(evans, horns, [0.1, 0.9], 0.01).max() < 0.5 < along(evans, horns, [-0.1, 1.1]).min()
    )
    for roof in angle.lines:
        assert along(angle, roof, [0.4], 0.04) < 0.5 < along(angle, roof, [0.4], -0.04)
    for tile in (stem, callosum):
        assert np.percentile(tile.values[tile.outlined.any(axis=-1)], 20) > 0.5


def test_the_files_hold_them(phantom_result, tmp_path):
    phantom_result.save(tmp_path)
    stored = sitk.ReadImage(tmp_path / "subregions.nii.gz")
    assert np.array_equal(array(stored), array(phantom_result.subregions))
    rows = {
        row["subregion"]: float(row["volume_ml"]) for row in rows_in(tmp_path / "subregions.csv")
    }
    assert rows == pytest.approx(phantom_result.subregion_volumes_ml, rel=1e-5)


def test_the_lobes_hold_the_cortex_and_nearly_all_white_matter(phantom_result, tmp_path):
    phantom_result.save(tmp_path)
    rows = {row["region"]: row for row in rows_in(tmp_path / "lobes.csv")}
    white_ml = {
        key: float(e["with_white_matter_ml"]) - float(e["volume_ml"]) for key, e in rows.items()
    }
    whole_ml = phantom_result.structure_volumes_ml["Left-Cerebral-White-Matter"]
    assert 0.9 * whole_ml < white_ml["lh"] < whole_ml
    assert white_ml["lh-frontal"] > white_ml["lh-temporal"] > white_ml["lh-insula"] > 0
    assert white_ml["cortex"] == pytest.approx(white_ml["lh"] + white_ml["rh"], rel=1e-3)


@given(st.floats(0, 1e-3))
def test_a_noise_that_cannot_be_measured_is_missing(phantom_result, noise_sd):
    run = replace(phantom_result, brain=replace(phantom_result.brain, noise_sd=noise_sd), known={})
    assert math.isnan(run.quality["snr"]) and math.isnan(run.quality["cnr"])
    assert 10 < phantom_result.quality["snr"] < 500
