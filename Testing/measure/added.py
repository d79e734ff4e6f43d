"""A new measurement of each kind. The figure is that of the architecture page."""

import sys
import types
from dataclasses import replace

import numpy as np

from BrainSegLogic.imaging.transforms import Affine, Space
from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.measure import catalogue
from BrainSegLogic.measure.kinds import Labelled, LabelMap, Rows, Table, Transform
from BrainSegLogic.measure.tissues import VOLUME
from BrainSegLogic.quantity import Quantity
from Testing.support import example

HALVES = tuple(
    replace(STRUCTURES[0], number=number, key=name, name=name, colour=(0, 255, 0), side="")
    for number, name in ((1001, "Lower"), (2035, "Upper"))
)
LENGTH = Quantity("length_mm", "Length", "mm", 0)


def _halves(run):
    grey = run.found.labels == 2
    numbers = np.where(np.arange(len(grey)) < len(grey) // 2, 1001, 2035)[:, None, None] * grey
    return Labelled(run.brain.grid.image(numbers.astype(np.uint16)), HALVES)


def _volumes(run):
    numbers, voxel_ml = run.brain.grid.array(HALF_MAP.need(run).image), run.brain.grid.voxel_ml
    cells = {each.key: {VOLUME.key: (numbers == each.number).sum() * voxel_ml} for each in HALVES}
    return Rows((VOLUME,), cells)


def _lengths(run):
    return Rows((LENGTH,), {"Height": {LENGTH.key: 2.0 * len(run.found.labels)}})


HALF_MAP = LabelMap("halves", "Halves", scheme=HALVES, compute=_halves)
_BRIEF = {"heading": "half", "first_columns": (VOLUME,)}
OTHERS = (
    HALF_MAP,
    Table("half_volumes", "Half volumes", label_map=HALF_MAP, compute=_volumes, **_BRIEF),
    Table("lengths", "Lengths", heading="axis", first_columns=(LENGTH,), compute=_lengths),
    Transform("same", "Same", compute=lambda run: Affine.identity(Space.SCAN_RAS)),
)


def add(monkeypatch):
    module = types.ModuleType("added")
    exec(example("docs/architecture.md", 1), vars(module))
    module.MEASUREMENTS += OTHERS
    monkeypatch.setitem(sys.modules, "added", module)
    monkeypatch.setattr(catalogue, "HOMES", [*catalogue.HOMES, "added"])
