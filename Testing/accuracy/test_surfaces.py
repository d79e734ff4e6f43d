"""Bounds on the figures of docs/benchmark.md for the head that has FreeSurfer's surfaces."""

import pytest

from BrainSegLogic import segment
from Testing.meshes.checks import is_sphere
from Testing.support import SHARED, judge, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]

AT_MOST = {
    "white: mean mm": 0.20,
    "white: beyond 2 mm %": 0.7,
    "pial: mean mm": 0.34,
    "pial: beyond 2 mm %": 1.3,
    "white: crossing %": 0,
    "pial: crossing %": 0,
    "sphere: folded %": 0,
    "sphere: median mm": 3.5,
}
AT_LEAST = {"thickness: r": 0.70, "Destrieux: weighted Dice": 0.835}


def make(scan, folder):
    result = segment(scan)
    result.save(folder, surfaces=True)
    # The judge's own count is wrong under SciPy 1.13.0, which keeps duplicate entries.
    assert all(is_sphere(result.surfaces[f"{side}.white"].faces) for side in ("lh", "rh"))


def test_the_bounds_hold(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    figures = judge("score_surfaces").run(make, people=["10"])
    assert [name for name, most in AT_MOST.items() if not figures[name] <= most] == []
    assert [name for name, least in AT_LEAST.items() if not figures[name] >= least] == []
