"""The segments of Slicer's .seg.nrrd, and the tissues that their names stand for."""

import re
from collections.abc import Sequence
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..labels.tissues import CSF, GM, TISSUES, WM

SEGMENT_KEY = re.compile(r"Segment\d+_(ID|Name|Tags|Layer|LabelValue)")
_TISSUE_WORDS = {CSF: {"csf", "cerebrospinal"}, GM: {"gm", "grey", "gray"}, WM: {"wm", "white"}}


class Segment(NamedTuple):
    name: str
    tissue: int  # 0 if it names none
    layer: int
    number: int  # in its layer


def tissue_named(name: str, terminology: str) -> int:
    """The label that a segment's name, or else its terminology, stands for; 0 if none."""
    words = set(re.findall("[a-z]+", name.lower()))
    named = [label for label, known in _TISSUE_WORDS.items() if words & known]
    coded = [each.number for each in TISSUES if f"^{each.code.value}^" in terminology]
    return named[0] if len(named) == 1 else next(iter(coded), 0)


def counted_as_background(names: Sequence[str]) -> Caution:
    return Caution(
        "unnamed_segments",
        "These segments of the reference name no tissue and count as background: "
        f"{', '.join(map(repr, names))}.",
    )


def segments_of(image: sitk.Image) -> list[Segment]:
    """From the metadata, where ITK's own reader leaves them too."""

    def field(index: int, name: str) -> str:
        key = f"Segment{index}_{name}"
        return image.GetMetaData(key) if image.HasMetaDataKey(key) else ""

    def segment(index: int) -> Segment:
        name, layer, number = (field(index, key) for key in ("Name", "Layer", "LabelValue"))
        # Before Slicer 4.11, each segment was the 1 in a layer of its own.
        place = int(layer) if layer.isdecimal() else index, int(number) if number.isdecimal() else 1
        return Segment(name, tissue_named(name, field(index, "Tags")), *place)

    return list(map(segment, takewhile(lambda n: field(n, "ID") or field(n, "Name"), count())))


def flattened(layers: np.ndarray, segments: Sequence[Segment]) -> tuple[np.ndarray, dict[str, str]]:
    """Overlapping segments, with their layers in the last axis, as one map; and its metadata.

    Tissues lie on top of the others, and later segments on earlier ones. A segment keeps its number
    unless an earlier one has it.
    """
    free = count(max(each.number for each in segments) + 1)
    numbers: list[int] = []
    for each in segments:
        numbers.append(next(free) if each.number in numbers else each.number)
    labels = np.zeros(layers.shape[:-1], np.min_scalar_type(max(numbers)))
    for each, number in sorted(zip(segments, numbers, strict=True), key=lambda s: s[0].tissue > 0):
        if each.layer < layers.shape[-1]:
            labels[layers[..., each.layer] == each.number] = number
    fields = {f"Segment{index}_LabelValue": str(number) for index, number in enumerate(numbers)}
    return labels, fields | {f"Segment{index}_Layer": "0" for index in range(len(numbers))}
