"""Which result the panel and the views show. It always belongs to the chosen scan."""

from dataclasses import dataclass

from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

from .state import COMPARISON, LABEL_MAPS, PANEL, TISSUES, VIEW, State


@dataclass(frozen=True)
class Shown:
    scan: Node
    offered: dict[str, Node]  # by view: the segmentations and the comparison that the scan has
    view: str | None
    # `Presenter.look` adds the rest.
    table: Node = None
    isCurrent: bool = True  # whether the table fits today's segments
    summary: str = ""  # the tables as rich text
    details: str = ""

    @classmethod
    def by(cls, state: State) -> "Shown":
        scan, output, table = map(state.chosen, ("Input", "Output", "Table"))

        def ofScan(node: Node, role: str) -> Node:
            fits = scan is not None and record.input_of(node) is scan
            return node if fits and record.role_of(node) == role else None

        tissues, comparison = ofScan(output, record.SEGMENTATION), ofScan(table, record.COMPARISON)
        ofRun = {**record.companions_of(tissues), record.SEGMENTATION: tissues}
        nodes = {
            **{view: ofRun.get(each.key) for view, each in LABEL_MAPS.items()},
            COMPARISON: comparison or record.latest_output(scan, record.COMPARISON),
        }
        offered = {view: node for view, node in nodes.items() if node is not None}
        wishes = [str(state.value(PANEL, VIEW)), TISSUES] if comparison is None else [COMPARISON]
        return cls(scan, offered, next((view for view in wishes if view in offered), None))

    @property
    def segmentation(self) -> Node:
        return None if self.view in (None, COMPARISON) else self.offered[str(self.view)]

    @property
    def run(self) -> Node:
        """The node that stands for the run whose result is shown."""
        return self.offered.get(COMPARISON if self.view == COMPARISON else TISSUES)

    @property
    def chart(self) -> Node:
        return record.companions_of(self.offered.get(TISSUES)).get(record.HISTOGRAM)

    @property
    def disagreement(self) -> Node:
        return record.companions_of(self.run).get(record.DISAGREEMENT)
