"""Takes one job at a time from its start to its result, and tells the user how it goes."""

import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

import slicer
from slicer.i18n import tr as _

from BrainSegLogic import InputError
from BrainSegLogic.scene.volumes import Node
from BrainSegLogic.scene.warming import warm_up

from . import install
from .form import Form, say
from .runner import Runner


class Jobs:
    def __init__(self, form: Form, changed: Callable[[], None]) -> None:
        """`changed` is called whenever `busy` may have changed."""
        self._form, self._changed = form, changed
        self._runner, self._pip = Runner(self._onProgress), Runner(self._onPipLine)
        self._job: Any = None
        self._afterInstalling: Callable[[], None] | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None or self._pip.busy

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

    def start(self, plan: Callable[[], Any], show: Callable[[Any], None]) -> None:
        """`plan` makes the job, and `show` gets what the job has written."""
        say(self._form.error, "")
        try:
            if install.hasNumba():
                install.checkPackages()
                job = self._job = plan()
                self._runner.start(job.compute, partial(self._finish, show, time.perf_counter()))
            else:
                self.installNumba(partial(self.start, plan, show))
        except Exception as error:
            self.fail(error)
        self._changed()

    def installNumba(self, then: Callable[[], None] | None = None) -> None:
        installation = install.Installation()
        self._afterInstalling = then
        self._pip.start(installation.follow, partial(self._onInstalled, installation))

    def cancel(self, status: str) -> None:
        """pip is left to finish, since half an installation is worse than none."""
        if self._job is not None:
            self._runner.cancel()
        self._job = self._afterInstalling = None
        say(self._form.status, status)

    def close(self) -> None:
        self.cancel("")
        self._runner.close()

    def redraw(self) -> None:
        form = self._form
        form.widget.enabled = not self._pip.busy
        form.progress.maximum = 0 if self._pip.busy else 100  # 0: no end is known
        form.progress.visible = self.busy
        form.cancel.visible = self._job is not None

    def fail(self, error: BaseException) -> None:
        say(self._form.status, "")
        if isinstance(error, InputError):
            say(self._form.error, str(error))
        elif isinstance(error, MemoryError):
            say(self._form.error, _("Out of memory. Close other volumes, or crop the scan."))
        else:
            message = _("BrainSeg failed: {why}").format(why=f"{type(error).__name__}: {error}")
            say(self._form.error, message)
            details = "".join(traceback.format_exception(error))
            slicer.util.errorDisplay(message, detailedText=details)

    def _finish(
        self, show: Callable[[Any], None], start: float, error: BaseException | None
    ) -> None:
        job, self._job = self._job, None
        try:
            if error is not None:
                raise error
            show(job.write())
            seconds = f"{time.perf_counter() - start:.1f}"
            say(self._form.status, _("Done in {seconds} s").format(seconds=seconds))
        except Exception as failure:
            self.fail(failure)
        self._changed()

    def _onInstalled(self, installation: install.Installation, error: BaseException | None) -> None:
        then, self._afterInstalling = self._afterInstalling, None
        say(self._form.status, "")
        try:
            if error is not None:
                raise error
            installation.check()
        except Exception as failure:
            self.fail(failure)
        else:
            if then is not None:
                then()
        self._changed()

    def _onProgress(self, fraction: float, message: str) -> None:
        if self._job is not None:  # warming up is silent
            self._form.progress.value = round(100 * fraction)
            say(self._form.status, _(message))

    def _onPipLine(self, fraction: float, line: str) -> None:
        say(self._form.status, _("Installing numba: {step}").format(step=line[:60]))
