"""Rows of figures as table nodes with titles and units, and table nodes as CSV."""

import csv
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import slicer
import vtk

from ..errors import InputError
from ..measure.kinds import Row, Rows
from ..output.csv_tables import as_cell
from .volumes import Node


def write_table(node: Node, heading: str, rows: Rows) -> None:
    """The first column, `heading`, holds the rows' names."""
    values = {
        column.key: [row.get(column.key, math.nan) for row in rows.cells.values()]
        for column in rows.columns
    }
    texts = [column.key for column in rows.columns if column.is_text]
    with slicer.util.NodeModify(node):
        write_columns(node, {heading: list(rows.cells), **values}, heading, *texts)
        node.SetColumnTitle(heading, heading.capitalize())
        for column in rows.columns:
            node.SetColumnTitle(column.key, column.title)  # a table view adds the unit
            if column.unit:
                node.SetColumnUnitLabel(column.key, column.unit)
        node.SetUseFirstColumnAsRowHeader(True)


def read_table(node: Node, with_text: bool = False) -> dict[str, Row]:
    """The figures that `write_table` wrote, by row and column."""
    table = node.GetTable()
    columns = [table.GetColumn(index) for index in range(table.GetNumberOfColumns())]
    return {
        str(columns[0].GetValue(row)): {
            column.GetName(): column.GetValue(row)
            for column in columns[1:]
            if with_text or column.IsNumeric()
        }
        for row in range(table.GetNumberOfRows())
    }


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
    table = node.GetTable()
    columns = [table.GetColumn(index) for index in range(table.GetNumberOfColumns())]
    try:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(column.GetName() for column in columns)
            for row in range(table.GetNumberOfRows()):
                values = (column.GetValue(row) for column in columns)
                writer.writerow(map(as_cell, values))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
