"""Notices changes made elsewhere in Slicer."""

from collections.abc import Callable, Iterable
from typing import Any

import vtk

from BrainSegLogic.scene.volumes import Node

from .widgets import oneShot


class Watcher:
    """Calls `changed` once after any number of events, when the scene is whole again."""

    def __init__(self, scene: Any, changed: Callable[[], None]) -> None:
        self._scene, self._changed = scene, changed
        self._tags: dict[Node, int] = {}
        self._timer = oneShot(0, self._onTime)
        events = scene.NodeAddedEvent, scene.NodeRemovedEvent, scene.EndBatchProcessEvent
        self._sceneTags = [scene.AddObserver(event, self.notice) for event in events]

    def follow(self, nodes: Iterable[Node]) -> None:
        """In place of the earlier ones, which are let go."""
        wanted = {node for node in nodes if node is not None}
        for node in self._tags.keys() - wanted:
            node.RemoveObserver(self._tags.pop(node))
        for node in wanted - self._tags.keys():
            self._tags[node] = node.AddObserver(vtk.vtkCommand.AnyEvent, self.notice)

    def notice(self, *event: object) -> None:
        self._timer.start(0)

    def later(self) -> None:
        self._timer.start(30)

    def close(self) -> None:
        self.follow([])
        while self._sceneTags:
            self._scene.RemoveObserver(self._sceneTags.pop())
        self._timer.stop()

    def _onTime(self) -> None:
        if not self._scene.IsBatchProcessing():
            self._changed()
