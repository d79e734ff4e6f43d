"""Bounds on the figures of docs/benchmark.md for the head that has FreeSurfer's surfaces."""

import pytest

from BrainSegLogic import segment
from Testing.support import SHARED, judge, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]

AT_MOST = {
    "white: mean mm": 0.20,
    "white: beyond 2 mm %": 0.7,
    "pial: mean mm": 0.34,
    "pial: beyond 2 mm %": 1.3,
    "worst Euler defect": 0,
    "worst pieces": 1,
    "white: crossing %": 0,
    "pial: crossing %": 0,
    "sphere: folded %": 0,
    "sphere: median mm": 3.5,
}
AT_LEAST = {"thickness: r": 0.70, "Destrieux: weighted Dice": 0.835}


def test_the_bounds_hold(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    figures = judge("score_surfaces").run(
        lambda scan, folder: segment(scan).save(folder, surfaces=True), people=["10"]
    )
    assert [name for name, most in AT_MOST.items() if not figures[name] <= most] == []
    assert [name for name, least in AT_LEAST.items() if not figures[name] >= least] == []
