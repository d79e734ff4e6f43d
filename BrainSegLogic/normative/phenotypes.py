"""The figures that a reference can rank, whether they come from a run or from a cohort's tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from ..labels.label import Label
from ..labels.structures import HIPPOCAMPUS, LATERAL_VENTRICLE, LESIONS, STRUCTURES, Pair
from ..labels.tissues import GM, WM
from ..measure.catalogue import declared, figures
from ..measure.intracranial import ICV, OF_ICV
from ..measure.kinds import Figure, Place, Table
from ..measure.lesions import LESION_FIGURES
from ..measure.run import Run
from ..measure.tissues import VOLUMES
from ..options import Option
from ..quantity import Quantity, millilitres

_OF_LESIONS = {each.key for each in LESIONS} | {each.key for each in LESION_FIGURES}

Cell = Callable[[str], float]  # from a column's name to its value, or NaN


@dataclass(frozen=True, kw_only=True)
class Phenotype(Quantity):
    value: Callable[[Cell], float] = field(repr=False)
    is_signed: bool = False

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


HIPPOCAMPI = keys_of(HIPPOCAMPUS)
_BRAIN_KEYS = [each.key for tissue, each in VOLUMES.items() if tissue.number in (GM, WM)]
BRAIN = Phenotype("brain", "Brain", "ml", value=partial(_sum, _BRAIN_KEYS))
VENTRICLES = Phenotype(
    "ventricles", "Lateral ventricles", "ml", 2, value=partial(_sum, keys_of(LATERAL_VENTRICLE))
)
ASYMMETRY = Phenotype(
    "hippocampal_asymmetry", "Hippocampal asymmetry", "%", value=_asymmetry, is_signed=True
)
MAIN = (BRAIN.key, VENTRICLES.key, *HIPPOCAMPI, ASYMMETRY.key)


def phenotypes(options: Option) -> dict[str, Phenotype]:
    """All that describes the brain, not the scan. A share of the ICV ranks as its volume does."""
    listed = [BRAIN, VENTRICLES, ASYMMETRY]
    listed += [
        _as_it_is(each.key, each.title, each)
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
