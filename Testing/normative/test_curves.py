"""The fit, on drawn people."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError
from BrainSegLogic.normative.curve import terms_of
from BrainSegLogic.normative.model import read_norms, shipped_norms
from Testing.normative.people import drawn_people, fitted


def ranks(norms, people, with_sex=True):
    def rank(age, sex, icv_ml, figures):
        sex = sex if with_sex else None
        terms = terms_of(np.array([age]), np.array(icv_ml), [sex])
        return norms.curve_for("volume", sex).rank(figures["volume"], terms)

    return np.array([rank(*each) for each in people]).T


def outside_percent(centiles):
    return 100 * np.mean(np.abs(centiles - 50) > 45)


@pytest.mark.parametrize("count", [30, 135])
@pytest.mark.parametrize("with_sex", [True, False])
def test_a_tenth_of_new_people_lie_outside_however_small_the_cohort(count, with_sex):
    found = [
        ranks(fitted(drawn_people(count, seed)[0]), drawn_people(60, seed + 100)[0], with_sex)[0]
        for seed in range(30)
    ]
    assert outside_percent(np.array(found)) == pytest.approx(10, abs=2)


def test_a_large_cohort_finds_the_true_place_at_every_age():
    people, true_z = drawn_people(500, 1)
    assert np.abs(ranks(fitted(drawn_people(3000)[0]), people)[1] - true_z).max() < 0.25


def test_a_failed_segmentation_in_the_cohort_changes_nothing():
    (people, _), (others, _) = drawn_people(40), drawn_people(20, 1)
    spoilt = [*people, people[0]._replace(figures={"volume": 0.3})]
    assert ranks(fitted(spoilt), others) == pytest.approx(ranks(fitted(people), others), abs=0.01)


def test_people_of_one_age_and_one_sex_make_a_reference():
    people = [each._replace(age_years=21, sex="F") for each in drawn_people(40)[0]]
    norms = fitted(people)
    assert (norms.youngest, norms.oldest, norms.men, norms.curves_by_sex) == (21, 21, 0, {})
    assert ranks(norms, people)[0].mean() == pytest.approx(50, abs=5)


def test_a_figure_that_most_lack_has_no_curve_and_one_that_some_lack_has():
    people = [
        each._replace(figures={"rare": float(n < 5), "volume": max(n - 4, 0)})
        for n, each in enumerate(drawn_people(40)[0])
    ]
    norms = fitted(people)
    assert list(norms.curves) == ["volume"] and 0.5 < ranks(norms, people)[0][0] < 20


@given(st.sampled_from(list(shipped_norms().curves)), st.floats(0.5, 99.5), st.floats(20, 82))
def test_a_value_on_a_curve_has_that_curves_centile(key, centile, age):
    curve, terms = shipped_norms().curve_for(key, "F"), terms_of(np.array([age]), 1400, ["F"])
    assert curve.rank(curve.at(centile, terms)[0], terms)[0] == pytest.approx(centile, abs=1e-3)


def test_a_reference_is_read_back_whole(tmp_path):
    norms = fitted(drawn_people(40)[0])
    (tmp_path / "own").write_text(norms.text(), encoding="utf-8")
    assert read_norms(tmp_path / "own") == norms


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format 2"),
        ({"kind": "other"}, "not a reference"),
        ({"curves": {}}, "damaged"),
        ({"curves": {"brain": {"offset": 0}}}, "damaged"),
        ({"youngest": "20"}, "damaged"),
        ({"basis": None}, "damaged"),
    ],
)
def test_another_file_is_refused_with_the_cause(tmp_path, change, cause):
    (tmp_path / "own").write_text(json.dumps(json.loads(shipped_norms().text()) | change))
    with pytest.raises(InputError, match=cause):
        read_norms(tmp_path / "own")


def test_a_share_is_ranked_by_its_odds_and_its_limits_stay_shares():
    people, z = drawn_people(400)
    shares = 1.015 / (1 + np.exp(-2.2 - 0.6 * z))
    people = [e._replace(figures={"volume": n}) for e, n in zip(people, shares, strict=True)]
    curve, terms = fitted(people, volume=-1.015).curves["volume"], np.array([[1.0, 0, 0, 0, 0]])
    for centile in (1, 5, 50, 95):
        (share,) = curve.at(centile, terms)
        assert 0 < share <= 1 and curve.rank(share, terms)[0] == pytest.approx(centile)
    assert curve.rank(1.015 / (1 + np.exp(-1.0)), terms)[1] == pytest.approx(-2, abs=0.25)
