"""From a cohort's tables to a reference."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ..errors import InputError
from ..measure.catalogue import declared
from ..measure.intracranial import ICV
from ..measure.kinds import Figure
from ..options import Option
from ..origin import BLANKS, age_in, sex_in
from ..study.participants import AGE, SEX, loose
from ..study.tables import Cells, TextTable, read_table
from ..version import VERSION
from .model import FEWEST_PEOPLE, Conditions, NormativeModel, Person, fit_norms
from .phenotypes import phenotypes, wide_key, wide_rows, wide_tables

_COLUMNS = (
    *("scan", "status", "subject", "same_person_as", "contrast", "method", "measures"),
    *("voxel_mm", "lesions_from", "second", "masks", "doubts", "warnings", ICV.key),
)
_ICV_ML = (300, 3500)


class Healthy(NamedTuple):
    people: list[Person]
    basis: Conditions
    left_out: Counter[str]  # rows, by what follows their number


def norms_of(healthy: Healthy, name: str) -> NormativeModel:
    offsets = {key: each.offset for key, each in phenotypes(Option.ALL).items()}
    norms = fit_norms(name, healthy.people, offsets, healthy.basis, VERSION)
    if not norms.curves:
        raise InputError("The cohort has no figure that differs between its people. Check it.")
    return norms


def healthy_in(path: Path, keys: Collection[str] | None = None) -> Healthy:
    """One sound scan of each person, with every rankable figure or those of `keys`."""
    table = read_table(path, (ICV.key,))
    age, sex, icv = table.column(*AGE), table.column(*SEX), ICV.key
    if age is None:
        raise InputError(
            f'{path.name} has no column "age". Add one, or run the batch again with the ages in '
            "participants.tsv or --participants."
        )
    own = [each.key for each in declared(Figure, Option.ALL)]
    rows, left_out = table.rows_by([*_COLUMNS, *own, age, sex or age]), Counter[str]()
    for row in rows:
        row |= {key: row[key].casefold() for key in ("status", "contrast") if key in row}

    def leave_out(why: str, holds: Callable[[Cells], object]) -> None:
        count = len(rows)
        rows[:] = [row for row in rows if not holds(row)]
        left_out.update([why] * (count - len(rows)))

    leave_out("failed", lambda row: row.get("status", "ok") != "ok")
    leave_out("without a usable age", lambda row: not age_in(row[age]))
    leave_out("without an intracranial volume", lambda row: row[icv].lower() in BLANKS)
    leave_out("doubtful", _doubts)
    contrasts = Counter(row.get("contrast", "t1") for row in rows)
    contrast = max(contrasts, key=lambda each: (contrasts[each], each == "t1"), default="t1")
    leave_out(f"not {contrast.upper()}", lambda row: row.get("contrast", "t1") != contrast)
    seen = set[str]()
    leave_out("of a person who is there already", partial(_is_repeated, seen))
    if len(rows) < FEWEST_PEOPLE:
        raise InputError(
            f"A reference needs at least {FEWEST_PEOPLE} healthy people, and {path.name} has "
            f"{len(rows)} that can be used. {left_out_in_words(left_out)}".strip()
        )

    wide = list(_wide_rows(path, rows))
    figures = {k: each for k, each in phenotypes(Option.ALL).items() if keys is None or k in keys}
    sources = Counter(_lesions_from(row, contrast) for row in rows)
    source, people = max(sources, key=sources.__getitem__), []
    for row, more in zip(rows, wide, strict=True):
        cell = partial(_number, table, row | more)
        if not _ICV_ML[0] < cell(icv) < _ICV_ML[1]:
            raise _bad_cell(table, row, icv, "is no head's size in ml")
        is_alike = source and _lesions_from(row, contrast) == source
        values = {k: e.value(cell) for k, e in figures.items() if is_alike or not e.is_of_lesions}
        years, code = age_in(row[age]) or math.nan, sex_in(row.get(sex or "", ""))
        people.append(Person(years, code, cell(icv), values))
    method, measures = (_shared(table, rows, column) for column in ("method", "measures"))
    sizes = [mm for row in rows if (mm := _number(table, row, "voxel_mm")) > 0]
    basis = Conditions(contrast, method, measures, median(sizes or [0.0]), source)
    return Healthy(people, basis, left_out)


def _doubts(row: Cells) -> str:
    """Where a table does not list them, any warning is one."""
    return row["doubts"] if row.get("measures") and "doubts" in row else row.get("warnings", "")


def _lesions_from(row: Cells, contrast: str) -> str:
    """The tables of release 0.3.0 say only that there was a second scan or a mask."""
    has_other = row.get("second") or row.get("masks")
    return row.get("lesions_from", "").casefold() or ("" if has_other else contrast)


def left_out_in_words(left_out: Counter[str]) -> str:
    listed = ", ".join(f"{count} {why}" for why, count in left_out.items())
    return listed and f"Scans left out: {listed}."


def _is_repeated(seen: set[str], row: Cells) -> bool:
    name = loose(row.get("subject", "")) or row.get("same_person_as") or row.get("scan", "")
    is_repeated = bool(name) and name in seen
    seen.add(name)
    return is_repeated


def _wide_rows(path: Path, rows: list[Cells]) -> Iterator[Cells]:
    """For each row, its cells in the tables of the parcels that lie beside the cohort's."""
    names = ["scan", *wide_rows()]
    tables = {
        column: {row["scan"]: row for row in read_table(beside, ("scan",)).rows_by(names)}
        for name, (_, column) in wide_tables().items()
        if (beside := path.with_name(name)).is_file()
    }
    for row in rows:
        yield {
            wide_key(name, column): cell
            for column, by_scan in tables.items()
            for name, cell in by_scan.get(row.get("scan", ""), {}).items()
        }


def _number(table: TextTable, row: Cells, column: str) -> float:
    text = row.get(column, "")
    if text.lower() in BLANKS:
        return math.nan
    try:
        if 0 <= (number := float(text)) < math.inf or column.endswith("percent"):
            return number
    except ValueError:
        pass
    raise _bad_cell(table, row, column, "is not a plain number from 0")


def _bad_cell(table: TextTable, row: Cells, column: str, why: str) -> InputError:
    whose = f" of {row['scan']}" if row.get("scan") else ""
    return InputError(f'In {table.name}, {column}{whose} is "{row[column]}", which {why}. Mend it.')


def _shared(table: TextTable, rows: list[Cells], column: str) -> str:
    first, *others = dict.fromkeys(row.get(column, "") for row in rows)
    if others:
        raise InputError(
            f'The scans of {table.name} were not measured alike: its column "{column}" has '
            f'"{first}" and "{others[0]}". Run them all in one batch.'
        )
    return first
