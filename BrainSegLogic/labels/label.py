"""What a number in a label map means, and how it looks in every output."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

LEFT, RIGHT = "left", "right"
# Slicer's own list lacks lesions, and many structures and their sides.
STOCK_CONTEXT = "Segmentation category and type - 3D Slicer General Anatomy list"
OWN_CONTEXT = "Segmentation category and type - BrainSeg"


class Code(NamedTuple):
    """A term of DICOM's terminology."""

    value: str
    meaning: str
    scheme: str = "SCT"

    def __str__(self) -> str:
        return f"{self.scheme}^{self.value}^{self.meaning}"


ANATOMY = Code("123037004", "Anatomical Structure")
ABNORMALITY = Code("49755003", "Morphologically Altered Structure")
TISSUE = Code("85756007", "Tissue")
SIDES = {LEFT: Code("7771000", "Left"), RIGHT: Code("24028007", "Right")}


@dataclass(frozen=True)
class Label:
    number: int
    key: str  # in tables and dictionaries
    name: str  # for people
    colour: tuple[int, int, int]
    code: Code
    category: Code = ANATOMY
    side: str = ""
    opacity_3d: float = 1.0  # 0 for one that would hide the others
    context: str = OWN_CONTEXT  # the terminology that lists its codes

    @property
    def is_lesion(self) -> bool:
        return self.category == ABNORMALITY

    @property
    def sideless_key(self) -> str:
        """What its two sides have in common, such as ``Lateral-Ventricle``."""
        return self.key.partition("-")[2] if self.side else self.key

    @property
    def sideless_name(self) -> str:
        return self.name.partition(" ")[2].capitalize() if self.side else self.name

    @property
    def terminology(self) -> str:
        """The value of Slicer's ``TerminologyEntry`` segment tag."""
        return (
            f"{self.context}~{self.category}~{self.code}~{SIDES.get(self.side, '^^')}"
            "~Anatomic codes - DICOM master list~^^~^^"
        )


def span_of(labels: Iterable[Label]) -> int:
    """The length of a table that is indexed by their numbers."""
    return 1 + max((each.number for each in labels), default=0)


def number_type(labels: Iterable[Label]) -> np.dtype:
    """The smallest that holds their numbers."""
    return np.min_scalar_type(span_of(labels) - 1)


def palette_of(labels: Sequence[Label]) -> np.ndarray:
    """RGB from 0 to 1, by number."""
    colours = np.zeros((span_of(labels), 3))
    colours[[each.number for each in labels]] = [each.colour for each in labels]
    return colours / 255
