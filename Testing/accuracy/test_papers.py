"""Floors under the figures that the methods' pages set beside their papers'."""

from dataclasses import replace

import numpy as np
import pytest

from Testing.benchmarks import histogram_methods, mechanisms
from Testing.benchmarks.ant_colony import rates
from Testing.benchmarks.common import run
from Testing.benchmarks.histogram_methods import PUBLISHED, SLICES, axial_slice, slice_scores
from Testing.benchmarks.mechanisms import ABLATIONS, BLIND, PRODUCT, mean_dice
from Testing.benchmarks.supervoxels import against_scikit_image, ibsr_brains, measure
from Testing.support import SHARED, array, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]
DATA = SHARED / "data"


@pytest.fixture(scope="module")
def clean_scan():
    return histogram_methods.as_published("noise0_bias0", DATA)


@pytest.fixture(scope="module")
def ibsr_brain():
    return next(ibsr_brains(DATA))


@pytest.mark.parametrize("method", PUBLISHED)
def test_single_slices_agree_with_the_truth_as_well_as_published(method, clean_scan):
    for index, published in zip(SLICES, PUBLISHED[method], strict=True):
        assert slice_scores(*clean_scan, index, method)[0] >= published[0] - 0.005


def test_minima_grow_fewer_as_the_bandwidth_widens(clean_scan):
    plane = axial_slice(clean_scan[0], 97)
    counts = [len(minima) for minima in histogram_methods.minima_by_bandwidth(plane)]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > counts[-1]


def test_fuzzy_inference_beats_its_own_thresholds_on_a_noisy_scan():
    noisy = mechanisms.noisy_brains(DATA, denoise=False)
    plain, inferred = (mean_dice(label, noisy) for label in ABLATIONS["fuzzy-entropy"].values())
    assert (inferred - plain > 0.03).all()


def test_on_the_clean_scan_the_ants_beat_the_paper(clean_scan):
    found, wanted = array(run(clean_scan[0], "ant-colony").labels), array(clean_scan[1])
    assert np.mean(rates(found[wanted > 0], wanted[wanted > 0])["Accuracy"]) > 96.31


@pytest.mark.parametrize("scans", [mechanisms.noisy_brains, mechanisms.traced_brains])
def test_steered_ants_beat_blind_ones_and_the_plain_product(scans):
    brains, ways = list(scans(DATA)), ABLATIONS["ant-colony"]
    steered, *others = (mean_dice(ways[n], brains).mean() for n in ("Defaults", BLIND, PRODUCT))
    assert steered > max(others)


@pytest.mark.parametrize(("kind", "reduction", "u", "afl"), [("2d", 14, 5, 7), ("3d", 200, 9, 6)])
def test_regions_keep_within_the_papers_bounds(ibsr_brain, kind, reduction, u, afl):
    row = measure(*ibsr_brain, cuts=(), regions=kind, reduction=reduction)
    assert row["undersegmentation_grid_percent"] < u
    assert row["afl_grid_percent"] < afl


def test_our_slic_leaks_no_more_than_scikit_images(ibsr_brain):
    brain, truth = ibsr_brain
    box = np.s_[40:90, 30:70, 30:90]
    brain = replace(brain, image=brain.image[box], mask=brain.mask[box])
    (count, error, _), (their_count, their_error, _) = against_scikit_image(brain, truth[box], 27)
    assert count == pytest.approx(their_count, rel=0.1)
    assert error <= their_error
