"""Writes Resources/terminology.json, from which Slicer learns the codes of BrainSeg's labels."""

import json
from typing import Any

from BrainSegLogic.labels.label import OWN_CONTEXT, SIDES, Code
from BrainSegLogic.labels.parcels import PARCELS_AND_STRUCTURES
from BrainSegLogic.labels.subregions import SUBREGIONS
from BrainSegLogic.runtime.shipped import resource

_SCHEMA = "https://raw.githubusercontent.com/qiicr/dcmqi/master/doc/segment-context-schema.json#"


def _term(code: Code, **more: object) -> dict[str, Any]:
    names = {"CodeMeaning": code.meaning, "CodingSchemeDesignator": code.scheme}
    return names | {"CodeValue": code.value} | more


def context() -> dict[str, Any]:
    categories: dict[Code, dict[Code, dict[str, Any]]] = {}
    for label in (*PARCELS_AND_STRUCTURES, *SUBREGIONS):
        colour = {"recommendedDisplayRGBValue": list(label.colour)}
        kinds = categories.setdefault(label.category, {})
        kind = kinds.setdefault(label.code, _term(label.code, **({} if label.side else colour)))
        if label.side and len(sides := kind.setdefault("Modifier", [])) < len(SIDES):
            sides.append(_term(SIDES[label.side], **colour))
    listed = [
        _term(category, showAnatomy=True, Type=list(kinds.values()))
        for category, kinds in categories.items()
    ]
    return {
        "SegmentationCategoryTypeContextName": OWN_CONTEXT,
        "@schema": _SCHEMA,
        "SegmentationCodes": {"Category": listed},
    }


if __name__ == "__main__":
    resource("terminology.json").write_text(json.dumps(context()) + "\n", encoding="utf-8")
