"""Colour tables and their legends."""

from collections.abc import Sequence
from typing import Any

import slicer

from .outputs import Outputs
from .volumes import Node

LEGEND_WIDTH = 0.075  # of the view. Slicer makes the type as large as this allows


def colour_table(outputs: Outputs, role: str, rgba: Sequence[Sequence[float]], under: Node) -> Node:
    """A table of the run's own, so that a saved scene looks the same anywhere. From 0 to 255."""
    role = f"{role} colours"
    table = outputs.node(role, "vtkMRMLColorTableNode", role, under)
    with slicer.util.NodeModify(table):
        table.SetHideFromEditors(False)  # or the Save dialog would leave it out
        table.SetTypeToUser()
        table.SetNumberOfColors(len(rgba))
        table.GetLookupTable().SetRange(0, len(rgba) - 1)
        for number, colour in enumerate(rgba):
            table.SetColor(number, str(number), *(channel / 255 for channel in colour))
    return table


def add_legend(display: Any, title: str, labels: int, form: str, height: float) -> Any:
    """`height` is a share of the view."""
    legend = slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(display)
    legend.SetTitleText(title)
    legend.SetSize(LEGEND_WIDTH, height)
    legend.SetPosition(0.98, 0.02)
    legend.SetNumberOfLabels(labels)
    legend.SetLabelFormat(form)
    legend.SetVisibility(True)
    return legend
