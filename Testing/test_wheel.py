"""A built wheel works away from the checkout, and compiles only once."""

import email
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from Testing.support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info"))
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, source]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_module(installed):
    def modules(root):
        return {path.relative_to(root) for path in (root / "BrainSegLogic").rglob("*.py")}

    assert modules(installed) == modules(ROOT)


def test_the_demo_runs_from_the_wheel_compiles_once_and_repeats_itself(installed, tmp_path):
    command = [sys.executable, "-m", "BrainSegLogic.cli", "demo"]
    environment = os.environ | {"PYTHONPATH": str(installed), "NUMBA_CACHE_DIR": ""}
    first, second = (
        subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, check=True)
        for arguments in (command, [*command, "-o", "again"])
    )
    assert b"compiling" in first.stderr
    assert second.stderr == b""
    assert list(installed.rglob("*.nbi"))
    assert (tmp_path / "brainseg-demo" / "report.png").exists()
    for name in ("labels.nii.gz", "structures.nii.gz", "metrics.csv", "structures.csv"):
        compiled, cached = (tmp_path / folder / name for folder in ("brainseg-demo", "again"))
        assert compiled.read_bytes() == cached.read_bytes(), name


def test_the_wheel_names_the_licences_of_what_it_ships(installed):
    (about,) = installed.glob("*.dist-info/METADATA")
    licences = email.message_from_bytes(about.read_bytes())["License-Expression"].split(" AND ")
    notice = (installed / "BrainSegLogic/Resources/NOTICE.md").read_text(encoding="utf-8")
    named = set(re.findall(r"CC (BY\S*) (\d\.\d)", notice))
    assert {f"CC-{kind}-{n}" for kind, n in named} | {"Apache-2.0", "LicenseRef-MNI"} < set(
        licences
    )
    assert all(f"org/licenses/{kind.lower()}/{n}/" in notice for kind, n in named)
