"""Installing numba: the real pip, on a local folder of tiny packages."""

import io
import os
import platform
import sys
import tarfile
import zipfile
from types import SimpleNamespace

import PIL
import pytest
import slicer
from packaging.requirements import Requirement
from PySide6.QtWidgets import QAbstractButton

from BrainSegLogic.options import Option
from BrainSegLogic.runtime.shipped import resource
from BrainSegLogic.scene.jobs import export as exporting

# Slicer for Linux has such a module, with the glibc of the machine that built it.
GLIBC_LIMIT = "def manylinux_compatible(major, minor, arch): return (major, minor) <= (2, 17)"
UNBUILDABLE = {
    "pyproject.toml": '[build-system]\nrequires=[]\nbuild-backend="build"\nbackend-path=["."]',
    "build.py": "raise SystemExit('llvmlite needs CMake and LLVM')",
}


def add_wheel(folder, version, glibc, name="numba"):
    tag, about = f"py3-none-manylinux_{glibc}_{platform.machine()}", f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as wheel:
        wheel.writestr(
            f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}"
        )
        wheel.writestr(f"{about}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}")
        wheel.writestr(f"{about}/RECORD", "")


def add_source(folder, version):
    with tarfile.open(folder / f"numba-{version}.tar.gz", "w:gz") as archive:
        for name, text in UNBUILDABLE.items():
            entry = tarfile.TarInfo(f"numba-{version}/{name}")
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))


@pytest.fixture
def pip(user, monkeypatch, tmp_path):
    """The newest numba has only a wheel that Slicer refuses, and its source."""
    index, site, python = tmp_path / "index", tmp_path / "site", tmp_path / "PythonSlicer"
    index.mkdir()
    add_wheel(index, "0.68.0", "2_28")
    add_source(index, "0.68.0")
    (tmp_path / "_manylinux.py").write_text(GLIBC_LIMIT)
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    settings = {"CONFIG_FILE": os.devnull, "NO_INDEX": 1, "FIND_LINKS": index, "TARGET": site}
    for name, value in settings.items():
        monkeypatch.setenv(f"PIP_{name}", str(value))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    made = SimpleNamespace(
        index=index,
        site=site,
        agreed=True,
        installed=lambda name="numba": sorted(site.glob(f"{name}-*")),
    )
    monkeypatch.setattr(slicer.util, "confirmOkCancelDisplay", lambda text: made.agreed)
    monkeypatch.setattr(sys.modules["BrainSegPanel.install"], "has", made.installed)
    return made


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the limit is that of Linux")
def test_pip_takes_the_newest_wheel_that_fits_and_says_why_if_none_does(volume, user, pip):
    pip.agreed = False
    user.run()
    assert "numba" in user.form.error.text and "asked again" in user.form.error.text
    pip.agreed = True
    user.click(user.form.apply)
    buttons = user.desktop.window.findChildren(QAbstractButton)
    assert buttons and not any(button.isEnabled() for button in buttons)
    user.wait()
    assert "No matching distribution found for numba" in user.form.error.text
    add_wheel(pip.index, "0.67.0", "2_17")
    user.run()
    assert [path.name for path in pip.installed()] == ["numba-0.67.0.dist-info"]
    assert user.read() and not user.form.error.visible


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the wheels are those of Linux")
def test_export_installs_reportlab_beside_slicers_own_pillow(volume, user, pip, monkeypatch):
    asked = []
    (pip.site / "numba-0.67.0.dist-info").mkdir(parents=True)
    for name, version in (("reportlab", "4.4"), ("pillow", PIL.__version__), ("pillow", "99")):
        add_wheel(pip.index, version, "2_17", name)
    monkeypatch.setattr(exporting.ExportJob, "compute", lambda job, _: asked.append(job._options))
    user.run()
    user.desktop.chosen_path = pip.index
    user.run(user.form.export)
    assert asked == [Option.CORTEX | Option.PDF] and "Saved" in user.form.status.text
    assert [path.name for path in pip.installed("pillow")] == [
        f"pillow-{PIL.__version__}.dist-info"
    ]


def requirements(path):
    return [Requirement(line) for line in path.read_text().splitlines() if line[0] != "#"]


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
