"""The kinds of measurement. One is declared once, and computed when it is first asked for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, Generic, Protocol, TypeVar

import SimpleITK as sitk

from ..imaging.transforms import Affine
from ..labels.label import Label
from ..quantity import Quantity

T = TypeVar("T")
Row = dict[str, Any]  # numbers, and words in a column that `is_text`


class Missing(Exception):
    """Raised by a measurement that a scan does not allow. Its words follow "because"."""


class Subject(Protocol):
    """What is measured. It keeps the answers, by their measurements' keys."""

    @property
    def known(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Measurement(Generic[T]):
    """Used by itself, it is a step that several others share and no output shows."""

    key: str
    title: str
    compute: Callable[[Any], T] = field(kw_only=True, repr=False)
    is_kept: bool = field(default=True, kw_only=True)  # not if it rests on the caller's word

    def of(self, subject: Subject) -> T | None:
        answer = self._answer(subject)
        return None if isinstance(answer, Missing) else answer

    def need(self, subject: Subject) -> T:
        """For another measurement, which is then missing for the same reason."""
        answer = self._answer(subject)
        if isinstance(answer, Missing):
            raise Missing(*answer.args)
        return answer

    def why_missing(self, subject: Subject) -> str:
        """Empty if it is not."""
        answer = self._answer(subject)
        return str(answer) if isinstance(answer, Missing) else ""

    def _answer(self, subject: Subject) -> T | Missing:
        known = subject.known if self.is_kept else {}
        if self.key not in known:
            try:
                known[self.key] = self.compute(subject)
            except Missing as missing:
                known[self.key] = Missing(*missing.args)  # without the traceback's arrays
        return known[self.key]


class Place(Flag):
    """Where a figure appears. All are in ``run.json`` and in the scene."""

    FIRST = auto()  # a line in the summary, the report and the panel; a plot on the cohort's page
    QUALITY = auto()  # in ``result.quality``, and in small print
    METRICS = auto()  # a column of ``metrics.csv`` and its table node
    COHORT = auto()  # a column of ``cohort.csv``


@dataclass(frozen=True, kw_only=True)
class Figure(Measurement[float], Quantity):
    """One number for the whole scan."""

    places: Place = Place.FIRST | Place.METRICS | Place.COHORT
    absence: str = ""  # the words for its being missing, where the usual ones will not do
    note_key: str = ""  # a column of ``cohort.csv`` for its note
    remark: Callable[[Any], str] | None = field(default=None, repr=False)  # on a value that it has

    def of(self, subject: Subject) -> float:
        value = super().of(subject)
        return math.nan if value is None else float(value)

    def note(self, subject: Subject) -> str:
        """Why it is missing, or what to know of its value; mostly nothing."""
        return self.why_missing(subject) or (self.remark(subject) if self.remark else "")

    @property
    def when_missing(self) -> str:
        return self.absence or f"{self.title} not measured"


@dataclass(frozen=True)
class Labelled:
    image: sitk.Image  # on the input's grid
    labels: tuple[Label, ...]  # those that get a segment


@dataclass(frozen=True, kw_only=True)
class LabelMap(Measurement[Labelled]):
    """Its key is its node's role in a scene, and names its ``.seg.nrrd``.

    It needs a `Table` with its labels' volumes, which the panel measures again after edits.
    """

    scheme: tuple[Label, ...]  # the labels that it usually draws on
    file: str = ""  # the stem of its NIfTI file, if not its key


@dataclass(frozen=True)
class Rows:
    columns: tuple[Quantity, ...]
    cells: dict[str, Row]  # by the row's name, then the column's key
    total: Row = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)  # by a row's name, or by a new one


@dataclass(frozen=True, kw_only=True)
class Table(Measurement[Rows]):
    """Its key is its node's role in a scene."""

    heading: str  # of the column of the rows' names
    file: str = ""  # the stem of its CSV file, if not its key
    label_map: LabelMap | None = None  # if its rows are labels, by their keys
    # What the summary, the report and the panel's first screen show of it.
    first_columns: tuple[Quantity, ...] = ()
    first_rows: tuple[str, ...] = ()  # all, if none is named
    # For a long list: from its cells to the few rows that are shown in their place.
    summary: Callable[[Mapping[str, Row]], Rows] | None = field(default=None, repr=False)
    summary_title: str = ""
    wide_columns: tuple[Quantity, ...] = ()  # a batch gathers each into a table, one row a scan


@dataclass(frozen=True)
class Map(Measurement[Callable[[], sitk.Image]]):
    """It gives what makes an image on the input's grid, as few callers want one."""


@dataclass(frozen=True)
class Transform(Measurement[Affine]):
    """Between two of the spaces that leave the package."""
