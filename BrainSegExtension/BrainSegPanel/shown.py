"""Which result the panel and the views show. It always belongs to the chosen scan."""

from dataclasses import dataclass
from functools import cached_property

from BrainSegLogic.document.blocks import Block
from BrainSegLogic.measure.lesions import LESION_TABLE
from BrainSegLogic.measure.structures import STRUCTURE_MAP
from BrainSegLogic.scene import record
from BrainSegLogic.scene.ranking import fits_the_segments
from BrainSegLogic.scene.remeasuring import table_of
from BrainSegLogic.scene.volumes import Node

from . import state as s
from .figures import blocksOf

# These views have something to say, or to offer, without their own segmentation.
_ALSO_WITH = {s.CORTEX: STRUCTURE_MAP.key, s.LESIONS: LESION_TABLE.key}
_INPUTS = (*record.SOURCES.values(), "Earlier", "EarlierSecond")


@dataclass(frozen=True)
class Shown:
    scan: Node
    inputs: list[Node]  # the others that are chosen with it
    run: Node  # stands for its segmenting
    change: Node  # the table that compares it with the chosen earlier scan
    comparison: Node
    offered: list[str]  # the views
    view: str | None
    wantsThickness: bool
    wantsSeconds: bool

    @classmethod
    def by(cls, state: s.State) -> "Shown":
        scan, output, table = map(state.chosen, ("Input", "Output", "Table"))
        fits = scan is not None and record.is_run(output) and record.input_of(output) is scan
        run = output if fits else None
        parts = record.parts_of(run)
        offered = [
            view
            for view, each in s.LABEL_MAPS.items()
            if each.key in parts or _ALSO_WITH.get(view) in parts
        ]
        wish = str(state.value(s.PANEL, s.VIEW))
        view = wish if wish in (*offered, s.CHANGE) else next(iter(offered), None)
        comparison = record.latest_output(scan, record.COMPARISON)
        if record.role_of(table) == record.COMPARISON and record.input_of(table) is scan:
            view, comparison = s.COMPARISON, table
        earlier = state.chosen("Earlier")
        return cls(
            scan,
            [node for node in map(state.chosen, _INPUTS) if node is not None],
            run,
            None if earlier is None else record.change_between(earlier, scan),
            comparison,
            [] if scan is None else [*offered, s.CHANGE],
            None if scan is None else view,
            bool(state.value(s.PANEL, s.THICKNESS)),
            bool(state.value(s.PANEL, s.FADE_SECONDS)),
        )

    @property
    def owner(self) -> Node:
        """The node that stands for the result in view."""
        return {s.CHANGE: self.change, s.COMPARISON: self.comparison}.get(str(self.view), self.run)

    @cached_property
    def parts(self) -> dict[str, Node]:
        """That result's nodes, by role."""
        return record.parts_of(self.owner)

    @cached_property
    def ofRun(self) -> dict[str, Node]:
        return self.parts if self.owner is self.run else record.parts_of(self.run)

    @property
    def segmentations(self) -> dict[str, Node]:
        """The run's, by view."""
        labelMaps = s.LABEL_MAPS.items()
        return {view: self.ofRun[each.key] for view, each in labelMaps if each.key in self.ofRun}

    @property
    def segmentation(self) -> Node:
        if self.view == s.CHANGE:
            return self.parts.get(record.LESION_CHANGES)
        return self.segmentations.get(str(self.view))

    @property
    def model(self) -> Node:
        """It takes the segmentation's place in 3D."""
        isWanted = self.view == s.CORTEX and self.wantsThickness
        return self.parts.get(record.THICKNESS) if isWanted else None

    @property
    def layers(self) -> tuple[Node, Node]:
        """The slices' background and foreground."""
        for roles in (record.SECONDS_ALIGNED, record.ALIGNED)[not self.wantsSeconds :]:
            if all(role in self.parts for role in roles):
                return self.parts[roles[0]], self.parts[roles[1]]
        role = record.SECOND_MAP if self.view == s.LESIONS else record.DISAGREEMENT
        return self.scan, self.parts.get(role)

    @cached_property
    def _measured(self) -> tuple[Node, bool]:
        if self.owner is not self.run:
            return self.owner, True
        if self.segmentation is None:
            return None, True
        table, fits = table_of(self.segmentation)
        return table, fits and fits_the_segments(self.run)

    @property
    def table(self) -> Node:
        return self._measured[0]

    @property
    def isCurrent(self) -> bool:
        """Whether the figures fit today's segments."""
        return self._measured[1]

    @property
    def isEdited(self) -> bool:
        """Whether the table was measured after edits."""
        return str(record.role_of(self.table)).startswith(record.edited(""))

    @cached_property
    def blocks(self) -> list[Block]:
        """Four sections show parts of them."""
        return blocksOf(self)

    @property
    def lesionList(self) -> Node:
        role = LESION_TABLE.key if self.view == s.LESIONS else record.CHANGED_LESIONS
        return self.parts.get(role)
