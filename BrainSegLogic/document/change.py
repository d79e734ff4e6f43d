"""What has changed between two visits, from its values alone."""

import math
from collections.abc import Iterable, Iterator, Mapping

from ..labels.changes import DRAWN, KINDS
from ..longitudinal.measurements import (
    CHANGED_LESIONS,
    DAYS,
    NEEDS_SECONDS,
    REGION_TABLE,
    SKULL,
    TISSUE_CHANGE,
)
from ..longitudinal.regions import BRAIN, MAIN, REGIONS
from ..longitudinal.volumes import COVERED, ERROR, ERROR_PER_YEAR, ML, PER_YEAR, PERCENT, is_clear
from ..measure.kinds import Row
from .blocks import ALL_REGIONS, HEAD, Block, Grid, GridRow, Medium, Note, Stressed
from .lesions import counted_lesions
from .values import Values

_SHORTEST_DAYS = 180  # for a figure per year that means anything
_MOST_IN_PANEL = 6


def change_blocks(values: Values) -> Iterator[Block]:
    yield from volume_blocks(values.cells(REGION_TABLE), values.figure(DAYS.key), values)
    yield lesions_note(values)


def volume_blocks(rows: Mapping[str, Row], days: float, values: Values) -> Iterator[Block]:
    known = [key for key in rows if key in REGIONS]
    if all(math.isnan(rows[key][PERCENT.key]) for key in known):
        why = values.notes.get(TISSUE_CHANGE.key, "the visits differ too much")
        yield Note("Volumes were not compared", f"{why}.")
        return
    has_rate = days >= _SHORTEST_DAYS and any(_cells(rows[key])[-1] for key in known)
    columns = [each.heading for each in (PERCENT, ERROR, ML, PER_YEAR)[: 3 + has_rate]]

    def grid(keys: Iterable[str], media: Medium, topic: str = HEAD) -> Grid:
        named = ((REGIONS[key].name + " *" * is_clear(rows[key]), rows[key]) for key in keys)
        body = [GridRow(name, _cells(row)[: len(columns)]) for name, row in named]
        return Grid("Change", columns, body, media=media, topic=topic)

    clear = [key for key in known if is_clear(rows[key])]
    main = [key for key in known if key in MAIN]
    main += [key for key in clear if key not in main and REGIONS[key].is_first]
    first = (key for key in known if REGIONS[key].is_first or key in clear)
    yield grid(first, Medium.SUMMARY | Medium.PNG)
    yield grid(main[:_MOST_IN_PANEL], Medium.PANEL | Medium.PDF)
    yield grid(known, Medium.MORE | Medium.PDF, ALL_REGIONS)
    if more := len({*clear} - {*main[:_MOST_IN_PANEL]}):
        yield Note("", f"{more} more with a * are under More figures.", media=Medium.PANEL)
        yield Note("", f"{more} more with a * are on the last page.", media=Medium.PDF)
    yield Note("", "* marks a change that is larger than its error.")


def lesions_note(values: Values) -> Note:
    if CHANGED_LESIONS.key in values.tables:
        counted = counted_lesions(values.cells(CHANGED_LESIONS), (*KINDS, *DRAWN.values()))
        return Note("Lesions", counted or "none has changed.")
    why = values.notes.get(CHANGED_LESIONS.key, NEEDS_SECONDS)
    return Note("Lesions were not compared", f"{why}.")


def percent_cell(row: Row) -> str:
    if math.isnan(row[PERCENT.key]):
        return "not measured"
    return (Stressed if is_clear(row) else str)(_signed(row[PERCENT.key], 1))


def _cells(row: Row) -> list[str]:
    """A rate is shown only for a change, and a rate, that are larger than their errors."""
    if math.isnan(row[PERCENT.key]):
        return [percent_cell(row), "", "", ""]
    ml, rate = _signed(row[ML.key], 1 if abs(row[ML.key]) >= 10 else 2), row[PER_YEAR.key]
    is_sure = is_clear(row) and abs(rate) > (error := row[ERROR_PER_YEAR.key])
    per_year = f"{_signed(rate, 1)} ±{error:.1f}" if is_sure else ""
    return [percent_cell(row), f"±{ERROR.rounded(row[ERROR.key])}", ml, per_year]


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
