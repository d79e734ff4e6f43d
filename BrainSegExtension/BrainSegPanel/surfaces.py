"""Gives the shown segmentation its surfaces, in the background."""

from collections.abc import Callable
from functools import partial

from BrainSegLogic.scene.surfaces import SurfaceJob, has_surfaces
from BrainSegLogic.scene.volumes import Node

from .runner import Runner
from .widgets import oneShot


class Surfaces:
    def __init__(self, changed: Callable[[], None], fail: Callable[[BaseException], None]) -> None:
        self.wanted = True  # whether the next segmentation that is shown gets them
        self._changed, self._fail = changed, fail
        self._node: Node = None  # the one that waits for them
        self._runner = Runner(lambda fraction, message: None)
        self._timer = oneShot(0, self._start)

    def areOn(self, node: Node) -> bool:
        return node is not None and (node is self._node or has_surfaces(node))

    def provide(self, node: Node, delayMs: int = 0) -> None:
        """Returns at once, and gives up any earlier node."""
        self.cancel()
        if node is not None and self.wanted and not has_surfaces(node):
            self._node = node
            self._timer.start(delayMs)

    def cancel(self) -> None:
        self._node = None
        self._timer.stop()
        self._runner.cancel()

    def close(self) -> None:
        self.cancel()
        self._runner.close()

    def _start(self) -> None:
        job = SurfaceJob(self._node)
        self._runner.start(job.compute, partial(self._finish, job))

    def _finish(self, job: SurfaceJob, error: BaseException | None) -> None:
        node, self._node = self._node, None
        if error is not None:
            self._fail(error)
        elif node.GetScene() is not None and not job.write():
            self.provide(node)
        self._changed()
