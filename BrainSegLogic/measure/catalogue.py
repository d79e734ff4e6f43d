"""Every measurement that the outputs show."""

from collections.abc import Iterator
from importlib import import_module
from typing import TypeVar

from ..model.measurements import Figure, Measurement, Place

M = TypeVar("M", bound=Measurement)

# Each has a tuple MEASUREMENTS. Scripts may count columns, so a new one goes to the end.
HOMES = [
    ".tissues",
    ".metrics",
    ".intracranial",
    ".structures",
    ".quality",
    ".alignment",
    ".lesions",
]


def declared(kind: type[M]) -> Iterator[M]:
    """In the order in which they are shown."""
    for home in HOMES:
        measurements = import_module(home, __package__).MEASUREMENTS
        yield from (each for each in measurements if isinstance(each, kind))


def everything() -> list[Measurement]:
    return list(declared(Measurement))


def figures(places: Place) -> list[Figure]:
    """Those that are shown in any of these places."""
    return [figure for figure in declared(Figure) if figure.places & places]
