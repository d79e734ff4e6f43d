"""Every label's terminology entry is in the list that it names."""

import json
import runpy

import pytest
import slicer

from BrainSegLogic.labels.changes import CHANGES
from BrainSegLogic.labels.label import OWN_CONTEXT, STOCK_CONTEXT
from BrainSegLogic.labels.parcels import PARCELS_AND_STRUCTURES
from BrainSegLogic.labels.tissues import TISSUES, numbered_classes
from BrainSegLogic.runtime.shipped import resource
from BrainSegLogic.scene.migration import migrate
from Testing.scene.nodes import segments_of, terminology
from Testing.support import ROOT

# Categories and types of the General Anatomy list in Slicer's source; slicer-core has no lists.
IN_SLICERS_LIST = {("123037004", code) for code in ("280371009", "389081007", "389080008")} | {
    ("85756007", "85756007")
}


@pytest.fixture(scope="module")
def is_listed():
    lists = slicer.vtkSlicerTerminologiesModuleLogic()
    assert lists.LoadTerminologyFromFile(str(resource("terminology.json"))) == OWN_CONTEXT

    def look_up(text):
        assert lists.DeserializeTerminologyEntry(text, slicer.vtkSlicerTerminologyEntry())
        context, category, kind, side = (part.split("^") for part in text.split("~")[:4])
        if context == [STOCK_CONTEXT]:
            return (category[1], kind[1]) in IN_SLICERS_LIST and not any(side)
        listed = json.loads(resource("terminology.json").read_text())["SegmentationCodes"]
        (kinds,) = (c["Type"] for c in listed["Category"] if c["CodeValue"] == category[1])
        (found,) = (each for each in kinds if each["CodeValue"] == kind[1])
        sides = [each["CodeValue"] for each in found.get("Modifier", ())]
        return context == [OWN_CONTEXT] and (not any(side) or side[1] in sides)

    return look_up


def test_each_entry_is_in_its_list(is_listed):
    for label in (*TISSUES, *numbered_classes(2), *PARCELS_AND_STRUCTURES, *CHANGES):
        assert is_listed(label.terminology), label.key


def test_the_shipped_list_is_that_of_todays_labels():
    context = runpy.run_path(str(ROOT / "scripts" / "build_terminology.py"))["context"]
    assert json.loads(resource("terminology.json").read_text()) == context()


def test_the_last_releases_entries_are_mended_unless_the_user_has_chosen_another(stage, is_listed):
    stage.open_released_scene("0.2.0")
    segments = segments_of(stage.scene.GetFirstNodeByName("scan structures"))
    assert not is_listed(terminology(segments["Left-Cerebral-Cortex"]))
    segments["Brain-Stem"].SetTag("TerminologyEntry", TISSUES[2].terminology)
    migrate(stage.scene)
    assert terminology(segments["Brain-Stem"]) == TISSUES[2].terminology
    assert [key for key, each in segments.items() if not is_listed(terminology(each))] == []
