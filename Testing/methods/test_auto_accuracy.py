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
        ("brainweb", {"CSF": 0.95, "GM": 0.955, "WM": 0.96}),
        ("brainweb-head", {"GM": 0.93, "WM": 0.95}),
        ("ibsr", {"CSF recall": 0.85, "GM": 0.88, "WM": 0.86}),
    ],
)
def test_group_means(group, floors):
    for name, floor in floors.items():
        assert scores(group)["mean"][name] >= floor, name


def test_no_simulated_scan_falls_behind():
    assert min(row[tissue] for row in scores("brainweb").values() for tissue in ("GM", "WM")) > 0.93


def test_whole_heads_score_like_their_stripped_brains():
    for tissue in ("GM", "WM"):
        assert scores("ibsr")["mean"][tissue] - scores("ibsr-head")["mean"][tissue] < 0.02


def test_masks_of_real_heads():
    for row in scores("heads").values():
        assert row["mask"] >= 0.95
        assert row["tissue inside"] >= 0.985
