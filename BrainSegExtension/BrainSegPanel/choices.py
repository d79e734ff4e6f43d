"""Keeps the node selectors, the parameter node and the scan in the slices in step."""

from collections.abc import Callable
from functools import partial
from typing import Any

import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.overlays import goes_with
from BrainSegLogic.scene.pairing import is_mask, pair_of
from BrainSegLogic.scene.volumes import Node

from . import views
from .guard import SELF_TEST, STATE_KIND
from .shown import Shown
from .state import State
from .visits import Visit, measuredIn


class Choices(slicer.util.VTKObservationMixin):
    """`chosen` is called with the role after each choice that the user makes."""

    def __init__(self, scene: Any, state: State, chosen: Callable[[str], None]) -> None:
        super().__init__()
        self._scene, self._state, self._chosen = scene, state, chosen
        self._selectors: dict[str, Any] = {}
        self._seen: Node = None  # in the slices
        # Above 0 while the selectors move by themselves, as to the neighbour of a deleted node.
        self._muted = 0
        # First in and last out, so that the selectors' own updates fall in between.
        for start, end in (
            (scene.StartCloseEvent, scene.EndCloseEvent),
            (scene.StartImportEvent, scene.EndImportEvent),
            (scene.NodeAboutToBeRemovedEvent, scene.NodeRemovedEvent),
        ):
            self.addObserver(scene, start, self._mute, priority=100)
            self.addObserver(scene, end, self._unmute, priority=-100)

    def add(self, role: str, selector: Any) -> None:
        self._selectors[role] = selector
        selector.setMRMLScene(self._scene)
        self.hideOwnVolumes()  # a visit's row is made in the middle of a redraw
        # The first signal follows the selector's text, and two nodes may share a name.
        for signal in ("currentNodeChanged(vtkMRMLNode*)", "nodeActivated(vtkMRMLNode*)"):
            selector.connect(signal, partial(self._onSelected, role))

    def close(self) -> None:
        self.removeObservers()
        self._mute()

    def choose(self, role: str, node: Node) -> None:
        rows = [record.visit_roles(n)[0] for n in range(len(self._state.visits))]
        if role == "Input":
            self._chooseInput(node)
        elif role == "Output":
            isPart = record.is_further_labels(node)  # of the run that its tissues name
            self._state.choose(Output=record.owner_of(node) if isPart else node, Table=None)
        elif role in rows:
            self._chooseEarlier(rows.index(role), node)
        else:
            self._state.choose(**{role: node})
        self._chosen(role)

    def _chooseInput(self, volume: Node) -> None:
        """The other inputs and the result of one scan must not pass for those of the next."""
        output, change = record.latest_run(volume), record.latest_output(volume, record.CHANGE)
        sources = {role: record.source_of(output, role) for role in record.SOURCES.values()}
        sources["Second"] = record.source_of(change, "Second") or self._secondOf(volume)
        self._state.choose(**sources, Input=volume, Output=output, Table=None)
        self._state.visits = measuredIn(change)[:-1]

    def _chooseEarlier(self, row: int, volume: Node) -> None:
        """With the FLAIR and the interval that it had before."""
        visits = self._state.visits
        visits[row : row + 1] = [] if volume is None else [Visit(volume, self._secondOf(volume))]
        change = record.change_between([each.scan for each in visits], self._state.chosen("Input"))
        known = {each.scan: each for each in measuredIn(change)}
        self._state.visits = [known.get(each.scan, each) for each in visits]

    def _secondOf(self, volume: Node) -> Node:
        if volume is None or (run := record.latest_run(volume)) is not None:
            return volume and record.source_of(run, "Second")
        t1, flair = pair_of(volume, self._scans())
        return flair if t1 is volume else None

    def _scans(self) -> list[Node]:
        kinds = self._selectors["Input"].nodeTypes
        volumes = (each for each in record.nodes_in(self._scene) if each.GetClassName() in kinds)
        return [each for each in volumes if not record.is_part(each)]

    def followSlices(self) -> bool:
        """A scan that comes into them is the next input. True if the input has changed."""
        if self._scene.GetSingletonNode(SELF_TEST, STATE_KIND) not in (None, self._state.node):
            return False
        volume, seen = views.background(), self._seen
        self._seen = volume
        if volume is seen and self._state.chosen("Input") is not None:
            return False
        scans, shown = self._scans(), Shown.by(self._state)
        if shown.scan is None:
            volume = volume if volume in scans else next(iter(scans), None)
        elif (
            volume in (shown.scan, *shown.inputs)
            or volume not in scans
            or any(goes_with(each, volume) for each in shown.segmentations.values())
            or is_mask(volume)
        ):
            return False
        if volume is None:
            return False
        t1, flair = pair_of(volume, scans)
        if isNew := (scan := t1 or volume) is not shown.scan:
            self._chooseInput(scan)
        if t1 and volume is flair and self._state.chosen("Second") is None:
            self._state.choose(Second=flair)
        return isNew

    def hideOwnVolumes(self) -> None:
        """From the lists of scans, unless one is chosen there."""
        ours = [*filter(record.is_part, views.nodesOf("vtkMRMLScalarVolumeNode"))]
        self._mute()
        for role, selector in self._selectors.items():
            if "vtkMRMLSegmentationNode" not in selector.nodeTypes:
                chosen, model = self._state.chosen(role), selector.sortFilterProxyModel()
                hidden = [each.GetID() for each in ours if each is not chosen]
                if hidden != list(model.hiddenNodeIDs):
                    model.hiddenNodeIDs = hidden
        self._unmute()

    def show(self, role: str, selector: Any) -> None:
        self._mute()
        if role != "Input" or self._state.chosen(role) is not None:
            selector.setCurrentNode(self._state.chosen(role))
        self._unmute()

    def _mute(self, *event: object) -> None:
        self._muted += 1

    def _unmute(self, *event: object) -> None:
        self._muted = max(self._muted - 1, 0)

    def _onSelected(self, role: str, node: Node) -> None:
        # A selector takes the first volume by itself; `followSlices` knows better.
        isOwnChoice = role == "Input" and self._state.chosen(role) is None
        if not (self._muted or isOwnChoice) and node is not self._state.chosen(role):
            self.choose(role, node)
