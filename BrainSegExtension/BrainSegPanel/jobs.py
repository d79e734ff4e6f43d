"""Takes one job at a time from its start to its result, and tells how it goes."""

import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

import slicer
from slicer.i18n import tr as _

from BrainSegLogic import InputError
from BrainSegLogic.scene.jobs.segmentation import warm_up
from BrainSegLogic.scene.volumes import Node

from . import install
from .runner import Runner

Show = Callable[[Any], str | None]


class Jobs:
    def __init__(self, changed: Callable[[], None], chosenScan: Callable[[], Node]) -> None:
        """`changed` is called whenever `busy` may have changed."""
        self._changed, self._chosenScan = changed, chosenScan
        self.subject: Node = None  # the scan that the status and the error speak of
        self.status, self.error, self.fraction = "", "", 0.0
        self.listeners: list[Callable[[], None]] = []  # called when one of those three changes
        self._runner, self._pip = Runner(self._onProgress), Runner(self._onPipLine)
        self._job: Any = None
        self._afterInstalling: Callable[[], None] | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None or self._pip.busy

    @property
    def isAboutChosen(self) -> bool:
        """Whether the status and the error are."""
        return self.busy or self.subject in (None, self._chosenScan())

    @property
    def isInstalling(self) -> bool:
        return self._pip.busy

    @property
    def volume(self) -> Node:
        """The scan that is being worked on, if any."""
        return None if self._job is None else self._job.inputs.volume

    def warmUp(self) -> None:
        """The first job takes over from it. If something is amiss, that job will say so."""
        try:
            install.checkPackages()
        except InputError:
            return
        self._runner.start(warm_up, lambda error: None)

    def start(self, plan: Callable[[], Any], show: Show) -> None:
        """`plan` makes the job. `show` gets what the job has written, and may give the status."""
        self.attempt(partial(self._start, plan, show))

    def _start(self, plan: Callable[[], Any], show: Show) -> None:
        if install.has(install.NUMBA):
            install.checkPackages()
            job = self._job = plan()
            self._runner.start(job.compute, partial(self._finish, show, time.perf_counter()))
        else:
            install.askForNumba()
            self.installPackage(install.NUMBA, partial(self.start, plan, show))

    def attempt(self, action: Callable[[], object]) -> None:
        """For what is done at once. It takes the last messages away, and may leave an error."""
        self.subject = self._chosenScan()
        self.tell(None if self.busy else "", error="")
        self._do(action)

    def installPackage(self, package: str, then: Callable[[], None] | None = None) -> None:
        installation = install.Installation(package)
        self._afterInstalling = then
        self._pip.start(installation.follow, partial(self._onInstalled, installation))

    def cancel(self, status: str) -> None:
        """pip is left to finish, since half an installation is worse than none."""
        if self._job is not None:
            self._runner.cancel()
        self._job = self._afterInstalling = None
        self.subject = self._chosenScan() if status else None
        self.tell(status)

    def close(self) -> None:
        self.cancel("")
        self._runner.close()

    def tell(self, status: str | None = None, error: str | None = None) -> None:
        """None leaves a text as it is."""
        self.status = self.status if status is None else status
        self.error = self.error if error is None else error
        for listener in self.listeners:
            listener()

    def fail(self, error: BaseException) -> None:
        self.tell("")
        if isinstance(error, InputError):
            self.tell(error=str(error))
        elif isinstance(error, MemoryError):
            self.tell(error=_("Out of memory. Close other volumes, or crop the scan."))
        else:
            message = _("BrainSeg failed: {why}").format(why=f"{type(error).__name__}: {error}")
            self.tell(error=message)
            details = "".join(traceback.format_exception(error))
            slicer.util.errorDisplay(message, detailedText=details)

    def _finish(self, show: Show, start: float, error: BaseException | None) -> None:
        job, self._job = self._job, None
        self.subject = job.inputs.volume

        def write() -> None:
            status, seconds = show(job.write()), f"{time.perf_counter() - start:.1f}"
            self.tell(status or _("Done in {seconds} s").format(seconds=seconds))

        self._do(write, error)

    def _onInstalled(self, installation: install.Installation, error: BaseException | None) -> None:
        then, self._afterInstalling = self._afterInstalling, None
        self.tell("")

        def goOn() -> None:
            installation.check()
            if then is not None:
                then()

        self._do(goOn, error)

    def _do(self, action: Callable[[], object], error: BaseException | None = None) -> None:
        """Unless the thread before it has failed."""
        try:
            if error is not None:
                raise error
            action()
        except Exception as failure:
            self.fail(failure)
        self._changed()

    def _onProgress(self, fraction: float, message: str) -> None:
        if self._job is not None:  # warming up is silent
            self.fraction = fraction
            self.tell(_(message))

    def _onPipLine(self, fraction: float, line: str) -> None:
        self.tell(_("Installing: {step}").format(step=line[:60]))
