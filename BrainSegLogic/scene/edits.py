"""A result's segmentations as the user has left them, read for an export."""

from dataclasses import replace

import numpy as np

from ..labels.label import TISSUE, Label
from ..measure.edits import FIRST_OWN, Edit
from ..measure.kinds import LabelMap
from .measurements import colour_of_segment
from .regions import segments_on
from .remeasuring import own_name, volumes_after_edits
from .segments import holds_other_work
from .volumes import Node


def edit_of(node: Node, label_map: LabelMap, volume: Node, is_measured: bool = True) -> Edit:
    """Of segments that overlap, the later one gets the voxel."""
    segments, known = node.GetSegmentation(), {each.key: each for each in label_map.scheme}
    labels: dict[str, Label] = {}
    for place, key in enumerate(segments.GetSegmentIDs()):
        segment = segments.GetSegment(key)
        name = " ".join((segment.GetName() or key).split())
        taken = [*known, *(each.key for each in labels.values())]
        own = Label(FIRST_OWN + place, own_name(name, key, taken), name, (0, 0, 0), TISSUE)
        labels[key] = replace(known.get(key, own), name=name, colour=colour_of_segment(segment))
    if labels and not holds_other_work(node):
        return Edit(tuple(labels.values()))
    numbers = np.zeros(volume.GetImageData().GetDimensions()[::-1], np.uint16)
    for key, inside in segments_on(node, volume) if labels else ():
        numbers[inside] = labels[key].number
    ml = volumes_after_edits(node, volume)[0] if is_measured and labels else {}
    return Edit(tuple(labels.values()), numbers, ml)
