"""Floors under the figures of docs/methods/ant-colony.md and supervoxel-graphcut.md."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from Testing.benchmarks.ant_colony import dice_of_parts, rates
from Testing.benchmarks.common import normal_phantom, prepared, run
from Testing.benchmarks.supervoxels import against_scikit_image, ibsr_brains, measure
from Testing.support import SHARED, array, judge, needs_evaluation_scans

pytestmark = needs_evaluation_scans
DATA = SHARED / "data"
METHODS = ("ant-colony", "supervoxel-graphcut")


@cache
def scores(group):
    """Both methods run on one preparation of each scan."""
    rows = {method: [] for method in METHODS}
    for case in judge().cases(group):
        brain = prepared(case.image, case.mask)
        for method in METHODS:
            rows[method].append(case.score(array(run(brain, method).labels)))
    return rows


@cache
def first_ibsr_brain():
    return next(ibsr_brains(DATA))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("group", "floor"), [("brainweb", 0.93), ("ibsr", 0.84)])
def test_group_means(method, group, floor):
    for tissue in ("GM", "WM"):
        assert np.mean([row[tissue] for row in scores(group)[method]]) >= floor, tissue


def test_on_the_clean_scan_the_ants_beat_the_paper_and_their_first_pheromone():
    brain, truth = normal_phantom("noise0_bias0", DATA, denoise=False)
    found, wanted = array(run(brain, "ant-colony").labels), array(truth)
    assert np.mean(rates(found[wanted > 0], wanted[wanted > 0])["Accuracy"]) > 96.31
    dice = dice_of_parts(brain, truth)
    assert np.subtract(dice["Full method"], dice["First pheromone alone"]).min() > 0.10


def test_on_the_noisy_scan_the_ants_beat_their_heuristic():
    dice = dice_of_parts(*normal_phantom("noise9_bias40", DATA, denoise=False))
    assert np.subtract(dice["Full method"], dice["Heuristic alone"])[1:].min() > 0.015


@pytest.mark.parametrize(("kind", "reduction", "u", "afl"), [("2d", 14, 5, 7), ("3d", 200, 9, 6)])
def test_regions_keep_within_the_papers_bounds(kind, reduction, u, afl):
    row = measure(*first_ibsr_brain(), cuts=(), regions=kind, reduction=reduction)
    assert row["undersegmentation_grid_percent"] < u
    assert row["afl_grid_percent"] < afl


def test_our_slic_leaks_no_more_than_scikit_images():
    brain, truth = first_ibsr_brain()
    box = np.s_[40:90, 30:70, 30:90]
    brain = replace(brain, image=brain.image[box], mask=brain.mask[box])
    (count, error, _), (their_count, their_error, _) = against_scikit_image(brain, truth[box], 27)
    assert count == pytest.approx(their_count, rel=0.1)
    assert error <= their_error
