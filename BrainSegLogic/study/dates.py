"""A table's column of dates, as people and spreadsheets write them."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

from ..origin import BLANKS, date_in

_DAY_FIRST, _MONTH_FIRST = "%d/%m/%Y", "%m/%d/%Y"
_PLAIN = ("%Y/%m/%d", "%d/%b/%Y", "%d/%B/%Y", "%b/%d/%Y", "%B/%d/%Y")
_TIME = re.compile(r"[T ]\s*\d\d?:.*")


def readings_of(cells: Iterable[str]) -> dict[str, set[str]]:
    """The dates that each cell may mean. One such as 15/06/2021 settles the order for all."""
    texts = {cell: re.sub(r"[-.,/ ]+", "/", _TIME.sub("", cell)) for cell in cells}
    orders = (_DAY_FIRST, _MONTH_FIRST)
    either = [text for text in texts.values() if dates_by(orders, text)]
    settled = [each for each in orders if all(dates_by([each], text) for text in either)]
    return {
        cell: {date} if (date := date_in(cell)) else dates_by([*_PLAIN, *(settled or orders)], text)
        for cell, text in texts.items()
        if cell.casefold() not in BLANKS
    }


def dates_by(layouts: Iterable[str], text: str) -> set[str]:
    dates = set()
    for layout in layouts:
        with suppress(ValueError):
            dates.add(datetime.datetime.strptime(text, layout).date().isoformat())
    return dates
