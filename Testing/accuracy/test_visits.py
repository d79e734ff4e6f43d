"""Bounds on the figures of docs/benchmark.md for change."""

import pytest

from BrainSegLogic import measure_change
from Testing.support import SHARED, judge, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]


@pytest.fixture
def visits(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    return judge("score_visits")


def test_real_rescans_lie_within_their_errors():
    scans = sorted(SHARED.glob("data/people/traced/*_t1-again.nii.gz"))
    changes = [measure_change(str(path).replace("-again", ""), path) for path in scans]
    within = [
        abs(c.percent[key]) < error for c in changes for key, error in c.error_percent.items()
    ]
    assert sum(within) >= 0.95 * len(within) > 0
    assert all(each.error_percent["brain"] < 0.85 for each in changes)
    for key, most in (("brain", 0.4), ("Left-Hippocampus", 0.7), ("Right-Hippocampus", 0.7)):
        assert sum(abs(each.percent[key]) for each in changes) <= most * len(changes)


def test_drawn_losses_and_drifts(visits):
    heads = [errors for _, errors in visits.drawn(measure_change, visits.DATA)]
    assert heads[0]["drawn: brain"] <= 0.1
    for errors in heads:
        assert errors["drift: brain"] <= 0.1
        assert errors["drawn: brain"] <= 0.25 and errors["drawn: ventricles"] <= 0.2
    # Rounding in the drawing moves a single one by half a point.
    hippocampi = [error for each in heads for name, error in each.items() if "Hippo" in name]
    assert len(hippocampi) == 6 and sum(hippocampi) / 6 <= 0.35


def test_lesions_against_the_raters(visits):
    found = visits.run(measure_change, ["lesions"])
    assert found["lesion change Dice"] >= 0.65 and found["worst false change ml"] <= 0.02


def test_real_pairs_without_a_change_have_none_marked():
    lying = measure_change(*sorted(SHARED.glob("data/unchanged/lying_?.nii.gz")))
    assert sum(abs(lying.percent[key]) > each for key, each in lying.error_percent.items()) <= 1
    plain = SHARED / "data/people/sclerosis/19_t1.nii.gz"
    enhanced = measure_change(plain, plain.with_name("19_t1-gd.nii.gz"))
    assert enhanced.warnings[0].code == "other_contrast"
