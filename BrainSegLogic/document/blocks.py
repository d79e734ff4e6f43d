"""The kinds of block. A back end draws these, and knows no measurement."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import NamedTuple

import numpy as np

from ..labels.label import Code, Label
from ..quantity import Quantity

Colour = tuple[int, int, int]
# The topics that are no measurement's.
HEAD, PERSON, WARNINGS, FOOT = "head", "person", "warnings", "foot"
CURVES = "curves"
NEWS, COURSE, ALL_REGIONS = "news", "course", "all regions"  # of a comparison


class Medium(Flag):
    SUMMARY = auto()  # what the command prints
    PNG = auto()
    PDF = auto()
    PANEL = auto()
    MORE = auto()  # the panel's "More figures"
    CARD = auto()  # a scan on the cohort's page
    DICOM = auto()
    BRIEF = SUMMARY | PNG | PANEL
    REPORTS = BRIEF | PDF
    ALL = REPORTS | CARD | DICOM


@dataclass(frozen=True, kw_only=True)
class Block:
    topic: str = HEAD
    media: Medium = Medium.REPORTS


@dataclass(frozen=True)
class Heading(Block):
    text: str
    is_first: bool = False  # its topic belongs on the first page


@dataclass(frozen=True)
class Fact(Block):
    """Of the scan or the person, in small print."""

    name: str
    text: str


@dataclass(frozen=True)
class Note(Block):
    lead: str
    text: str
    is_alert: bool = False
    leads_to: str = ""  # a topic, where the reader can be taken there

    def __str__(self) -> str:
        return f"{self.lead}: {self.text}" if self.lead else self.text


@dataclass(frozen=True)
class Value(Block):
    quantity: Quantity
    number: float
    remark: str = ""
    colour: Colour | None = None
    site: Code | None = None
    label: Label | None = None  # if it is a segment's volume
    centile: float = math.nan
    among: str = ""  # whom the centile compares with

    @property
    def name(self) -> str:
        title, short = self.quantity.title, self.quantity.short
        return f"{title} ({short})" if short else title

    @property
    def text(self) -> str:
        return ", ".join(filter(None, (self.quantity.with_unit(self.number), self.remark)))


class Stressed(str):
    """A cell that stands out."""


class GridRow(NamedTuple):
    name: str
    cells: Sequence[str]
    colour: Colour | None = None
    z: float = math.nan  # its place on a scale, where there is room for one
    link: str = ""
    keys: Sequence[str] = ()  # of its figure or segment; or of the left and the right one


@dataclass(frozen=True)
class Grid(Block):
    title: str
    columns: Sequence[str]
    rows: Sequence[GridRow]


class Tile(NamedTuple):
    """Grey or RGB from 0 to 1, with the first row at the top."""

    values: np.ndarray
    width_mm: float
    height_mm: float
    sides: str = ""  # the letters at its left and right
    caption: str = ""
    outlined: np.ndarray | None = None  # RGB, and black where there is nothing to outline
    lines: Sequence[np.ndarray] = ()  # each has two ends, as shares of the width and the height


class Legend(NamedTuple):
    colours: np.ndarray  # RGB from 0 to 1, from left to right
    left: str
    right: str


@dataclass(frozen=True)
class Pictures(Block):
    caption: str
    tiles: Callable[[], Sequence[Tile]]  # made only if they are shown; there may be none
    across: int = 0  # in a row, if not all
    legend: Legend | None = None
    is_wide: bool = False


class Line(NamedTuple):
    name: str
    x: str  # the names of its columns
    y: str
    colour: Colour
    is_dashed: bool = False
    is_dot: bool = False


@dataclass(frozen=True)
class Chart(Block):
    x_title: str
    y_title: str
    columns: Mapping[str, np.ndarray]
    lines: Sequence[Line]
    band: tuple[np.ndarray, np.ndarray]  # the x and y of a shaded area's outline
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    is_small: bool = False  # one of many, with its title and both axes in place of a legend

    def placed(self, x: np.ndarray, y: np.ndarray, box: Sequence[float]) -> np.ndarray:
        """Points within (left, bottom, right, top)."""
        across, up = np.interp(x, self.x_range, box[::2]), np.interp(y, self.y_range, box[1::2])
        return np.column_stack(np.broadcast_arrays(across, up))


Document = Sequence[Block]


def padded(values: np.ndarray, share: float) -> tuple[float, float]:
    """A chart's range for them."""
    room = share * float(np.ptp(values)) or 1
    return values.min() - room, values.max() + room


def shown_in(medium: Medium, blocks: Iterable[Block]) -> list[Block]:
    return [each for each in blocks if each.media & medium]


def on_topic(topic: str, blocks: Iterable[Block]) -> list[Block]:
    return [replace(each, topic=topic) for each in blocks]


def first_heading(topic: str, text: str) -> Heading:
    return Heading(text, is_first=True, topic=topic, media=Medium.PDF)


def warning_notes(warnings: Iterable[str]) -> list[Block]:
    media = Medium.PNG | Medium.PDF | Medium.CARD | Medium.DICOM  # the others show their own
    return [Note("Warning", each, True, topic=WARNINGS, media=media) for each in warnings]
