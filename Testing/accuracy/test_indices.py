"""Bounds on the figures of docs/benchmark.md, for one head."""

import pytest

from Testing.benchmarks.indices import figures_of, infarct_in_mni
from Testing.support import SHARED, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]


def test_the_indices_are_healthy_and_steady_and_show_disease(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    found = figures_of("01")
    assert found["Dice"] > 0.8 and 0.17 < found["midbrain_pons_ratio"] < 0.34
    assert 0.2 < found["evans_index"] < 0.3 < found["hydrocephalus"]
    assert max(abs(value) for key, value in found.items() if "%" in key) < 3
    assert max(found["atrophic: centile"], found["flat: centile"]) < 5


def test_an_infarct_keeps_its_place_in_mni_space(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    assert min(infarct_in_mni("05").values()) > 0.88
