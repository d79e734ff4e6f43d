"""What the printed summary, the report and the record all say of a comparison."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...labels.changes import KINDS
from ...longitudinal.volumes import ERROR, ML, PER_YEAR, PERCENT, REGIONS, is_clear
from ...measure.kinds import Row

if TYPE_CHECKING:  # it loads numba, without which Slicer's panel shows a saved result
    from ...longitudinal.comparison import Comparison

NO_LESIONS = "Lesions were not compared: that needs a FLAIR or T2 scan of both visits."
STAR = "* marks a change that is larger than its error."
LESION_KEYS = [f"{kind}_lesion_{end}" for kind in KINDS for end in ("count", "ml")]
_SHORTEST_DAYS = 30  # for a figure per year that means anything


def lesion_figures(change: "Comparison") -> dict[str, float | None]:
    if change.lesion_change is None:
        return dict.fromkeys(LESION_KEYS)
    values = [value for _, count, ml in lesions_by_kind(change) for value in (count, ml)]
    return dict(zip(LESION_KEYS, values, strict=True))


def lesions_by_kind(change: "Comparison") -> Iterator[tuple[str, int, float]]:
    listed = change.lesion_change.listed if change.lesion_change else []
    for kind in KINDS:
        volumes_ml = [each["volume_ml"] for each in listed if each["kind"] == kind]
        yield kind, len(volumes_ml), float(sum(volumes_ml))


def name_of(key: str, row: Row) -> str:
    return REGIONS[key].name + " *" * is_clear(row)


def headings(days: float | None) -> list[str]:
    return [PERCENT.heading, ERROR.heading, ML.heading, *[PER_YEAR.heading] * _has_rate(days)]


def cells(row: Row, days: float | None) -> list[str]:
    """Under `headings`."""
    if math.isnan(row[PERCENT.key]):
        return ["not seen", *[""] * (len(headings(days)) - 1)]
    return [
        _signed(row[PERCENT.key], 1),
        f"±{ERROR.rounded(row[ERROR.key])}",
        _signed(row[ML.key], 1 if abs(row[ML.key]) >= 10 else 2),
        *([_signed(row[PER_YEAR.key], 1)] if _has_rate(days) else []),
    ]


def facts(change: "Comparison") -> list[str]:
    skull = change.skull_percent
    return [
        change.contrast.upper(),
        f"{change.days:g} days apart" if change.days else "interval not known",
        f"{change.covered_percent:.0f} % of the brain compared",
        "no skull to hold the scale"
        if skull is None
        else f"drift of {_signed(skull, 1)} % taken out by the skull",
    ]


def _has_rate(days: float | None) -> bool:
    return days is not None and days >= _SHORTEST_DAYS


def _signed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:+.{digits}f}"
