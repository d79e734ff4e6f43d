"""Floors under every method's Dice on BrainWeb and IBSR."""

from functools import cache

import numpy as np
import pytest

from BrainSegLogic.methods import METHODS
from Testing.benchmarks.histogram_methods import group_scores
from Testing.support import SHARED, needs_evaluation_scans

pytestmark = [pytest.mark.slow, needs_evaluation_scans]
OTHERS = [method for method in METHODS if method != "auto"]


@cache
def scores(group):
    variants = {"auto": [{}, *[{"atlas_weight": 0}] * (group == "brainweb")]}
    if group in ("brainweb", "ibsr"):
        variants |= {method: [{}] for method in OTHERS}
    return group_scores(group, SHARED / "data", variants)


def column(group, name, method="auto", setting="defaults"):
    return np.array([row[name] for row in scores(group)[method, setting]])


@pytest.mark.parametrize(
    ("group", "floors"),
    [
        ("brainweb", {"CSF": 0.94, "GM": 0.948, "WM": 0.951}),
        ("ibsr", {"CSF recall": 0.85, "GM": 0.928, "WM": 0.899}),
        ("ibsr-head", {"GM": 0.926, "WM": 0.902}),
    ],
)
def test_autos_means(group, floors):
    for name, floor in floors.items():
        assert column(group, name).mean() >= floor, name


def test_brightness_alone_is_best_on_simulated_scans():
    for name, floor in {"GM": 0.96, "WM": 0.965}.items():
        assert column("brainweb", name, setting="`atlas_weight=0`").mean() >= floor


def test_no_simulated_scan_falls_behind():
    assert min(column("brainweb", tissue).min() for tissue in ("GM", "WM")) > 0.915


def test_masks_of_real_heads():
    assert column("heads", "mask").min() >= 0.94
    assert column("heads", "tissue inside").min() >= 0.985


@pytest.mark.parametrize("method", OTHERS)
@pytest.mark.parametrize(("group", "floor"), [("brainweb", 0.94), ("ibsr", 0.82)])
def test_the_other_methods_means(method, group, floor):
    for tissue in ("GM", "WM"):
        assert column(group, tissue, method).mean() >= floor
        assert column(group, tissue, method).min() >= floor - 0.1
