"""What has changed between two visits, from its values alone."""

import math
from collections.abc import Iterable, Iterator

from ..labels.changes import KINDS
from ..longitudinal.measurements import CHANGED_LESIONS, DAYS, NEEDS_SECONDS, REGION_TABLE, SKULL
from ..longitudinal.volumes import BRAIN, COVERED, ERROR, ML, PER_YEAR, PERCENT, REGIONS, is_clear
from ..measure.kinds import Row
from ..normative.phenotypes import MAIN
from .blocks import Block, Grid, GridRow, Medium, Note, Stressed
from .figures import counted_lesions
from .values import Values

_SHORTEST_DAYS = 30  # for a figure per year that means anything
_MOST_IN_PANEL = 6


def change_blocks(values: Values) -> Iterator[Block]:
    rows, has_rate = values.cells(REGION_TABLE), values.figure(DAYS.key) >= _SHORTEST_DAYS
    columns = [each.heading for each in (PERCENT, ERROR, ML, PER_YEAR)[: 3 + has_rate]]

    def grid(keys: Iterable[str], media: Medium) -> Grid:
        named = ((REGIONS[key].name + " *" * is_clear(rows[key]), rows[key]) for key in keys)
        body = [GridRow(name, _cells(row)[: len(columns)]) for name, row in named]
        return Grid("Change", columns, body, media=media)

    known = [key for key in rows if key in REGIONS]
    clear = [key for key in known if is_clear(rows[key])]
    main = [key for key in known if key in MAIN]
    main += [key for key in clear if key not in main and REGIONS[key].is_first]
    first = (key for key in known if REGIONS[key].is_first or key in clear)
    yield grid(first, Medium.SUMMARY | Medium.PNG)
    yield grid(main[:_MOST_IN_PANEL], Medium.PANEL)
    yield grid(known, Medium.MORE)
    if more := len({*clear} - {*main[:_MOST_IN_PANEL]}):
        yield Note("", f"{more} more with a * are under More figures.", media=Medium.PANEL)
    yield Note("", "* marks a change that is larger than its error.")
    if CHANGED_LESIONS.key in values.tables:
        counted = counted_lesions(values.cells(CHANGED_LESIONS), KINDS)
        yield Note("Lesions", counted or "none has changed.")
    else:
        yield Note(
            "Lesions were not compared", f"{values.notes.get(CHANGED_LESIONS.key, NEEDS_SECONDS)}."
        )


def percent_cell(row: Row) -> str:
    if math.isnan(row[PERCENT.key]):
        return "not seen"
    return (Stressed if is_clear(row) else str)(_signed(row[PERCENT.key], 1))


def _cells(row: Row) -> list[str]:
    if math.isnan(row[PERCENT.key]):
        return [percent_cell(row), "", "", ""]
    ml = _signed(row[ML.key], 1 if abs(row[ML.key]) >= 10 else 2)
    error, rate = ERROR.rounded(row[ERROR.key]), _signed(row[PER_YEAR.key], 1)
    return [percent_cell(row), f"±{error}", ml, rate]


def change_facts(contrast: str, values: Values) -> list[str]:
    days, skull = values.figure(DAYS.key), values.figure(SKULL.key)
    return [
        contrast.upper(),
        f"{days:g} days apart" if days > 0 else "interval not known",
        f"{values.cells(REGION_TABLE)[BRAIN][COVERED.key]:.0f} % of the brain compared",
        "no skull to hold the scale"
        if math.isnan(skull)
        else f"drift of {_signed(skull, 1)} % taken out by the skull",
    ]


def _signed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:+.{digits}f}"
