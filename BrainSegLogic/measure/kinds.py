"""The kinds of measurement. One is declared once, and computed when it is first asked for."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, Generic, Protocol, TypeVar

import SimpleITK as sitk

from ..imaging.transforms import Affine
from ..labels.label import Code, Label
from ..meshes.mesh import Mesh
from ..quantity import Quantity

T = TypeVar("T")
M = TypeVar("M", bound="Measurement")
Row = dict[str, Any]  # numbers, and words in a column that `is_text`


class Missing(Exception):
    """Raised by a measurement that a scan does not allow. Its words follow "because"."""


class Subject(Protocol):
    """What is measured. It keeps the answers, by their measurements' keys."""

    @property
    def known(self) -> dict[str, Any]: ...
    @property
    def measurements(self) -> Sequence["Measurement"]:
        """Those that its outputs show."""


@dataclass(frozen=True)
class Measurement(Generic[T]):
    """Used by itself, it is a step that several others share and no output shows."""

    key: str
    title: str
    compute: Callable[[Any], T] = field(kw_only=True, repr=False)
    is_kept: bool = field(default=True, kw_only=True)  # not if it rests on the caller's word
    topic: str = field(default="tissues", kw_only=True)  # its part of a report, and its view
    file: str = field(default="", kw_only=True)  # the stem of its file, if not its key

    @property
    def stem(self) -> str:
        return self.file or self.key.replace(" ", "_")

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
    OF_SCAN = auto()  # it says how good the scan is, so it is neither ranked nor sent to a PACS


@dataclass(frozen=True, kw_only=True)
class Figure(Measurement[float], Quantity):
    """One number for the whole scan."""

    places: Place = Place.FIRST | Place.METRICS | Place.COHORT
    absence: str = ""  # the words for its being missing, where the usual ones will not do
    definition: str = ""  # how it is defined and by whom, where its title does not tell
    note_key: str = ""  # a column of ``cohort.csv`` for its note
    remark: Callable[[Any], str] | None = field(default=None, repr=False)  # on a value that it has
    site: Code | None = None  # where it was measured, for DICOM, if not in the brain as a whole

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


@dataclass(frozen=True)
class Rows:
    columns: tuple[Quantity, ...]
    cells: dict[str, Row]  # by the row's name, then the column's key
    total: Row = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)  # by a row's name, or by a new one


@dataclass(frozen=True, kw_only=True)
class Table(Measurement[Rows]):
    """Its key is its node's role in a scene."""

    heading: str  # of the column of the rows' names, if they have one
    label_map: LabelMap | None = None  # if its rows are labels, by their keys
    # What the summary, the report and the panel's first screen show of it.
    first_columns: tuple[Quantity, ...] = ()
    first_rows: tuple[str, ...] = ()  # all, if none is named
    wide_columns: tuple[Quantity, ...] = ()  # a batch gathers each into a table, one row a scan
    is_shown: bool = True  # else it is only a file, and a report says only why it is missing


@dataclass(frozen=True)
class Map(Measurement[Callable[[], sitk.Image]]):
    """It gives what makes an image, as few callers want one."""

    is_on_scan: bool = True  # else it has a grid of its own


@dataclass(frozen=True)
class Surface(Measurement[Mapping[str, Mesh]]):
    """Meshes by FreeSurfer's names, in RAS millimetres. They make the folder its subject."""


@dataclass(frozen=True)
class Transform(Measurement[Affine]):
    """Between two of the spaces that leave the package."""


def measured_in(subject: Subject, kind: type[M]) -> Iterator[tuple[M, Any]]:
    """Each of this kind that is not missing, with its value."""
    for each in subject.measurements:
        if isinstance(each, kind) and not each.why_missing(subject):
            yield each, each.need(subject)
