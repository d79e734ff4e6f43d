"""Which result the panel and the views show. It always belongs to the chosen scan."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from BrainSegLogic.document.blocks import Block
from BrainSegLogic.longitudinal.timeline import Timeline
from BrainSegLogic.measure.lesions import LESION_TABLE
from BrainSegLogic.measure.structures import STRUCTURE_MAP
from BrainSegLogic.scene import record
from BrainSegLogic.scene.cortex_models import has_parcels
from BrainSegLogic.scene.ranking import fits_the_segments
from BrainSegLogic.scene.remeasuring import table_of
from BrainSegLogic.scene.tables import rows_in
from BrainSegLogic.scene.volumes import Node

from . import state as s
from .figures import blocksOf
from .visits import Visit, comparable, measuredIn

# These views have something to say, or to offer, without their own segmentation.
_ALSO_WITH = {s.CORTEX: STRUCTURE_MAP.key, s.LESIONS: LESION_TABLE.key}


@dataclass(frozen=True)
class Shown:
    scan: Node
    sources: dict[str, Node]  # the other inputs that are chosen with it, by role
    visits: list[Visit]  # those that would be compared, and its own as the last
    run: Node  # stands for its segmenting
    change: Node  # the table that compares it with the chosen earlier scans
    comparison: Node
    offered: list[str]  # the views
    view: str | None
    wantsThickness: bool
    wantsSeconds: bool
    wantsOutlines: bool
    surface: str
    inputs: list[Node]  # all that are chosen beside it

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
        sources = {role: state.chosen(role) for role in record.SOURCES.values()}
        visits = comparable([*state.visits, Visit(scan, sources["Second"])])
        return cls(
            scan,
            sources,
            visits,
            run,
            record.change_between([each.scan for each in visits[:-1]], scan),
            comparison,
            [] if scan is None else [*offered, s.CHANGE],
            None if scan is None else view,
            bool(state.value(s.PANEL, s.THICKNESS)),
            bool(state.value(s.PANEL, s.FADE_SECONDS)),
            bool(state.value(s.PANEL, s.OUTLINES)),
            str(state.value(s.PANEL, s.SURFACE)),
            [*filter(None, chain(sources.values(), *(each[:2] for each in state.visits)))],
        )

    @property
    def question(self) -> str | None:
        """The view whose button and figures this one has."""
        return s.STRUCTURES if self.view == s.SUBREGIONS else self.view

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
    def surfaces(self) -> dict[str, Node]:
        """Of the cortex, by name."""
        roles = record.SURFACES.items() if self.view == s.CORTEX else ()
        found = {name: self.parts.get(role) for name, role in roles}
        return {name: node for name, node in found.items() if node and node.GetDisplayNode()}

    @property
    def model(self) -> Node:
        """It takes the segmentation's place in 3D."""
        model = self.surfaces.get(self.surface) or next(iter(self.surfaces.values()), None)
        return model if model and (self.wantsThickness or has_parcels(model)) else None

    @property
    def glass(self) -> Node:
        return self.parts.get(record.GLASS) if self.view in (s.LESIONS, s.CHANGE) else None

    @property
    def hasVisits(self) -> bool:
        """Whether its layers are two visits."""
        return self.view == s.CHANGE and self.layers[1] is not None

    @cached_property
    def timeline(self) -> Timeline | None:
        table = self.parts.get(record.TIMELINE)
        return table and Timeline.of_regions_in(rows_in(table))

    @property
    def hasOtherInputs(self) -> bool:
        """Whether those that are chosen differ from those of the result."""
        if self.view == s.CHANGE:
            return self.change is not None and {*self.visits} != {*measuredIn(self.change)}
        made = {role: record.source_of(self.owner, role) for role in self.sources}
        return self.owner is not None and made != self.sources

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
        fits &= all(table_of(each)[1] for each in self.tabulated)
        return table, fits and fits_the_segments(self.run)

    @property
    def tabulated(self) -> list[Node]:
        """The segmentations whose tables the view shows."""
        views = (s.STRUCTURES, s.SUBREGIONS) if self.question == s.STRUCTURES else [self.view]
        return [node for view, node in self.segmentations.items() if view in views]

    @property
    def table(self) -> Node:
        return self._measured[0]

    @property
    def isCurrent(self) -> bool:
        """Whether the figures fit today's segments."""
        return self._measured[1]

    @property
    def isValid(self) -> bool:
        """Whether they fit the chosen inputs too."""
        return self.isCurrent and not self.hasOtherInputs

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
