"""The docs' examples run, and their links lead somewhere."""

import re
import sys
import types

import pytest
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.methods import METHODS
from Testing.support import ROOT, example, phantom, tissue_dice

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_first_example_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sitk.WriteImage(phantom().scan, "t1.nii.gz")
    exec(example(page), {})
    assert "'GM': " in capsys.readouterr().out


def test_the_example_of_the_indices_runs(phantom_result, capsys):
    exec(example("docs/indices.md"), {"result": phantom_result})
    assert str(phantom_result.indices["evans_index"]) in capsys.readouterr().out


def test_the_method_of_the_architecture_page_works(monkeypatch):
    module = types.ModuleType("nearest")
    monkeypatch.setitem(sys.modules, "nearest", module)
    exec(example("docs/architecture.md"), vars(module))
    monkeypatch.setitem(METHODS, "nearest", module.METHOD)
    result = segment(phantom().scan, "nearest", phantom().mask, grey_pull=1.1)
    assert min(tissue_dice(result.labels, phantom().truth)) > 0.85


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
