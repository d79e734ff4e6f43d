"""What a scene has stored of a run or a change, as the values that a document is made from."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..document.values import Values
from ..labels.label import TISSUE, Label
from ..measure.kinds import LabelMap
from . import record
from .tables import rows_in
from .volumes import Node


def values_at(owner: Node, tables: Mapping[str, Node], segmentation: Node = None) -> Values:
    """`tables` are by role, and may be None. The segmentation lends its names and colours."""
    label_map = record.label_map_of(segmentation)
    return replace(
        record.figures_in(owner),
        tables={role: rows_in(node) for role, node in tables.items() if node is not None},
        labels={label_map.key: list(_labels(segmentation, label_map))} if label_map else {},
    )


def _labels(node: Node, label_map: LabelMap) -> Iterator[Label]:
    """As the user has left them. One of their own is listed by its name."""
    segments, known = node.GetSegmentation(), {each.key: each for each in label_map.scheme}
    for key in segments.GetSegmentIDs():
        name = segments.GetSegment(key).GetName() or key
        red, green, blue = (round(255 * each) for each in segments.GetSegment(key).GetColor())
        label = known.get(key) or Label(0, name, name, (0, 0, 0), TISSUE)
        yield replace(label, name=label.name if label.side else name, colour=(red, green, blue))
