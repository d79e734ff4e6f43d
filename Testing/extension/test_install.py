"""The offer to install numba, in Slicer versions with and without ``slicer.packaging``."""

import sys
from subprocess import CalledProcessError
from types import SimpleNamespace

import pytest
import slicer
from packaging.requirements import Requirement

from BrainSegLogic.shipped import resource


def requirements(path):
    return [Requirement(line) for line in path.read_text().splitlines() if line[0] != "#"]


@pytest.fixture(params=["5.10", "5.12"])
def pip(request, user, monkeypatch):
    pip = SimpleNamespace(agreed=True, works=True, installed=False, questions=0)

    def ask(text):
        pip.questions += 1
        return pip.agreed

    def install(arguments):
        if not pip.works:
            raise CalledProcessError(1, "pip")
        pip.installed = True

    def pip_ensure(requirements, requester, skip_in_testing):
        if not ask(requester):
            raise RuntimeError("declined")
        install(requirements)

    new = SimpleNamespace(load_requirements=requirements, pip_ensure=pip_ensure)
    monkeypatch.setitem(sys.modules, "slicer.packaging", new if request.param == "5.12" else None)
    monkeypatch.setattr(slicer.util, "confirmOkCancelDisplay", ask)
    monkeypatch.setattr(slicer.util, "pip_install", install)
    monkeypatch.setattr("BrainSegPanel.install._isInstalled", lambda: pip.installed)
    return pip


def test_declining_or_a_failure_is_explained_and_agreeing_runs(volume, user, pip):
    pip.agreed = False
    user.run()
    assert "numba" in user.form.error.text and "asked again" in user.form.error.text
    pip.agreed, pip.works = True, False
    user.run()
    assert "network" in user.form.error.text and user.chosen("Output") is None
    pip.works = True
    user.run()
    user.run()
    assert pip.questions == 3 and user.chosen("Output") is not None


def test_a_replaced_numpy_asks_for_a_restart(volume, user, monkeypatch):
    monkeypatch.setattr("numpy.__version__", "0.1")
    user.run()
    assert "Restart" in user.form.error.text


@pytest.mark.parametrize(
    ("platform", "machine", "capped"),
    [("darwin", "x86_64", True), ("linux", "x86_64", False), ("win32", "AMD64", False)],
)
def test_one_requirement_applies_on_each_platform(platform, machine, capped):
    where = {"sys_platform": platform, "platform_machine": machine}
    (numba,) = [r for r in requirements(resource("requirements.txt")) if r.marker.evaluate(where)]
    assert ("0.63" not in numba.specifier) == capped
