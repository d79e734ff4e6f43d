"""Bounds on the figures of docs/benchmark.md for real people."""

import pytest

from Testing.support import SHARED, judge, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]

AT_LEAST = {
    "traced: GM": 0.915,
    "traced: WM": 0.92,
    "freesurfer: GM": 0.895,
    "freesurfer: WM": 0.93,
    "elderly: GM": 0.875,
    "elderly: WM": 0.90,
    "deep grey": 0.915,
    "lesions labelled WM": 0.88,
    "traced: structures": 0.84,
    "freesurfer: structures": 0.865,
    "elderly: structures": 0.858,
    "traced: hippocampus": 0.80,
    "freesurfer: hippocampus": 0.858,
    "elderly: hippocampus": 0.845,
    "white matter: lesion Dice, FLAIR": 0.555,
    "white matter: lesion Dice, T1 + FLAIR": 0.55,
    "masses: lesion Dice, FLAIR": 0.72,
}
AT_MOST = {
    "worst stray ml": 2,
    "worst height mm": 160,
    "worst false lesion ml": 0.4,
    "t1-again against t1 %": 1,
    "t1-shaded against t1 %": 2.5,
    "t1-gd against t1 %": 3.5,
    "t2 against t1 %": 4.5,
    "flair against t1 %": 5.5,
    "hippocampus again %": 2,
    "median ICV error %": 3.6,
    "count refused": 0,
    "count wrong contrast": 0,
    "count needless warnings": 0,
    "count unnoticed": 0,
    "count unwarned": 0,
}


@pytest.fixture(scope="module")
def figures():
    people = judge("score_people")
    return people.run(people.product())


@pytest.mark.parametrize("name", AT_LEAST)
def test_floors(figures, name):
    assert figures[name] >= AT_LEAST[name]


@pytest.mark.parametrize("name", AT_MOST)
def test_ceilings(figures, name):
    assert figures[name] <= AT_MOST[name]


def test_white_matter_lesions_one_by_one(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    lesions = judge("score_lesions")
    found = lesions.run(lesions.product())
    # Another processor's rounding moves both by 0.01, through the pose of the thick scans.
    assert found["Dice"] >= 0.56 and found["F1"] >= 0.55 and found["right"] >= 0.6
    assert found["healthy ml"] <= 0.7
    assert found["panel: Dice"] >= 0.73 and found["panel: found"] >= 0.6


def test_the_cortex_and_mni_space(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    cortex = judge("score_cortex")
    found = cortex.run(cortex.product())
    assert found["manual: common Dice"] >= 0.866 and found["freesurfer: common Dice"] >= 0.872
    assert found["thickness: pattern r"] >= 0.88 and found["thickness: people r"] >= 0.82
    assert found["thickness: error mm"] <= 0.2 and found["thickness: parcel again %"] <= 1.5
    assert found["mni: overlap"] >= 0.54 and found["mni: there and back Dice"] >= 0.94
    assert found["worst modulated volume error %"] <= 0.5
