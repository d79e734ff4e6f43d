"""Floors under the figures of docs/benchmark.md."""

from functools import cache

import pytest

from Testing.support import judge, needs_evaluation_scans

pytestmark = needs_evaluation_scans


@cache
def scores(group):
    return judge().run(judge().product("auto"), group)


@pytest.mark.parametrize(
    ("group", "floors"),
    [
        ("brainweb", {"CSF": 0.96, "GM": 0.964, "WM": 0.969}),
        ("brainweb-head", {"GM": 0.95, "WM": 0.965}),
        ("ibsr", {"CSF recall": 0.87, "GM": 0.90, "WM": 0.885}),
    ],
)
def test_group_means(group, floors):
    for name, floor in floors.items():
        assert scores(group)["mean"][name] >= floor, name


def test_no_simulated_scan_falls_behind():
    assert min(row[tissue] for row in scores("brainweb").values() for tissue in ("GM", "WM")) > 0.93


def test_whole_heads_score_like_their_stripped_brains():
    for tissue in ("GM", "WM"):
        assert scores("ibsr")["mean"][tissue] - scores("ibsr-head")["mean"][tissue] < 0.01


def test_masks_of_real_heads():
    for row in scores("heads").values():
        assert row["mask"] >= 0.965
        assert row["tissue inside"] >= 0.985
