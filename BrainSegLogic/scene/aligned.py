"""The aligned copies of a change's first and last visit."""

from collections.abc import Callable

import SimpleITK as sitk

from ..longitudinal.measurements import WHITE
from .record import ALIGNED, SECONDS_ALIGNED
from .volumes import Node, put_image

# By role: the visit, and the reference to the scan that it shows.
VISITS = {
    ALIGNED[0]: ("Earlier", "Earlier"),
    ALIGNED[1]: ("Later", "Input"),
    SECONDS_ALIGNED[0]: ("Earlier", "EarlierSecond"),
    SECONDS_ALIGNED[1]: ("Later", "Second"),
}


def write_aligned(node: Node, image: sitk.Image) -> None:
    """With one window for both visits, or fading would show its difference."""
    put_image(node, image)
    node.GetDisplayNode().SetAutoWindowLevel(False)
    node.GetDisplayNode().SetWindowLevelMinMax(0, 2 * WHITE)


def name_aligned(node: Node, role: str, source: Callable[[str], Node]) -> None:
    """A slice's corner keeps only the two ends of a long name."""
    when, reference = VISITS[role]
    node.SetName(f"{when}: {scan.GetName()}" if (scan := source(reference)) else when)
