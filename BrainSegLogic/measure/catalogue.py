"""Every measurement that the outputs show."""

from collections.abc import Iterator
from importlib import import_module

from ..options import Option
from ..request import Request
from .kinds import Figure, M, Measurement, Place

# Each has a tuple MEASUREMENTS.
HOMES = [
    ".tissues",
    ".metrics",
    ".intracranial",
    ".structures",
    ".subregions",
    ".indices",
    ".quality",
    ".alignment",
    ".lesions",
    ".parcels",
    ".cortex",
    ".vertices",
    ".surfaces",
    ".mni",
    "..normative.centiles",
]
_OPTIONAL = {
    **dict.fromkeys((".parcels", ".cortex", ".vertices"), Option.CORTEX),
    ".surfaces": Option.SURFACES,
    ".mni": Option.MNI,
}


def declared(kind: type[M], options: Option = Option.NONE) -> Iterator[M]:
    """In the order in which they are shown."""
    for home in HOMES:
        if _OPTIONAL.get(home, Option.NONE) in options:
            measurements = import_module(home, __package__).MEASUREMENTS
            yield from (each for each in measurements if isinstance(each, kind))


def everything(options: Option = Option.NONE) -> list[Measurement]:
    return list(declared(Measurement, options))


def asked_by(request: Request) -> list[Measurement]:
    """With a table for each of its atlases."""
    tables = map(import_module(".atlases", __package__).atlas_table, request.atlases)
    return [*everything(request.options), *tables]


def figures(places: Place, options: Option = Option.NONE) -> list[Figure]:
    """Those that are shown in any of these places."""
    return [figure for figure in declared(Figure, options) if figure.places & places]
