"""What every section of the panel does."""

from abc import ABC, abstractmethod
from functools import partial
from typing import TYPE_CHECKING, Any

import slicer

from BrainSegLogic.parameters import Parameter

from ..controls import Control
from ..shown import Shown

if TYPE_CHECKING:
    from ..panel import Panel


SCALARS = ["vtkMRMLScalarVolumeNode"]


class Section(ABC):
    """Its widgets write to the parameter node, and are redrawn from the scene."""

    def __init__(self, panel: "Panel") -> None:
        self.panel, self.state = panel, panel.state
        self.controls: dict[tuple[str, str], Control] = {}  # by group and name
        self.selectors: dict[str, Any] = {}  # by role
        self.widget = self.build()

    @abstractmethod
    def build(self) -> Any:
        """Make and connect the widgets. Returns the one that holds them."""

    def redraw(self, shown: Shown) -> None:
        for (group, _name), control in self.controls.items():
            control.show(self.state.value(group, control.parameter))
        for role, selector in self.selectors.items():
            self.panel.choices.show(role, selector)

    @property
    def changesRuns(self) -> bool:
        """Whether it holds a choice that Apply would use, and that the user may have forgotten."""
        return False

    def forget(self) -> None:  # noqa: B027
        """Let go of all nodes, before the scene closes."""

    def control(self, group: str, parameter: Parameter) -> Control:
        control = Control(parameter, partial(self.panel.setValue, group, parameter))
        self.controls[group, parameter.name] = control
        return control

    def addControl(self, rows: Any, group: str, parameter: Parameter) -> None:
        control = self.control(group, parameter)
        rows.addRow(control.label, control.widget)

    def addSelector(
        self, rows: Any, title: str, role: str, kinds: list[str], none: str | None, toolTip: str
    ) -> None:
        """`none` is the text for choosing no node, where that is allowed."""
        selector = self.selectors[role] = slicer.qMRMLNodeComboBox()
        selector.nodeTypes = kinds
        selector.showChildNodeTypes = selector.addEnabled = selector.removeEnabled = False
        if none is not None:
            selector.noneEnabled = True
            selector.noneDisplay = none
        selector.toolTip = toolTip
        rows.addRow(title, selector)
        self.panel.choices.add(role, selector)
