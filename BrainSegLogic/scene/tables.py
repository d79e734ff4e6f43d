"""Rows of figures as table nodes with titles and units, and table nodes as CSV."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import slicer
import vtk

from ..errors import InputError
from ..measure.kinds import Row, Rows
from ..output.csv_tables import write_csv
from ..quantity import Quantity
from . import record
from .volumes import Node


def write_table(node: Node, heading: str, rows: Rows) -> None:
    """The first column, `heading`, holds the rows' names. Without one they have none."""
    values = {
        column.key: [row.get(column.key, math.nan) for row in rows.cells.values()]
        for column in rows.columns
    }
    texts = [column.key for column in rows.columns if column.is_text]
    with slicer.util.NodeModify(node):
        names = {heading: list(rows.cells)} if heading else {}
        write_columns(node, {**names, **values}, heading, *texts)
        for each in names:
            node.SetColumnTitle(each, each.capitalize())
        for column in rows.columns:
            node.SetColumnTitle(column.key, column.title)  # a table view adds the unit
            if column.unit:
                node.SetColumnUnitLabel(column.key, column.unit)
        node.SetUseFirstColumnAsRowHeader(bool(heading))
        columns = [(each.key, each.title, each.unit, each.is_text) for each in rows.columns]
        cells = {name: {key: values[key][n] for key in values} for n, name in enumerate(rows.cells)}
        record.store(node, "Rows", [columns, cells, rows.total, dict(rows.remarks)])


def rows_in(node: Node) -> Rows:
    """As they were measured, whatever the user has done to the cells since."""
    columns, cells, total, remarks = record.stored(node, "Rows") or _from_cells(node)
    quantities = (Quantity(key, title, unit, is_text=text) for key, title, unit, text in columns)
    return Rows(tuple(quantities), cells, total, remarks)


def read_table(node: Node) -> dict[str, Row]:
    return rows_in(node).cells


def _from_cells(node: Node) -> list[Any]:
    """The releases up to 0.3.0 stored no more than these."""
    names, *others = _columns(node)
    keys = {each.GetName(): each for each in others}
    columns = [
        (key, node.GetColumnTitle(key) or key, node.GetColumnUnitLabel(key), not each.IsNumeric())
        for key, each in keys.items()
    ]
    cells = {
        str(names.GetValue(n)): {key: each.GetValue(n) for key, each in keys.items()}
        for n in range(node.GetNumberOfRows())
    }
    return [columns, cells, {}, {}]


def _columns(node: Node) -> list[Any]:
    return list(map(node.GetTable().GetColumn, range(node.GetNumberOfColumns())))


def write_columns(
    node: Node, columns: Mapping[str, Iterable[float | str]], *text_columns: str
) -> None:
    with slicer.util.NodeModify(node):
        node.RemoveAllColumns()
        for name, column in columns.items():
            array = vtk.vtkStringArray() if name in text_columns else vtk.vtkDoubleArray()
            array.SetName(name)
            for value in column:
                array.InsertNextValue(value)
            node.AddColumn(array)
        node.SetUseColumnTitleAsColumnHeader(True)
        node.SetLocked(True)


def export_csv(node: Node, path: Path) -> None:
    """In the form of the command's ``metrics.csv``; also for a table from a saved scene."""
    columns = _columns(node)
    lines = ([each.GetValue(n) for each in columns] for n in range(node.GetNumberOfRows()))
    try:
        write_csv(path, [[each.GetName() for each in columns], *lines])
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
