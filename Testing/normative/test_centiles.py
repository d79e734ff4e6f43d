"""A scan against the shipped reference, and the reasons for having no centile."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError, segment
from BrainSegLogic.caution import Caution
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.normative.centiles import CENTILE
from BrainSegLogic.normative.model import shipped_norms
from BrainSegLogic.normative.phenotypes import is_finding
from BrainSegLogic.normative.ranking import todays_measures
from BrainSegLogic.origin import Origin
from BrainSegLogic.output.text import summary_lines
from scripts.fit_norms import CARRY_OVER, PROBE, moved, probe_of
from Testing.benchmarks.centiles import at_2_mm, ranks_of
from Testing.support import (
    SHARED,
    asked,
    changed,
    judge,
    like,
    needs_evaluation_scans,
    phantom,
    ras_of,
)

REFIT = "Raise MEASURES_REVISION if the weights are the same, and fit the reference again."


def test_the_shipped_reference_was_measured_as_scans_are_today(sample_result):
    recorded, norms = json.loads(PROBE.read_text()), shipped_norms()
    assert norms.basis.measures == recorded["measures"] == todays_measures(), REFIT
    assert moved(recorded["figures"], probe_of(sample_result)) == [], REFIT
    assert (list(norms.curves), norms.people) == (
        sorted(CARRY_OVER, key=[*norms.curves].index),
        135,
    )


def test_a_change_of_one_percent_would_be_noticed():
    figures = json.loads(PROBE.read_text())["figures"]
    for key in ("Left-Hippocampus", "icv_ml", "thickness_mm"):
        assert moved(figures, figures | {key: 1.01 * figures[key]}) == [key]


def test_the_same_volumes_rank_higher_in_old_age_but_for_the_ventricles(sample_result):
    young, old = sample_result.centiles(30, "M"), sample_result.centiles(75, "male")
    assert 5 < young["Left-Hippocampus"] < 95 < old["Left-Hippocampus"]
    assert young["brain"] < old["brain"] and young["ventricles"] > old["ventricles"]
    assert young.note == "with a head size of 1929 ml, beyond the reference's 1100 to 1710 ml"
    wide = replace(shipped_norms(), icv_ml=[1100, 1930])
    assert replace(sample_result, norms=wide).centiles(30, "M").note == ""
    assert young.reference == shipped_norms().title and "135" in old.reference
    assert "both sexes" in sample_result.centiles(30).note


def test_the_sample_ranks_alike_at_2_mm(sample, sample_result):
    fine, coarse = ranks_of(sample_result), ranks_of(segment(at_2_mm(sample)))
    volumes = ("brain", "ventricles", "Left-Hippocampus", "Right-Hippocampus")
    assert max(abs(fine[key] - coarse[key]) for key in volumes) < 0.5


@needs_evaluation_scans
def test_an_atrophic_hippocampus_lies_below_the_third_centile(monkeypatch, sample):
    monkeypatch.syspath_prepend(SHARED)
    result = segment(judge("patient_cases").atrophic_hippocampus(sample))
    found = result.centiles(70, "M")
    assert max(found["Left-Hippocampus"], found["hippocampal_asymmetry"]) < 3
    assert result.centiles(40, "M")["Left-hippocampal_occupancy"] < 3
    assert found["Right-Hippocampus"] > 20
    lines = list(summary_lines(document_of(asked(result, age_years=70))))
    assert any(each.startswith("Below the 5th") and "left hippocampus (" in each for each in lines)


@pytest.mark.parametrize(
    ("age", "change", "reason"),
    [
        (87.5, {}, "87.5 lies outside the reference's 20 to 82"),
        (17, {}, "17 lies outside"),
        (None, {}, "the age is not known"),
        (50, {"head": {"stripped": True}}, "size is not known: the skull has been stripped"),
        (50, {"contrast": "t2"}, "the scan is T2, and the reference T1"),
        (50, {"warnings": [Caution("low_confidence", "")]}, "doubtful (low confidence)"),
        (50, {"warnings": [Caution("one_of_tomorrow", "")]}, "doubtful"),
    ],
)
def test_there_is_no_centile_but_a_reason(phantom_result, age, change, reason):
    found = changed(phantom_result, **change).centiles(age, "F")
    assert reason in found.note and len(found) == len(CARRY_OVER)
    assert all(map(math.isnan, found.values()))


def test_other_settings_and_a_lesion_mask_are_reasons_too(phantom_result):
    other = asked(phantom_result, parameters={"denoise": False})
    assert "the method is auto denoise=False" in other.centiles(50).note
    lesion = phantom().mask * 0
    lesion[30:36, 50:56, 50:56] = 1
    assert "your lesion mask" in segment(phantom().scan, lesions=lesion).centiles(50).note


@given(st.floats(82.1, 87) | st.floats(18, 19.9))
def test_an_adult_is_ranked_five_years_beyond_with_wider_doubt(phantom_result, age):
    norms = shipped_norms()
    unbounded = replace(phantom_result, norms=replace(norms, youngest=0, oldest=100))
    found, plain = (each.centiles(age, "M") for each in (phantom_result, unbounded))
    assert "extended beyond the reference's ages" in found.note and "extended" not in plain.note
    assert all(abs(found[key] - 50) < abs(plain[key] - 50) for key in ("Midbrain", "evans_index"))


def test_a_childrens_reference_is_not_extended(phantom_result):
    run = replace(phantom_result, norms=replace(shipped_norms(), youngest=8, oldest=16))
    assert all("lies outside" in run.centiles(age).note for age in (7, 19))


def ranked_keys(centiles):
    return {key for key, centile in centiles.items() if math.isfinite(centile)}


def test_a_small_defect_takes_only_the_centiles_that_it_bears_on(sample, sample_result):
    def with_ball(centre, radius):
        ball = np.linalg.norm(ras_of(sample) - centre, axis=-1) < radius
        return segment(sample, lesions=like(ball.astype(np.uint8), sample)).centiles(50, "M")

    clean, found = sample_result.centiles(50, "M"), with_ball((-42, -15, -20), 7)
    assert {"Right-Hippocampus", "Right-Thalamus", "Midbrain"} <= ranked_keys(found)
    gone = {"brain", "lh-temporal", "Left-Hippocampus", "hippocampal_asymmetry"}
    assert not gone & ranked_keys(found) and "your lesion mask" in found.note
    assert max(abs(found[key] - clean[key]) for key in ranked_keys(found)) < 8
    assert not ranked_keys(with_ball((-35, 35, 30), 20))


@pytest.mark.parametrize(
    ("missing", "is_ranked"),
    [({"front": 0.01}, True), ({"front": 0.04}, False), ({"base": 0.01}, False)],
)
def test_a_cut_pole_leaves_the_deep_structures(phantom_result, missing, is_ranked):
    run = changed(phantom_result, {"missing": missing}, warnings=[Caution("missing_brain", "")])
    found = ranked_keys(run.centiles(50))
    assert ("Left-Hippocampus" in found) == is_ranked and "brain" not in found
    assert math.isnan(run.icv_ml)


def test_only_the_side_that_matters_is_a_finding():
    low = ["brain", "lh-temporal", "Left-Hippocampus", "thickness_mm", "callosal_angle_deg"]
    low += ["Left-hippocampal_occupancy", "corpus_callosum", "midbrain_pons_ratio"]
    high = ["ventricles", "Left-Inf-Lat-Vent", "3rd-Ventricle", "csf_ml", "evans_index"]
    high += ["WM-hypointensities", "deep_lesion_ml"]
    both = ["hippocampal_asymmetry"]
    for centile, wanted in ((2, low + both), (50, []), (98, high + both)):
        assert [key for key in low + high + both if is_finding(key, centile)] == wanted


def test_doubts_about_the_second_scan_leave_the_centiles(phantom_result):
    warnings = [Caution("second_partial", ""), Caution("uneven_slices", "").about("Second scan")]
    assert replace(phantom_result, warnings=warnings).centiles(50) == phantom_result.centiles(50)


@pytest.mark.parametrize("age", [0, 300, -4, "n/a", "", math.nan, math.inf, True])
def test_an_impossible_age_is_refused_by_name(phantom_result, age):
    with pytest.raises(InputError, match=f'The age "{age}" cannot be used'):
        phantom_result.centiles(age)


def test_the_callers_word_counts_over_the_files_with_a_warning(phantom_result):
    provenance = replace(phantom_result.brain.provenance, origin=Origin(age_years=68, sex="F"))
    known = replace(phantom_result, brain=replace(phantom_result.brain, provenance=provenance))
    assert known.centiles() == phantom_result.centiles(68, "F")
    with pytest.warns(UserWarning, match="the age 40, and the scan's own files say 68"):
        assert known.centiles(40) == phantom_result.centiles(40, "F")
    with pytest.raises(InputError, match='The sex "2"'):
        known.centiles(68, 2)


def test_rounding_never_hides_which_side_of_a_limit_a_centile_is_on():
    shown = map(CENTILE.rounded, (0.2, 4.9, 5.0, 95.0, 95.2, 99.6, math.nan))
    assert list(shown) == ["<1", "4", "5", "95", "96", ">99", ""]
