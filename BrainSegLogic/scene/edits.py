"""A result's segmentations as the user has left them, read for an export."""

from dataclasses import replace

import numpy as np

from ..labels.label import TISSUE, Label
from ..measure.edits import FIRST_OWN, Edit
from ..measure.kinds import LabelMap
from . import record
from .kinds import LESION_MAP
from .measurements import colour_of_segment
from .regions import segments_on
from .remeasuring import own_name, volumes_after_edits, voxel_ml_of
from .segments import holds_other_work
from .volumes import Node


def edit_of(node: Node, label_map: LabelMap, volume: Node) -> Edit:
    """Of segments that overlap, the later one gets the voxel."""
    segments, known = node.GetSegmentation(), {each.key: each for each in label_map.scheme}
    made, labels = {*known, *(record.stored(node, "Counted") or ())}, dict[str, Label]()
    first = FIRST_OWN + 1000 * (label_map is LESION_MAP)  # these join the structures
    for number, key in enumerate(segments.GetSegmentIDs(), first):
        segment = segments.GetSegment(key)
        name, taken = own_name(segment.GetName(), key, ()), [e.key for e in labels.values()]
        row = key if key in made else own_name(name, key, {*made, *taken})
        own = Label(number, row, "", (0, 0, 0), TISSUE)
        labels[key] = replace(known.get(key, own), name=name, colour=colour_of_segment(segment))
    if labels and not holds_other_work(node):
        return Edit(tuple(labels.values()))
    numbers = np.zeros(volume.GetImageData().GetDimensions()[::-1], np.uint16)
    for key, inside in segments_on(node, volume) if labels else ():
        numbers[inside] = labels[key].number
    has_table = labels and record.label_map_of(node)
    ml = volumes_after_edits(node, volume)[0] if has_table else {}
    return Edit(tuple(labels.values()), numbers, ml, voxel_ml_of(volume, record.owner_of(node)))
