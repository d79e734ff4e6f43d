"""The guide's console examples run as they are written."""

import re

import slicer

from BrainSegLogic.methods import METHODS
from Testing.support import ROOT, phantom

GUIDE = ROOT / "docs" / "slicer.md"


def test_the_console_examples_run_in_order(desktop, changes, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    # The small phantom stands in for the sample, since the examples run every method.
    monkeypatch.setattr("BrainSegLogic.scene.interface.read_scan", lambda path: phantom().scan)
    examples = re.findall(r"```python\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    console = {"slicer": slicer}
    for example in examples:
        exec(example, console)
    assert capsys.readouterr().out.count("ml GM") == len(METHODS)
    assert console["hippocampus"].GetName() == "Left hippocampus"
    assert console["grey_fraction"].max() > 0.9
    assert slicer.util.arrayFromVolume(console["edges"]).any()
    assert (tmp_path / "change" / "change.csv").exists() and changes[0].GetParentTransformNode()


def test_the_pictures_exist():
    pictures = re.findall(r"images/[\w-]+\.png", GUIDE.read_text(encoding="utf-8"))
    assert pictures and all((GUIDE.parent / picture).exists() for picture in pictures)
