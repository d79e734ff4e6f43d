"""Floors under the figures on the pages of the four histogram methods."""

from functools import cache

import numpy as np
import pytest

from Testing.benchmarks import histogram_methods as benchmark
from Testing.support import SHARED, needs_evaluation_scans, tissue_dice

pytestmark = needs_evaluation_scans
DATA = SHARED / "data"


@cache
def scores(group):
    return benchmark.group_scores(group, DATA, {method: [{}] for method in benchmark.VARIANTS})


@pytest.fixture(scope="module")
def clean_scan():
    return benchmark.as_published("noise0_bias0", DATA)


@pytest.mark.parametrize("method", benchmark.VARIANTS)
@pytest.mark.parametrize(("group", "floor"), [("brainweb", 0.94), ("ibsr", 0.82)])
def test_group_means(method, group, floor):
    for tissue in ("GM", "WM"):
        dice = [row[tissue] for row in scores(group)[method, "defaults"]]
        assert np.mean(dice) >= floor
        assert min(dice) >= floor - 0.1


@pytest.mark.parametrize("method", benchmark.PUBLISHED)
def test_single_slices_agree_with_the_truth_as_well_as_published(method, clean_scan):
    for index, published in zip(benchmark.SLICES, benchmark.PUBLISHED[method], strict=True):
        assert benchmark.slice_scores(*clean_scan, index, method)[0] >= published[0] - 0.005


def test_minima_grow_fewer_as_the_bandwidth_widens(clean_scan):
    plane = benchmark.axial_slice(clean_scan[0], 97)
    counts = [len(minima) for minima in benchmark.minima_by_bandwidth(plane)]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > counts[-1]


def test_fuzzy_inference_beats_its_own_thresholds_on_a_noisy_scan():
    brain, truth = benchmark.normal_phantom("noise9_bias40", DATA, denoise=False)
    plain, inferred = (
        tissue_dice(benchmark.run(brain, "fuzzy-entropy", inference=flag).labels, truth)
        for flag in (False, True)
    )
    assert (np.subtract(inferred, plain) > [0, 0.03, 0.03]).all()
