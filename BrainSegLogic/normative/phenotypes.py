"""The figures that a reference can rank, whether they come from a run or from a cohort's tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from ..labels import structures as s
from ..labels.label import Label
from ..labels.structures import HIPPOCAMPUS, LATERAL_VENTRICLE, LESIONS, STRUCTURES, Pair
from ..labels.subregions import FIFTHS, HORNS, STEM_PARTS
from ..labels.tissues import GM, TISSUES, WM
from ..measure.catalogue import declared, figures
from ..measure.indices import (
    CALLOSAL_ANGLE,
    EVANS,
    MIDBRAIN_PONS,
    OCCUPANCIES,
    OCCUPANTS,
    occupancy,
)
from ..measure.intracranial import ICV, OF_ICV
from ..measure.kinds import Figure, Place, Table
from ..measure.lesions import LESION_FIGURES
from ..measure.run import Run
from ..measure.tissues import VOLUMES
from ..options import Option
from ..quantity import Quantity, millilitres

LOW, HIGH = 5, 95  # the centiles beyond which a figure is unusual
_OF_LESIONS = {each.key for each in LESIONS} | {each.key for each in LESION_FIGURES}

Cell = Callable[[str], float]  # from a column's name to its value, or NaN


@dataclass(frozen=True, kw_only=True)
class Phenotype(Quantity):
    value: Callable[[Cell], float] = field(repr=False)
    offset: float | None = 0.0  # as a `Curve`'s
    limits: tuple[int, ...] = (LOW,)  # those beyond which it is a finding
    rests_on: tuple[int, ...] = ()  # the structures' numbers, unless on the brain as a whole

    @property
    def is_of_lesions(self) -> bool:
        return self.key in _OF_LESIONS

    def rounded(self, value: float) -> str:
        is_volume = self.unit == "ml" and math.isfinite(value)
        return millilitres(value) if is_volume else super().rounded(value)


def keys_of(pair: Pair) -> list[str]:
    return [each.key for number in pair for each in STRUCTURES if each.number == number]


def _sum(keys: list[str], cell: Cell) -> float:
    return sum(map(cell, keys))


def _asymmetry(cell: Cell) -> float:
    left, right = map(cell, HIPPOCAMPI)
    return 200 * (left - right) / (left + right) if left + right else math.nan


def _occupancy(key: str, keys: tuple[str, str], cell: Cell) -> float:
    """From the volumes, so that it follows edits in Slicer; but not if it was withheld."""
    return math.nan if math.isnan(cell(key)) else occupancy(*map(cell, keys))


HIPPOCAMPI = keys_of(HIPPOCAMPUS)
_BRAIN_KEYS = [each.key for tissue, each in VOLUMES.items() if tissue.number in (GM, WM)]
BRAIN = Phenotype("brain", "Brain", "ml", value=partial(_sum, _BRAIN_KEYS))
VENTRICLES = Phenotype(
    "ventricles",
    "Lateral ventricles",
    "ml",
    2,
    value=partial(_sum, keys_of(LATERAL_VENTRICLE)),
    limits=(HIGH,),
    rests_on=LATERAL_VENTRICLE,
)
ASYMMETRY = Phenotype(
    "hippocampal_asymmetry",
    "Hippocampal asymmetry",
    "%",
    value=_asymmetry,
    offset=None,
    limits=(LOW, HIGH),
    rests_on=HIPPOCAMPUS,
)
CALLOSUM = Phenotype(
    "corpus_callosum", "Corpus callosum", "ml", 2, value=partial(_sum, [e.key for e in FIFTHS])
)
MAIN = (BRAIN.key, VENTRICLES.key, *HIPPOCAMPI, ASYMMETRY.key)

_FLUID = (*s.VENTRICLES, s.OUTER_CSF)
# A young person's horn is a slit, whose size says nothing. Without these it would set the spread.
_SLIT_ML, _FULL_OCCUPANCY = 0.05, 1.015


def _traits() -> Iterator[tuple[str, dict[str, Any]]]:
    """Where a figure differs from one of which only too little is a finding."""
    yield from ((key, {"limits": (HIGH,)}) for key in (*_OF_LESIONS, VOLUMES[TISSUES[0]].key))
    for each in (each for each in STRUCTURES if not each.is_lesion):
        limit = HIGH if each.number in _FLUID else LOW
        yield each.key, {"limits": (limit,), "rests_on": (each.number,)}
    yield from ((each.key, {"rests_on": (s.BRAIN_STEM,)}) for each in STEM_PARTS)
    for horn, figure, keys, number in zip(HORNS, OCCUPANCIES, OCCUPANTS, HIPPOCAMPUS, strict=True):
        yield horn.key, {"offset": _SLIT_ML, "limits": (HIGH,), "rests_on": (number,)}
        value = partial(_occupancy, figure.key, keys)
        yield figure.key, {"offset": -_FULL_OCCUPANCY, "rests_on": (number,), "value": value}
    yield EVANS.key, {"limits": (HIGH,), "rests_on": LATERAL_VENTRICLE}
    yield CALLOSAL_ANGLE.key, {"rests_on": LATERAL_VENTRICLE}
    yield MIDBRAIN_PONS.key, {"rests_on": (s.BRAIN_STEM,)}


def phenotypes(options: Option) -> dict[str, Phenotype]:
    """All that describes the brain, not the scan. A share of the ICV ranks as its volume does."""
    listed, traits = [BRAIN, VENTRICLES, ASYMMETRY, CALLOSUM], dict(_traits())
    listed += [
        replace(_as_it_is(each.key, each.title, each), **traits.get(each.key, {}))
        for each in figures(Place.COHORT, options)
        if each is not ICV
        and not each.places & (Place.QUALITY | Place.OF_SCAN)
        and not each.key.endswith(OF_ICV.key)
    ]
    listed += [
        _as_it_is(key, f"{column.title} of {label.name.lower()}", column)
        for key, _, label, column in _wide_cells(options)
    ]
    by_key = {each.key: each for each in listed}
    return {key: by_key[key] for key in MAIN} | by_key


@cache
def _limits() -> dict[str, tuple[int, ...]]:
    return {key: each.limits for key, each in phenotypes(Option.ALL).items()}


def is_finding(key: str, centile: float) -> bool:
    """Small ventricles are none, nor is a large hippocampus."""
    limits = _limits().get(key, (LOW, HIGH))
    return (LOW in limits and centile < LOW) or (HIGH in limits and centile > HIGH)


def wide_tables() -> dict[str, tuple[str, str]]:
    """A cohort's files with a column for each row of a scan's table: that table, and its column."""
    return {
        f"cohort_{table.key}_{column.key}.csv": (table.key, column.key)
        for table in declared(Table, Option.ALL)
        for column in table.wide_columns
    }


def wide_rows() -> list[str]:
    """The columns of those files."""
    return [label.key for _, _, label, _ in _wide_cells(Option.ALL)]


def wide_key(row: str, column: str) -> str:
    return f"{row}_{column}"


def cells_of(run: Run, options: Option) -> Cell:
    """Each is measured when it is asked for."""
    single = {each.key: each for each in declared(Figure, options)}
    wide = {each[0]: each[1:] for each in _wide_cells(options)}

    def cell(key: str) -> float:
        if key in single:
            return single[key].of(run)
        table, label, column = wide[key]
        rows = table.of(run)
        return rows.cells[label.key][column.key] if rows else math.nan

    return cell


def _as_it_is(key: str, title: str, like: Quantity) -> Phenotype:
    digits = 2 if like.unit == "ml" else like.digits
    return Phenotype(key, title, like.unit, digits, value=partial(_sum, [key]))


def _wide_cells(options: Option) -> Iterator[tuple[str, Table, Label, Quantity]]:
    """Each with its key."""
    for table in declared(Table, options):
        labels: tuple[Label, ...] = table.label_map.scheme if table.label_map else ()
        for column in table.wide_columns:
            for label in (each for each in labels if each not in STRUCTURES):
                yield wide_key(label.key, column.key), table, label, column
