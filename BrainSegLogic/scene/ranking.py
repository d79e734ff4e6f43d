"""A run's centiles. They are made anew from its nodes, at once, for another age or after edits."""

import math
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..formats.provenance import provenance_of, with_provenance
from ..measure.kinds import Table
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP
from ..measure.tissues import TISSUE_MAP, VOLUME, VOLUMES
from ..normative.centiles import CENTILES, centile_rows
from ..normative.covariates import Covariates, covariates_of
from ..normative.model import Conditions, NormativeModel, read_norms
from ..normative.phenotypes import Cell, wide_key
from ..normative.ranking import ranking_for, warned_anew
from ..options import Option
from ..origin import Origin, stated_person
from ..output.figures import or_nan, or_null
from . import record
from .curves import write_curves
from .inputs import Inputs
from .kinds import kinds
from .outputs import Additions
from .remeasuring import measure_again, table_of
from .segments import FINGERPRINT, recent_fingerprint
from .tables import read_table, write_table
from .volumes import Node

_PREFIX = "centile"  # of the roles of all their nodes
_FIELDS = ("age_years", "sex", "age_note", "sex_note")
# The segmentations whose edits count, and the figure that each segment's volume is.
_FIGURES = {
    TISSUE_MAP.key: {tissue.key: figure.key for tissue, figure in VOLUMES.items()},
    STRUCTURE_MAP.key: {each.key: each.key for each in STRUCTURE_MAP.scheme},
}


@dataclass(frozen=True)
class Person:
    """The caller's word on the person, and the caller's reference."""

    stated: Origin = field(default_factory=Origin)
    norms: NormativeModel | None = None
    norms_file: str | None = None

    @classmethod
    def given(
        cls, age: object = None, sex: object = None, norms: str | os.PathLike[str] | None = None
    ) -> "Person":
        stated = stated_person(age, sex)
        if norms is None:
            return cls(stated)
        return cls(stated, read_norms(norms), str(Path(norms).absolute()))

    @classmethod
    def of(cls, owner: Node) -> "Person":
        return cls.given(**said_of(owner))


def said_of(owner: Node) -> dict:
    """The arguments of `Person.given` that a run has."""
    known = record.stored(owner, "Person") or {}
    return {name: known.get(name) for name in ("age", "sex", "norms")}


def own_origin(owner: Node) -> Origin:
    """The age and sex by the scan's own files."""
    return Origin(**(record.stored(owner, "Person") or {}).get("own", {}))


def recall_origin(inputs: Inputs, owner: Node) -> None:
    """A scene that has moved has lost the sidecar or the database that gave them."""
    if record.input_of(owner) is inputs.volume:
        origin = provenance_of(inputs.scan).origin.over(own_origin(owner))
        with_provenance(inputs.scan, origin=origin)


def can_rank(owner: Node) -> bool:
    return record.stored(owner, "Standing") is not None


def write_covariates(owner: Node, run: Run, person: Person) -> None:
    covariates = covariates_of(run)
    record.store(owner, "Standing", asdict(covariates) | {"icv_ml": or_null(covariates.icv_ml)})
    _write_person(owner, person, run.brain.provenance.origin)


def _write_person(owner: Node, person: Person, own: Origin) -> None:
    said = {"age": person.stated.age_years, "sex": person.stated.sex, "norms": person.norms_file}
    record.store(owner, "Person", said | {"own": {name: getattr(own, name) for name in _FIELDS}})


def rank(owner: Node, person: Person, plotted: str | None = None) -> Node:
    """The table of centiles, or None without an age. `plotted` names the figure of the curves."""
    known = record.need_stored(owner, "Standing")
    known |= {"basis": Conditions(**known["basis"]), "icv_ml": or_nan(known["icv_ml"])}
    own, parts, table = own_origin(owner), record.parts_of(owner), None
    ranking = ranking_for(Covariates(**known), person.stated.over(own), person.norms)
    with Additions(owner, replacing=_PREFIX) as outputs:
        if ranking.origin.speaks_of_age:
            has_cortex = any(each.wide_columns and each.key in parts for each in kinds(Table))
            cell, are_measured = _cells(owner, parts)
            rows = centile_rows(cell, ranking, Option.CORTEX if has_cortex else Option.NONE)
            table = outputs.node(CENTILES.key, "vtkMRMLTableNode", CENTILES.key)
            write_table(table, CENTILES.heading, rows)
            table.SetAttribute(FINGERPRINT, _shapes_of(parts) if are_measured else "")
            write_curves(outputs, ranking, rows.cells, plotted)
    _write_person(owner, person, own)
    warnings = warned_anew(record.warnings_of(owner), person.stated, own, person.norms)
    for node in record.parts_of(owner).values():
        record.write_warnings(node, warnings)
    return table


def fits_the_segments(owner: Node) -> bool:
    """Whether the run's centiles, if it has any, are those of today's segments."""
    parts = record.parts_of(owner)
    table = parts.get(CENTILES.key)
    ranked = "" if table is None else table.GetAttribute(FINGERPRINT) or ""
    return table is None or all(each in ranked for each in _shapes_of(parts).split())


def measure_edits(segmentation: Node) -> None:
    """Its own, and those of the run's other segmentations that the centiles rest on."""
    owner = record.owner_of(segmentation)
    parts = record.parts_of(owner)
    for node in dict.fromkeys([segmentation, *filter(None, map(parts.get, _FIGURES))]):
        if not table_of(node)[1]:
            measure_again(node)
    if not fits_the_segments(owner):
        rank(owner, Person.of(owner))


def note_shapes(table: Node, parts: dict[str, Node]) -> None:
    table.SetAttribute(FINGERPRINT, _shapes_of(parts))


def _shapes_of(parts: dict[str, Node]) -> str:
    return " ".join(recent_fingerprint(parts[role]) for role in _FIGURES if role in parts)


def _cells(owner: Node, parts: dict[str, Node]) -> tuple[Cell, bool]:
    """The run's figures, with the volumes after edits; and whether all edits were measured."""
    values, are_measured = record.figures_of(owner), True
    for kind in kinds(Table):
        if kind.wide_columns and kind.key in parts:
            for name, row in read_table(parts[kind.key]).items():
                values |= {wide_key(name, column): value for column, value in row.items()}
    for role, names in _FIGURES.items():
        table, fits = table_of(parts[role]) if role in parts else (None, True)
        are_measured &= fits
        rows = {} if table is None else read_table(table)
        values |= {names[key]: rows[key].get(VOLUME.key, math.nan) for key in names.keys() & rows}
    return lambda key: values.get(key, math.nan), are_measured
