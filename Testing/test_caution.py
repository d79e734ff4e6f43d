"""Warnings are strings with a code."""

import copy
import json
import pickle
import re

import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.caution import Caution, codes_of
from BrainSegLogic.formats.notes import NO_ORIENTATION, noted, notes_of
from Testing.support import ROOT, phantom


def test_it_is_a_string_that_keeps_its_code():
    warning = Caution("slab", "Too thin.")
    assert json.dumps([warning]) == '["Too thin."]' and {warning} == {"Too thin."}
    for same in (copy.deepcopy(warning), pickle.loads(pickle.dumps(warning))):
        assert (same, same.code) == ("Too thin.", "slab")
    assert codes_of([warning.about("Second scan"), "Mine."]) == ["slab", "unknown"]


def test_the_codes_of_the_file_and_of_the_scan_reach_the_result():
    scan = noted(phantom().scan[:, :, 45:46], NO_ORIENTATION)
    assert [each.code for each in segment(scan).warnings] == ["no_orientation", "single_slice"]


def test_notes_that_an_earlier_release_left_in_an_image_are_kept():
    image = sitk.Image(2, 2, sitk.sitkUInt8)
    image.SetMetaData("BrainSeg_warnings", "One. | Two.")
    notes = notes_of(noted(image, NO_ORIENTATION))
    assert notes == ("One.", "Two.", NO_ORIENTATION)
    assert codes_of(notes) == ["unknown", "unknown", "no_orientation"]


def test_the_manual_lists_exactly_the_codes_that_are_given():
    source = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "BrainSegLogic").rglob("*.py"))
    page = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    table = re.search(r"\| About \| Codes \|.*?\n\n", page, re.DOTALL)[0]
    given = {"unknown", *re.findall(r'(?:Caution|Withheld)\(\s*"(\w+)"', source)}
    assert set(re.findall(r"`(\w+)`", table)) == given
