"""What a number is, and how it is written for people."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    key: str  # names its column, and never changes
    title: str
    unit: str = ""
    digits: int = 1  # after the point, for people. Files get six significant ones
    short: str = ""  # for where there is little room
    share_of: str = ""  # for a volume in percent: the key of the figure that is its whole
    is_text: bool = False  # a column of words

    @property
    def heading(self) -> str:
        """Of a narrow column."""
        return self.short or self.title

    @property
    def with_its_unit(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def rounded(self, value: float) -> str:
        return f"{value:.{self.digits}f}" if math.isfinite(value) else ""

    def with_unit(self, value: float) -> str:
        return f"{self.rounded(value)} {self.unit}".replace(" °", "°").rstrip()


def with_values(
    columns: Iterable[Quantity], rows: Mapping[str, Mapping[str, float]]
) -> list[Quantity]:
    """Those for which any row has a number."""
    return [
        column
        for column in columns
        if any(math.isfinite(row.get(column.key, math.nan)) for row in rows.values())
    ]


def millilitres(value: float) -> str:
    """Three digits are as many as a volume deserves."""
    return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}"


def or_null(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value
