"""A person's visits: which came first, how far apart they lie, and the age at each."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from ..origin import DAYS_PER_YEAR, Origin, age_in
from .dates import dates_by

_FIRST_MRI = "1977"  # BIDS shifts dates to before it, and keeps their intervals
_AGES_AGAINST_DATES_YEARS = 5.0
_SURELY_OLDER_YEARS = 2.0
# The names of sessions, in their order.
_STAGES = (
    r"screen.*",
    r"base.*|bl\d*|pre(|\d+|op.*|t.*|surg.*)|before|first|init.*|test",
    r"follow.*|fu(?![a-z]).*|post.*|after.*|re(test|scan).*",
)
_NUMBERED = re.compile(r"(?!site|scanner)(\D*)(\d+)(?!t$)(\D*)")  # 7T is no seventh visit
_LATER_NUMBER = re.compile(r"(?!site|scanner)\D*0*([2-9]|[1-9]\d)([dwmy].*)?")
_DATE_LAYOUTS = {
    8: ("%Y%m%d", "%d%m%Y", "%m%d%Y"),
    6: ("%y%m%d", "%d%m%y", "%m%d%y", "%Y%m", "%m%Y"),
    4: ("%Y", "%y%m", "%m%y"),
}


def days_between(before: Origin, after: Origin) -> int | None:
    """None unless both have dates that can be believed."""
    return None if doubt_about_dates(before, after) else _days(before, after)


def doubt_about_dates(before: Origin, after: Origin) -> str:
    """Why what is said of their dates gives no interval. Empty if nothing is said."""
    if (days := _days(before, after)) is None:
        return before.date_note or after.date_note or ""
    both = f"the dates {before.date} and {after.date}"
    if (str(before.date) < _FIRST_MRI) != (str(after.date) < _FIRST_MRI):
        return f"of {both}, one is from before there was MRI"
    ages = before.age_years, after.age_years
    if ages[0] and ages[1]:
        is_off = abs(ages[1] - ages[0] - days / DAYS_PER_YEAR) > _AGES_AGAINST_DATES_YEARS
        return f"{both} do not fit the ages {ages[0]:g} and {ages[1]:g}" * is_off
    return ""


def _days(before: Origin, after: Origin) -> int | None:
    dates = [datetime.date.fromisoformat(each.date) for each in (before, after) if each.date]
    return (dates[1] - dates[0]).days if len(dates) == 2 else None


def order_of(one: Origin, other: Origin) -> int:
    """1 if `one` came first, -1 if `other` did, and 0 if that is open."""
    if days := days_between(one, other):
        return _sign(days)
    years = other.age_years - one.age_years if one.age_years and other.age_years else 0
    by_name = _order_by_name(*((each.session or "").casefold() for each in (one, other)))
    if abs(years) >= 1:  # less may come from rounding one of the two
        return _sign(years)
    return _sign(_sign(years) + by_name)


def _order_by_name(one: str, other: str) -> int:
    first, second = map(_NUMBERED.fullmatch, (one, other))
    if first and second and first.group(1, 3) == second.group(1, 3):
        return _order_by_number(first[2], second[2], may_be_dates=first[1] != "d")
    if len(one) == len(other) == 1 and (one + other).isalpha():
        return _sign(ord(other) - ord(one))
    return _sign(_stage_of(other) - _stage_of(one)) if one and other else 0


def _order_by_number(one: str, other: str, may_be_dates: bool) -> int:
    """Digits that could be dates count if every way of reading them gives the same order."""
    counted, today = _sign(int(other) - int(one)), datetime.date.today().isoformat()
    orders = {counted} if len(one) < 6 else set()  # nobody counts visits in so many digits
    for layout in (
        _DATE_LAYOUTS.get(len(one), ()) if may_be_dates and len(one) == len(other) else ()
    ):
        dates = [date for each in (one, other) for date in dates_by([layout], each)]
        if len(dates) == 2 and min(dates) >= "1900" and max(dates) <= today:
            orders.add((dates[0] < dates[1]) - (dates[0] > dates[1]))
    return orders.pop() if len(orders) == 1 else 0 if orders else counted


def _stage_of(name: str) -> int:
    return next((n for n, each in enumerate(_STAGES[:-1]) if re.fullmatch(each, name)), 2)


def _sign(number: float) -> int:
    return (number > 0) - (number < 0)


def is_follow_up(visit: Origin) -> bool:
    """Whether its name says that another went before it."""
    name = (visit.session or "").casefold()
    return bool(_LATER_NUMBER.fullmatch(name) or re.fullmatch(_STAGES[-1], name))


def names_a_visit(word: str) -> bool:
    word = word.casefold()
    counted = re.fullmatch(
        r"(|s|ses|session|v|visit|tp|time|wave|[dwmy]|month|year)\d+[dwmy]?", word
    )
    return bool(counted) or any(re.fullmatch(each, word) for each in _STAGES)


def _are_one(one: Origin, other: Origin) -> bool:
    if (days := days_between(one, other)) is not None:
        return days == 0
    is_one_study = one.study is not None and one.study == other.study
    return is_one_study or (one.session == other.session and not order_of(one, other))


def first_among(visits: Sequence[Origin]) -> Origin | None:
    def is_first(one: Origin) -> bool:
        return all(_are_one(one, each) or order_of(one, each) > 0 for each in visits)

    return next(filter(is_first, visits), None)


def at_visit(person: Origin, visit: Origin, first: Origin | None, source: str) -> Origin:
    """From `source`'s row for all of a person's visits. Its age and date are the first's."""
    is_first = first and _are_one(first, visit)
    start = first and replace(first.over(person), age_years=None)
    if visit.date or not is_first:
        person = replace(person, date=None, date_note=None)
    if is_first or not person.age_years:
        return person
    if start and (days := days_between(start, visit)):
        years = age_in(str(person.age_years + days / DAYS_PER_YEAR))
        return replace(person, age_years=years)
    doubt = start and doubt_about_dates(start, visit)
    why = f"{source} has one age for all visits, which is that at the first, and " + (
        doubt or "no dates say how much later this one was. Give each its age, or its acq_time"
    )
    return replace(person, age_years=None, age_note=why)


def with_own_age(visit: Origin, visits: Sequence[Origin]) -> Origin:
    """Tables often repeat the age at the first visit in the rows of the later ones."""
    same = [each for each in visits if each.age_years and each.age_years == visit.age_years]
    years = max((_days(each, visit) or 0 for each in same), default=0) / DAYS_PER_YEAR
    if not visit.age_years or years < _SURELY_OLDER_YEARS:
        return visit
    why = f"the age of {visit.age_years:g} is also given for a visit {years:.0f} years before"
    return replace(visit, age_years=None, age_note=why)
