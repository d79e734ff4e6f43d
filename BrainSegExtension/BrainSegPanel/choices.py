"""Keeps the node selectors and the parameter node in step."""

from collections.abc import Callable
from functools import partial
from typing import Any

import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

from . import views
from .state import DAYS, PANEL, State


class Choices(slicer.util.VTKObservationMixin):
    """`chosen` is called with the role after each choice that the user makes."""

    def __init__(self, scene: Any, state: State, chosen: Callable[[str], None]) -> None:
        super().__init__()
        self._scene, self._state, self._chosen = scene, state, chosen
        self._selectors: dict[str, Any] = {}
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
        # The first signal follows the selector's text, and two nodes may share a name.
        for signal in ("currentNodeChanged(vtkMRMLNode*)", "nodeActivated(vtkMRMLNode*)"):
            selector.connect(signal, partial(self._onSelected, role))

    def close(self) -> None:
        self.removeObservers()
        self._mute()

    def choose(self, role: str, node: Node) -> None:
        if role == "Input":
            self._chooseInput(node)
        elif role == "Output":
            isPart = record.is_further_labels(node)  # of the run that its tissues name
            self._state.choose(Output=record.owner_of(node) if isPart else node, Table=None)
        elif role == "Earlier":
            self._chooseEarlier(node)
        else:
            self._state.choose(**{role: node})
        self._chosen(role)

    def _chooseInput(self, volume: Node) -> None:
        """The other inputs and the result of one scan must not pass for those of the next."""
        output, change = record.latest_run(volume), record.latest_output(volume, record.CHANGE)
        sources = {role: record.source_of(output or change, role) for role in self._selectors}
        self._state.choose(**sources | {"Input": volume, "Output": output, "Table": None})
        self._chooseEarlier(record.source_of(change, "Earlier"))

    def _chooseEarlier(self, volume: Node) -> None:
        """With the FLAIR and the interval that it had before."""
        change = None
        if volume is not None:
            change = record.change_between(volume, self._state.chosen("Input"))
        second = record.source_of(change, "EarlierSecond")
        second = second or record.source_of(record.latest_run(volume), "Second")
        self._state.choose(Earlier=volume, EarlierSecond=second)
        days = (record.stored(change, "Parameters") or {}).get("days")
        self._state.setValue(PANEL, DAYS, round(days or 0))

    def fillInput(self) -> bool:
        """Without an input, take the scan that the slices show, or else any. True if it did."""
        selector = self._selectors["Input"]
        if self._state.chosen("Input") is None:
            for volume in (views.background(), selector.currentNode()):
                offered = volume is not None and volume.GetClassName() in selector.nodeTypes
                if offered and self._scene.IsNodePresent(volume):
                    self._chooseInput(volume)
                    return True
        return False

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
        if not self._muted and node is not self._state.chosen(role):
            self.choose(role, node)
