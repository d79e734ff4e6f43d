"""The self-test under the Test button, from a built extension, and in the real application."""

import ast
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from BrainSegLogic.methods import METHODS
from Testing.support import ROOT

HERE = Path(__file__).parent


def test_the_test_button_passes_and_leaves_the_users_scene_and_settings(
    stage, draw_slice, volume, user, monkeypatch
):
    ran = []  # the built extension's test runs the slow checks
    for name in ("test_sample", "test_methods", "test_views"):
        monkeypatch.setattr(
            user.desktop.module.BrainSegExtensionTest, name, lambda _: ran.append(1)
        )
    user.run()
    user.pick(user.form.selectors["Mask"], "scan tissues")
    user.slide("auto", "atlas_weight")
    red, camera = (
        stage.scene.GetNodeByID("vtkMRMLSliceNodeRed"),
        user.desktop.layouts.view_3d.camera,
    )
    red.SetSliceOffset(-32)
    camera.SetFocalPoint(40, 50, 60)
    ids, picture = stage.ids(), draw_slice(fit=False)
    user.desktop.module.BrainSegExtensionTest().runTest()
    assert len(ran) == 3 and camera.GetFocalPoint() == (40, 50, 60)
    assert np.array_equal(draw_slice(fit=False), picture)
    assert stage.ids() == ids and user.chosen("Output").GetDisplayVisibility()
    assert user.desktop.slices.GetBackgroundVolumeID() == volume.GetID()
    slider = user.control("auto", "atlas_weight")
    assert user.chosen("Input") is volume and slider.value == slider.maximum
    assert user.chosen("Mask") is user.chosen("Output")


def test_the_self_test_fails_when_a_method_is_wrong(desktop, monkeypatch):
    auto = METHODS["auto"]

    def mirrored(*arguments):
        found = auto.classify(*arguments)
        return replace(found, labels=np.ascontiguousarray(found.labels[::-1]))

    monkeypatch.setitem(METHODS, "auto", replace(auto, classify=mirrored))
    desktop.load_module()
    result = desktop.module.BrainSegExtensionTest("test_methods").run()
    assert "Dice" in result.failures[0][1]


def test_slicer_finds_the_module_when_the_checkout_is_dropped_on_it():
    """It looks one folder down, outside packages, for a class that is named like its file."""
    folder = ROOT / "BrainSegExtension"
    assert [path.name for path in folder.glob("*.py")] == ["BrainSegExtension.py"]
    assert not (ROOT / "__init__.py").exists()
    body = ast.parse((folder / "BrainSegExtension.py").read_text()).body
    bases = {n.name: [base.id for base in n.bases] for n in body if isinstance(n, ast.ClassDef)}
    assert bases["BrainSegExtension"] == ["ScriptedLoadableModule"]


@pytest.mark.skipif(shutil.which("cmake") is None, reason="cmake is not installed")
@pytest.mark.slow
def test_the_built_extension_has_every_file_and_passes_its_self_test(tmp_path):
    def run(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def files(folder, pattern):
        return {p.relative_to(folder).as_posix() for p in folder.glob(pattern) if p.is_file()}

    run("cmake", "-S", ROOT, "-B", tmp_path, f"-DSlicer_DIR={HERE / 'mock_slicer'}")
    assert "py_BrainSegExtension" in run("ctest", "-N")
    built = tmp_path / "qt-scripted-modules"
    packaged = files(built, "**/*")
    # Spare the compiling: the kernels' cache holds for the same sources with the same time stamps.
    shutil.copytree(ROOT / "BrainSegLogic", built / "BrainSegLogic", dirs_exist_ok=True)
    lines = run(sys.executable, "-I", HERE / "headless.py", built).splitlines()
    imported = {line.split()[1] for line in lines if line.startswith("imported ")}
    shipped = files(ROOT, "Resources/**/[!.]*") | files(ROOT, "docs/**/[!.]*")
    sources = files(ROOT, "BrainSegLogic/**/*.py") | files(ROOT / "BrainSegExtension", "**/*.py")
    assert imported < sources and packaged == sources | shipped, "see CMakeLists.txt"


@pytest.mark.parametrize("field", ["HOMEPAGE", "ICONURL", "SCREENSHOTURLS"])
def test_the_extensions_index_can_read_the_addresses_as_text(field):
    text = (ROOT / "CMakeLists.txt").read_text()
    assert re.search(rf'^set\(EXTENSION_{field} "https?://[^"$]+"\)$', text, re.MULTILINE)


@pytest.mark.skipif(
    not os.environ.get("SLICER"), reason="set SLICER to a 3D Slicer executable to test in it"
)
def test_the_self_test_passes_in_the_real_application():
    executable = shutil.which(os.environ["SLICER"])
    assert executable, f"SLICER={os.environ['SLICER']} is not an executable"
    code = "import slicer.testing; slicer.testing.runUnitTest([], 'BrainSegExtension')"
    options = ["--no-splash", "--no-main-window", "--testing", "--python-code", code]
    done = subprocess.run(
        [executable, *options, "--additional-module-paths", ROOT / "BrainSegExtension"],
        env={k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "QT_"))},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0 and "test_panel" in done.stdout, done.stdout
