"""The costly parts of a result, which an output has only if they were asked for."""

from collections.abc import Iterable
from enum import Flag, auto


class Option(Flag):
    NONE = 0
    CORTEX = auto()
    MNI = auto()
    MESHES = auto()
    PDF = auto()
    DICOM = auto()  # with the PDF
    MAPS = auto()
    SURFACES = auto()
    ALL = CORTEX | MNI | MESHES | PDF | DICOM | MAPS | SURFACES


def names_of(options: Option) -> list[str]:
    members = Option.__members__.items()
    return [
        name.lower() for name, each in members if each in options and each.value.bit_count() == 1
    ]


def options_named(names: Iterable[str]) -> Option:
    return Option(sum({Option[name.upper()].value for name in names}))


def options_of(**wanted: bool) -> Option:
    """What goes to a PACS includes the PDF."""
    options = options_named(name for name, is_wanted in wanted.items() if is_wanted)
    return options | Option.PDF if Option.DICOM in options else options
