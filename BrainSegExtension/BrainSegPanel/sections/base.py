"""What every section of the panel does."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import slicer
from slicer.i18n import tr as _

from BrainSegLogic.parameters import Parameter

from ..controls import Control
from ..shown import Shown
from ..state import PARAMETERS
from ..widgets import box, collapsible, pushButton

if TYPE_CHECKING:
    from ..panel import Panel


SCALARS = ["vtkMRMLScalarVolumeNode"]


class Section(ABC):
    """Its widgets write to the parameter node, and are redrawn from the scene."""

    title = ""  # with one, it is folded away

    def __init__(self, panel: "Panel") -> None:
        self.panel, self.state = panel, panel.state
        self.controls: dict[tuple[str, str], Control] = {}  # by group and name
        self.selectors: dict[str, Any] = {}  # by role
        self.widget, column = collapsible(_(self.title)) if self.title else box()
        self.build(column)

    @property
    def shown(self) -> Shown:
        return Shown.by(self.state)

    @abstractmethod
    def build(self, column: Any) -> None:
        """Make the widgets, and add them to the column."""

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

    def addControls(self, rows: Any, group: str, *parameters: Parameter) -> None:
        """All of the group's, if none is named."""
        for each in parameters or PARAMETERS[group]:
            control = self.control(group, each)
            rows.addRow(control.label, control.widget)

    def resetButton(self, groups: Callable[[], list[str]]) -> Any:
        def reset() -> None:
            for group in groups():
                self.state.reset(group)
            self.panel.noteSettings(group)

        return pushButton(_("Reset"), _("Put these parameters back to their defaults."), reset)

    def addSelector(
        self, rows: Any, title: str, role: str, kinds: list[str], none: str | None, toolTip: str
    ) -> None:
        rows.addRow(title, self.selector(role, kinds, none, toolTip))

    def selector(self, role: str, kinds: list[str], none: str | None, toolTip: str) -> Any:
        """`none` is the text for choosing no node, where that is allowed."""
        selector = self.selectors[role] = slicer.qMRMLNodeComboBox()
        selector.nodeTypes = kinds
        selector.showChildNodeTypes = selector.addEnabled = selector.removeEnabled = False
        if none is not None:
            selector.noneEnabled = True
            selector.noneDisplay = none
        selector.toolTip = toolTip
        self.panel.choices.add(role, selector)
        return selector
