"""The packages that Slicer lacks: numba, and reportlab for those who export a PDF.

Slicer's own helpers differ by version: one takes no options for pip, and the other leaves the
buttons alive and keeps pip's reason to itself. So pip is started here.
"""

import importlib.metadata
import importlib.util
import logging
import shutil
from typing import Any, ClassVar

import numpy
import slicer
from slicer.i18n import tr as _

from BrainSegLogic import InputError
from BrainSegLogic.runtime.progress import ProgressCallback
from BrainSegLogic.runtime.shipped import resource

_REASON_LINES = 6
NUMBA, REPORTLAB = "numba", "reportlab"


def has(package: str) -> bool:
    importlib.invalidate_caches()
    return importlib.util.find_spec(package) is not None


def askForNumba() -> None:
    why = _("BrainSeg needs the Python package numba, which compiles its fast loops.")
    if not slicer.util.confirmOkCancelDisplay(f"{why} {_('Download and install it now?')}"):
        raise InputError(f"{why} {_('It was not installed. Press Apply to be asked again.')}")


def agreesToReportlab() -> bool:
    return slicer.util.confirmOkCancelDisplay(
        _(
            "The PDF needs the Python package reportlab. Download and install it now? "
            "Otherwise the other files are exported without it."
        )
    )


def _requirements(package: str) -> list[str]:
    if package == NUMBA:
        return ["-r", str(resource("requirements.txt"))]
    # Slicer may have loaded its Pillow, which must not be replaced.
    return ["reportlab>=4.0.9", f"pillow=={importlib.metadata.version('pillow')}"]


def checkPackages() -> None:
    if not has(NUMBA):
        raise InputError(_("numba is not installed. Press Apply to install it."))
    # The last numba for Intel Macs brings an older numpy than Slicer has loaded.
    if importlib.metadata.version("numpy") != numpy.__version__:
        raise InputError(_("numpy was replaced while Slicer was running. Restart Slicer."))


class Installation:
    """Starts pip. Any thread may `follow` it; then the main thread checks it."""

    _pip: ClassVar[Any] = None  # outlives a panel that is reloaded

    def __init__(self, package: str) -> None:
        self.package = package
        if self._pip is not None and self._pip.poll() is None:
            raise InputError(_("A package is still being installed. Try again in a moment."))
        python = shutil.which("PythonSlicer")
        if python is None:
            why = _("{package} cannot be installed: PythonSlicer is not on Slicer's path.")
            raise InputError(why.format(package=package))
        # On Linux, Slicer admits only wheels for an old glibc. Without this option pip would
        # take the newest numba's source, and try to build it.
        command = [python, "-m", "pip", "install", "--only-binary=:all:"]
        command += ["--disable-pip-version-check", *_requirements(package)]
        Installation._pip = slicer.util.launchConsoleProcess(command, useStartupEnvironment=False)
        self._lines: list[str] = []

    def follow(self, progress: ProgressCallback) -> None:
        with self._pip as pip:
            pip.stdout.reconfigure(errors="replace")
            for line in filter(None, map(str.strip, pip.stdout)):
                self._lines.append(line)
                progress(0.0, line)

    def check(self) -> None:
        logging.getLogger(__name__).info("pip:\n%s", "\n".join(self._lines))
        if self._pip.returncode:
            # An unreachable index shows only in the last of the warnings before the error.
            warned = [line for line in self._lines if line.startswith("WARNING")][-1:]
            errors = [n for n, line in enumerate(self._lines) if line.upper().startswith("ERROR")]
            reason = self._lines[errors[0] if errors else -_REASON_LINES :][:_REASON_LINES]
            failed = _("Installing {package} failed. pip says:").format(package=self.package)
            raise InputError("\n".join(dict.fromkeys([failed, *warned, *reason])))
        checkPackages()
