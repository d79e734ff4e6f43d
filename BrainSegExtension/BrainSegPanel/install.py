"""numba is the one package that BrainSeg needs and Slicer lacks."""

import importlib.metadata
import importlib.util
from subprocess import CalledProcessError

import numpy
import slicer

from BrainSegLogic.shipped import resource

_WHY = "BrainSeg needs the Python package numba, which compiles its fast loops."


def ensureNumba() -> str | None:
    """Offer to install numba if it is missing. Returns why BrainSeg cannot run, if it cannot."""
    if not _isInstalled():
        try:
            _offer()
        except CalledProcessError:
            return f"{_WHY} Installing it failed. Check the network and Slicer's error log."
        importlib.invalidate_caches()
        if not _isInstalled():
            return f"{_WHY} It was not installed. Press Apply to be asked again."
    # The last numba for Intel Macs brings an older numpy than Slicer has loaded.
    if importlib.metadata.version("numpy") != numpy.__version__:
        return "numpy was replaced while Slicer was running. Restart Slicer."
    return None


def _isInstalled() -> bool:
    return importlib.util.find_spec("numba") is not None


def _offer() -> None:
    path = resource("requirements.txt")
    try:
        packaging = importlib.import_module("slicer.packaging")
    except ImportError:  # before Slicer 5.12
        if slicer.util.confirmOkCancelDisplay(f"{_WHY} Download and install it now?"):
            slicer.util.pip_install(["-r", str(path)])
        return
    try:
        requirements = packaging.load_requirements(path)
        packaging.pip_ensure(requirements, requester="BrainSeg", skip_in_testing=False)
    except RuntimeError:  # declined
        return
