"""From the changes of pairs to a course, and to the lesions' histories."""

import math
from itertools import pairwise

import numpy as np
import pytest

from BrainSegLogic.longitudinal.course import course_of
from BrainSegLogic.longitudinal.histories import Event, Traces, histories_of
from BrainSegLogic.longitudinal.timeline import gained_ml, what_happened


def pair(before_ml, after_ml, error=1.0):
    percent = 100 * (after_ml / before_ml - 1)
    ml = {"before_ml": before_ml, "after_ml": after_ml}
    return ml | {"change_percent": percent, "error_percent": error}


def ring(volumes, errors=None):
    ends = [*pairwise(range(len(volumes))), (0, len(volumes) - 1)]
    errors = [1.0] * len(ends) if errors is None else errors
    return {(a, b): pair(volumes[a], volumes[b], e) for (a, b), e in zip(ends, errors, strict=True)}


@pytest.mark.parametrize("seed", range(20))
def test_a_steady_loss_gives_its_volumes_and_its_rate_whatever_the_errors(seed):
    random = np.random.default_rng(seed)
    days = np.cumsum([0, *random.uniform(30, 700, random.integers(2, 10))])
    volumes = 1000 * np.exp(random.uniform(-1e-4, 1e-4) * days)
    course = course_of(ring(volumes, random.uniform(0.5, 5, len(days))), days)
    assert course.ml == pytest.approx(volumes)
    assert course.percent == pytest.approx(volumes / 10 - 100, abs=1e-6)
    assert course.percent_per_year == pytest.approx(course.percent[-1] * 365.25 / days[-1])


@pytest.mark.parametrize("seed", range(20))
def test_the_visits_in_reverse_give_the_inverse(seed):
    random, count = np.random.default_rng(seed), 5
    pairs = {
        ends: pair(100, random.uniform(95, 105), random.uniform(0.5, 3))
        for ends in ring([1] * count)
    }
    back = {
        (count - 1 - b, count - 1 - a): pair(e["after_ml"], e["before_ml"], e["error_percent"])
        for (a, b), e in pairs.items()
    }
    one, other = (course_of(each, 365.25 * np.arange(count)) for each in (pairs, back))
    assert np.diff(np.log(one.ml)) == pytest.approx(np.diff(np.log(other.ml[::-1])))
    assert one.error_per_year == pytest.approx(other.error_per_year)


def test_more_visits_narrow_the_rates_error():
    few, many = (course_of(ring([1] * n), np.linspace(0, 365.25, n)) for n in (3, 12))
    assert few.error_per_year == pytest.approx(1, abs=0.05)
    assert many.error_per_year < 0.8


def test_a_bad_scan_keeps_its_error_though_it_is_in_two_pairs():
    course = course_of(ring([1, 1, 1], [4, 1, 4]), [0, 365, 730])
    assert course.error_percent[1:] == pytest.approx([4, 4], rel=0.05)
    middle = course_of(ring([100, 90, 98], [9, 9, 1]), [0, 100, 730.5])
    assert middle.percent_per_year == pytest.approx(-1, abs=0.05)


def test_a_visit_whose_pairs_are_withheld_has_no_figure_and_the_others_keep_theirs():
    pairs = ring([100, 99, 98]) | {(0, 1): pair(100, math.nan), (0, 2): pair(100, math.nan)}
    course = course_of(pairs, [0, 365.25, 730.5])
    assert course.ml == pytest.approx([math.nan, 99, 98], nan_ok=True)
    assert course.percent_per_year == pytest.approx(-100 / 99)


@pytest.mark.parametrize("days", [[0, math.nan, 700], [0, 0, 0]])
def test_there_is_no_rate_without_all_intervals(days):
    course = course_of(ring([100, 99, 98]), days)
    assert math.isnan(course.percent_per_year) and course.percent[2] == pytest.approx(-2)


def test_a_lesion_is_followed_while_the_head_lies_otherwise_at_each_visit():
    def traces(visit, changes, present):
        events = [
            Event(visit, {"kind": kind, "volume_ml": ml, "centre_mm": at}, np.array(at), None)
            for kind, ml, at in changes
        ]
        shift = np.eye(4)
        shift[0, 3] = 20
        points = ([at for *_, at in changes], present)
        return Traces(
            events, *(np.reshape(each, (-1, 3)).T.astype(float) for each in points), shift
        )

    pairs = [
        traces(1, [("new", 0.3, (0, 0, 0)), ("new", 0.1, (20, 0, 0))], []),
        traces(2, [("gone", 0.3, (20, 0, 0))], [(40, 0, 0), (0, 30, 0)]),
    ]
    last = [{"centre_mm": (0, 30, 0), "volume_ml": 2}, {"centre_mm": (40, 0, 0), "volume_ml": 0.1}]
    found = histories_of(pairs, last)
    told = [[what_happened(each.events, visit) for visit in (1, 2)] for each in found]
    assert told == [["new", "gone"], ["new", ""], ["", ""]]
    assert [each.last_ml for each in found] == [0, 0.1, 2]
    assert [gained_ml(found[0].events, visit) for visit in range(3)] == [0, 0.3, 0]
