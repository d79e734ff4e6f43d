"""The costly parts of a result, which an output has only if they were asked for."""

from enum import Flag, auto


class Option(Flag):
    NONE = 0
    CORTEX = auto()
    MNI = auto()
    MESHES = auto()
    PDF = auto()
    DICOM = auto()  # with the PDF
    ALL = CORTEX | MNI | MESHES | PDF | DICOM


def names_of(options: Option) -> list[str]:
    return [
        str(each.name).lower()
        for each in (Option.CORTEX, Option.MNI, Option.MESHES, Option.PDF, Option.DICOM)
        if each in options
    ]


def handed_on(pdf: bool, dicom: bool) -> Option:
    """What goes to a PACS includes the PDF."""
    return Option.PDF | Option.DICOM if dicom else Option.PDF if pdf else Option.NONE
