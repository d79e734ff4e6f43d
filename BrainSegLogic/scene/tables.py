"""Rows of figures as table nodes with titles and units, and table nodes as CSV."""

import csv
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import slicer
import vtk

from ..errors import InputError
from ..output.table import as_text, format_number
from .volumes import Node

_UNITS = {"ml": "ml", "mm": "mm", "percent": "%"}
_CAPITALS = {"csf", "gm", "wm", "snr", "cnr", "sd", "hd95", "icv"}


def write_table(node: Node, heading: str, rows: Mapping[str, Mapping[str, float | str]]) -> None:
    """The first column, `heading`, holds the rows' names. A column's name ends in its unit."""
    names = dict.fromkeys(name for row in rows.values() for name in row)
    columns = {name: [row.get(name, math.nan) for row in rows.values()] for name in names}
    with slicer.util.NodeModify(node):
        write_columns(node, {heading: list(rows), **columns})
        for name in (heading, *names):
            title, unit = title_and_unit(name)
            node.SetColumnTitle(name, title)  # a table view adds the unit
            if unit:
                node.SetColumnUnitLabel(name, unit)
        node.SetUseFirstColumnAsRowHeader(True)


def read_table(node: Node) -> dict[str, dict[str, float]]:
    """The figures that `write_table` wrote, by row and column."""
    table = node.GetTable()
    columns = [table.GetColumn(index) for index in range(table.GetNumberOfColumns())]
    return {
        str(columns[0].GetValue(row)): {
            column.GetName(): column.GetValue(row) for column in columns[1:] if column.IsNumeric()
        }
        for row in range(table.GetNumberOfRows())
    }


def write_columns(node: Node, columns: Mapping[str, Iterable[float | str]]) -> None:
    with slicer.util.NodeModify(node):
        node.RemoveAllColumns()
        for name, column in columns.items():
            values = list(column)
            array = vtk.vtkStringArray() if isinstance(values[0], str) else vtk.vtkDoubleArray()
            array.SetName(name)
            for value in values:
                array.InsertNextValue(value)
            node.AddColumn(array)
        node.SetUseColumnTitleAsColumnHeader(True)
        node.SetLocked(True)


def title_and_unit(name: str) -> tuple[str, str]:
    if name == "seconds":
        return "Time", "s"
    words = name.split("_")
    unit = _UNITS[words.pop()] if len(words) > 1 and words[-1] in _UNITS else ""
    title = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    title = title.replace("dice", "Dice")
    return title[0].upper() + title[1:], unit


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
                writer.writerow(map(_as_cell, values))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def _as_cell(value: float | str) -> str:
    return as_text(value) if isinstance(value, str) else format_number(value)
