"""What a DICOM header says about each of its frames. A classic file has one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ..integrity import parsing
from ..selection import Selection
from .sources import Source

MAGNITUDE = "magnitude"
# In the order in which volumes are listed, with their words in ImageType.
COMPONENTS = {
    MAGNITUDE: ("M", "MAGNITUDE"),
    "real": ("R", "REAL"),
    "imaginary": ("I", "IMAGINARY"),
    "phase": ("P", "PHASE", "PHASE MAP"),
}
_GE_COMPONENT, _GE_COMPONENTS = 0x0043102F, (MAGNITUDE, "phase", "real", "imaginary")
_SECONDARY_CAPTURE, _SEGMENTATIONS = "1.2.840.10008.5.1.4.1.1.7", "1.2.840.10008.5.1.4.1.1.66."
_MOST_FRAMES = 200_000
# The functional groups of PS3.3 C.7.6.16 and C.8.13.5 that hold the attributes read here.
_GROUPS = (
    *("PlanePositionSequence", "PlaneOrientationSequence", "PixelMeasuresSequence"),
    *("PixelValueTransformationSequence", "FrameContentSequence", "MRImageFrameTypeSequence"),
    *("MREchoSequence", "MRModifierSequence", "MRDiffusionSequence"),
)


class Series(NamedTuple):
    uid: str
    number: str
    description: str


class Order(NamedTuple):
    """Tells apart the frames that lie in one place. What is not recorded is 0."""

    time_point: float
    echo_ms: float
    echo: float
    inversion_ms: float
    b_value: float
    image_type: tuple[bool, str]  # whether it is derived, and Dixon's water or fat and the like
    acquisition: float
    instance: float
    place_in_file: int


@dataclass(frozen=True)
class Frame:
    source: Source
    series: Series
    sop_class: str
    instance_uid: str
    size: tuple[int, int]  # columns, rows
    origin: tuple[float, ...] | None  # LPS
    axes: tuple[float, ...] | None  # the directions of a row and of a column
    spacing: tuple[float, ...] | None  # along these two
    thickness: float | None
    scaling: tuple[float, float]  # slope and intercept
    image_type: tuple[str, ...]
    component: str
    order: Order
    is_one_of_many: bool  # its file is of a kind that numbers its frames

    @property
    def is_placed(self) -> bool:
        return self.origin is not None

    @property
    def is_by_product(self) -> bool:
        """A screen capture or a segmentation, such as our own, beside the scan that it shows."""
        return self.sop_class.startswith((_SECONDARY_CAPTURE, _SEGMENTATIONS))

    @property
    def directions(self) -> np.ndarray:
        """Columns are the directions of a row, a column and the normal."""
        row, column = np.reshape(self.axes or (1.0, 0, 0, 0, 1, 0), (2, 3))
        axes = np.column_stack([row, column, np.cross(row, column)])
        return axes / np.linalg.norm(axes, axis=0)


def frames_in(source: Source) -> list[Frame]:
    """None for a file that holds no image, or whose header cannot be read."""
    try:
        with parsing(source.name):
            header = source.dataset(with_pixels=False)
            size = int(header.Columns), int(header.Rows)
            count = int(header.get("NumberOfFrames") or 1)
    except InputError:
        return []
    if min(*size, count) < 1 or count > _MOST_FRAMES:
        return []
    Selection(source.name).check((*size, count))
    try:
        with parsing(source.name):
            return list(_frames(source, header, size, count))
    except InputError:
        return []


def is_no_image(source: Source) -> bool:
    """Whether a file says that it is an index, a report or the like. A broken one says nothing."""
    try:
        with parsing(source.name):
            header = source.dataset(with_pixels=False)
            kind = header.file_meta.get("MediaStorageSOPClassUID") or header.get("SOPClassUID")
            if not kind or "Image Storage" in kind.name:
                return False
            return "Rows" not in header or "Spectroscopy" in kind.name or _SEGMENTATIONS in kind
    except InputError:
        return False


class _Attributes:
    """A frame's own attributes, then those that all frames share, then the file's."""

    def __init__(self, *datasets: Any) -> None:
        self._datasets = datasets

    def values(self, *keywords: str) -> list[Any]:
        from pydicom.tag import Tag

        for dataset in self._datasets:
            for tag in map(Tag, keywords):
                try:
                    element = dataset.get(tag)
                except ValueError:  # as from a decimal comma
                    continue
                if element is not None and element.VM:
                    return list(element.value) if element.VM > 1 else [element.value]
        return []

    def text(self, *keywords: str) -> str:
        return "\\".join(map(str, self.values(*keywords))).strip(" \0")

    def numbers(self, count: int, *keywords: str) -> tuple[float, ...] | None:
        """Raises ValueError for numbers that are there, but cannot be used."""
        numbers = tuple(float(str(value).replace(",", ".")) for value in self.values(*keywords))
        if numbers and (len(numbers) < count or not all(map(math.isfinite, numbers))):
            raise ValueError(f"{keywords[0]} is {numbers}")
        return numbers[:count] or None

    def number(self, *keywords: str) -> float:
        """For what only orders or names frames, and is not worth a refusal."""
        try:
            return (self.numbers(1, *keywords) or (0.0,))[0]
        except ValueError:
            return 0.0


def _items(groups: Any) -> list[Any]:
    return [items[0] for keyword in _GROUPS if (items := groups.get(keyword))]


def _frames(source: Source, header: Any, size: tuple[int, int], count: int) -> Iterator[Frame]:
    shared = _items((header.get("SharedFunctionalGroupsSequence") or [{}])[0])
    each = header.get("PerFrameFunctionalGroupsSequence") or [{}] * count
    if len(each) != count:
        raise ValueError(f"{len(each)} descriptions for {count} frames")
    file = _Attributes(header)
    series = Series(*map(file.text, ("SeriesInstanceUID", "SeriesNumber", "SeriesDescription")))
    uids = file.text("SOPClassUID"), file.text("SOPInstanceUID")
    for index, groups in enumerate(each):
        own = _Attributes(*_items(groups), *shared, header)
        axes = own.numbers(6, "ImageOrientationPatient")
        axes = axes if axes and any(axes) else None
        normal = np.cross(axes[:3], axes[3:]) if axes else np.array([0.0, 0.0, 1.0])
        if not 0.5 < np.linalg.norm(normal) < 2:
            raise ValueError(f"the axes are {axes}")
        thickness = own.number("SpacingBetweenSlices") or own.number("SliceThickness") or None
        origin = own.numbers(3, "ImagePositionPatient")
        if origin and "PlanePositionSequence" not in groups:  # it is that of the first frame
            origin = tuple((origin + index * (thickness or 1.0) * normal).tolist())
        spacing = own.numbers(2, "PixelSpacing", "ImagerPixelSpacing", "NominalScannedPixelSpacing")
        (slope,), (intercept,) = (
            own.numbers(1, keyword) or (0.0,) for keyword in ("RescaleSlope", "RescaleIntercept")
        )
        words = tuple(own.text("FrameType", "ImageType").upper().split("\\"))
        order = Order(
            own.number("TemporalPositionIndex", "TemporalPositionIdentifier"),
            own.number("EffectiveEchoTime", "EchoTime"),
            own.number("EchoNumbers"),
            own.number("InversionTimes", "InversionTime"),
            own.number("DiffusionBValue"),
            (words[0] == "DERIVED", " ".join(words[2:])),
            own.number("AcquisitionNumber"),
            own.number("InstanceNumber"),
            index,
        )
        yield Frame(
            *(source, series, *uids, size, origin, axes),
            spacing=spacing and spacing[::-1],  # DICOM gives the distance between rows first
            thickness=thickness and abs(thickness),
            scaling=(slope or 1.0, intercept),
            image_type=words,
            component=_component(header, own.text("ComplexImageComponent"), words),
            order=order,
            is_one_of_many="NumberOfFrames" in header and (count > 1 or bool(groups)),
        )


def _component(header: Any, stated: str, image_type: tuple[str, ...]) -> str:
    if str(header.get("Manufacturer", "")).upper().startswith("GE") and _GE_COMPONENT in header:
        value = header[_GE_COMPONENT].value
        code = int.from_bytes(value[:2], "little") if isinstance(value, bytes) else value
        if code in range(1, len(_GE_COMPONENTS)):
            return _GE_COMPONENTS[code]
    for word in (stated, *image_type[2:]):
        for component, words in COMPONENTS.items():
            if word in words:
                return component
    return MAGNITUDE
