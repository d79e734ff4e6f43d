"""The three tissues, and classes without a name."""

import colorsys
from functools import partial

from .label import STOCK_CONTEXT, TISSUE, Code, Label

CSF, GM, WM = 1, 2, 3

_stock = partial(Label, context=STOCK_CONTEXT)
TISSUES = (
    _stock(
        CSF,
        "CSF",
        "Cerebrospinal fluid",
        (85, 188, 255),
        Code("280371009", "Brain cerebrospinal fluid pathway"),
        opacity_3d=0.0,
    ),
    # Slicer's stock colours for grey and white matter are two near-whites, which cannot be told
    # apart over a scan.
    _stock(GM, "GM", "Grey matter", (222, 130, 115), Code("389081007", "Gray Matter")),
    _stock(WM, "WM", "White matter", (250, 250, 210), Code("389080008", "White Matter")),
)


def numbered_classes(count: int) -> tuple[Label, ...]:
    """Classes without an anatomical meaning, from dark to bright. The first wraps the brain."""
    classes = []
    for number in range(1, count + 1):
        hue = 0.66 * (count - number) / max(count - 1, 1)
        red, green, blue = map(round, colorsys.hsv_to_rgb(hue, 0.6, 255))
        name, colour = f"Class {number}", (red, green, blue)
        classes.append(_stock(number, name, name, colour, TISSUE, TISSUE, "", float(number > 1)))
    return tuple(classes)
