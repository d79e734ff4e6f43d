"""The earlier visits that the user has chosen, and those that a change was measured from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from BrainSegLogic import InputError
from BrainSegLogic.scene import record
from BrainSegLogic.scene.inputs import provenance_in
from BrainSegLogic.scene.volumes import Node


class Visit(NamedTuple):
    scan: Node = None
    second: Node = None
    days: int = 0  # before the input; 0 to go by the dates


def measuredIn(change: Node) -> list[Visit]:
    """With the input as the last."""
    visits = record.visits_of(change)
    given = (record.stored(change, "Parameters") or {}).get("days")
    since = np.r_[0, given] if given else np.zeros(len(visits))
    return [Visit(*each, round(since[-1] - day)) for each, day in zip(visits, since, strict=True)]


def comparable(visits: Sequence[Visit]) -> list[Visit]:
    """Those that have a scan. Their second scans count only if each has one."""
    visits = [each for each in visits if each.scan is not None]
    hasSeconds = all(each.second is not None for each in visits)
    return [each._replace(second=each.second if hasSeconds else None) for each in visits]


def inOrder(visits: Sequence[Visit]) -> tuple[list[Visit], float | list[float] | None]:
    """And the days from the first to each other. The order of the rows says nothing."""
    *earlier, last = visits
    if any(each.days for each in earlier):
        earlier.sort(key=lambda each: -each.days)
        if len({each.days for each in visits}) < len(visits):
            raise InputError("Give each earlier visit its own number of days, or give none.")
        days = [float(earlier[0].days - each.days) for each in (*earlier[1:], last)]
        return [*earlier, last], days if days[1:] else days[0]
    if earlier[1:]:
        dates = {each: provenance_in(each.scan).origin.date or "" for each in earlier}
        if len({"", *dates.values()}) <= len(earlier):
            raise InputError("The scans' dates do not tell their order. Give each visit's days.")
        earlier.sort(key=dates.__getitem__)
    return [*earlier, last], None
