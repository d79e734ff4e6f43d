"""Bounds on the figures of docs/benchmark.md for one head under other scanners."""

import pytest

from Testing.support import SHARED, judge, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]

AT_MOST = {
    "GM %": 1.0,
    "WM %": 1.0,
    "brain %": 0.7,
    "worst brain %": 1.8,
    "Hippocampus %": 1.0,
    "Thalamus %": 1.3,
    "thickness %": 2.0,
    "healthy heads with a lesion %": 15,
    "perivascular spaces as lesions, ml": 0.6,
}


@pytest.fixture(scope="module")
def figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(SHARED)
        steadiness = judge("score_steadiness")
        return steadiness.run(steadiness.product(), ["scanners", "healthy"])


@pytest.mark.parametrize("name", AT_MOST)
def test_ceilings(figures, name):
    assert figures[name] <= AT_MOST[name]
