"""A run's centiles. They are made anew from its nodes, at once, for another age or after edits."""

import math
from dataclasses import asdict

from ..formats.provenance import provenance_of, with_provenance
from ..measure.kinds import Table
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP
from ..measure.subregions import SUBREGION_MAP
from ..measure.tissues import TISSUE_MAP, VOLUME, VOLUMES
from ..normative.centiles import CENTILES, centile_rows
from ..normative.model import Conditions
from ..normative.phenotypes import Cell, wide_key
from ..normative.ranking import Covariates, covariates_of, ranking_for, warned_anew
from ..options import Option
from ..quantity import or_nan, or_null
from ..request import Request
from . import record
from .inputs import Inputs
from .kinds import kinds
from .outputs import Additions
from .plot import write_curves
from .remeasuring import measure_again, table_of
from .segments import FINGERPRINT, recent_fingerprint
from .tables import read_table, write_table
from .volumes import Node

_PREFIX = "centile"  # of the roles of all their nodes
# The segmentations whose edits count, and the figure that each segment's volume is.
_FIGURES = {
    TISSUE_MAP.key: {tissue.key: figure.key for tissue, figure in VOLUMES.items()},
    STRUCTURE_MAP.key: {each.key: each.key for each in STRUCTURE_MAP.scheme},
    SUBREGION_MAP.key: {each.key: each.key for each in SUBREGION_MAP.scheme},
}


def recall_origin(inputs: Inputs, owner: Node) -> None:
    """A scene that has moved has lost the sidecar or the database that gave them."""
    if record.input_of(owner) is inputs.volume:
        origin = provenance_of(inputs.scan).origin.over(record.own_origin(owner))
        with_provenance(inputs.scan, origin=origin)


def can_rank(owner: Node) -> bool:
    return record.stored(owner, "Standing") is not None


def write_covariates(owner: Node, run: Run) -> None:
    covariates = covariates_of(run)
    record.store(owner, "Standing", asdict(covariates) | {"icv_ml": or_null(covariates.icv_ml)})
    record.write_request(owner, run.request, run.brain.provenance.origin)


def rank(owner: Node, request: Request, plotted: str | None = None) -> Node:
    """The table of centiles, or None without an age. `plotted` names the figure of the curves."""
    known = record.need_stored(owner, "Standing")
    known |= {"basis": Conditions(**known["basis"]), "icv_ml": or_nan(known["icv_ml"])}
    own, parts, table = record.own_origin(owner), record.parts_of(owner), None
    norms = request.read_norms()
    ranking = ranking_for(Covariates(**known), request.person.over(own), norms)
    with Additions(owner, replacing=_PREFIX) as outputs:
        if ranking.origin.speaks_of_age:
            has_cortex = any(each.wide_columns and each.key in parts for each in kinds(Table))
            cell, are_measured = cells_after_edits(owner, parts)
            rows = centile_rows(cell, ranking, Option.CORTEX if has_cortex else Option.NONE)
            table = outputs.node(CENTILES.key, "vtkMRMLTableNode", CENTILES.key)
            write_table(table, CENTILES.heading, rows)
            table.SetAttribute(FINGERPRINT, _shapes_of(parts) if are_measured else "")
            write_curves(outputs, ranking, rows.cells, plotted)
    record.write_request(owner, request, own)
    warnings = warned_anew(record.warnings_of(owner), request.person, own, norms)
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
        rank(owner, record.request_of(owner))


def note_shapes(table: Node, parts: dict[str, Node]) -> None:
    table.SetAttribute(FINGERPRINT, _shapes_of(parts))


def _shapes_of(parts: dict[str, Node]) -> str:
    return " ".join(recent_fingerprint(parts[role]) for role in _FIGURES if role in parts)


def cells_after_edits(owner: Node, parts: dict[str, Node]) -> tuple[Cell, bool]:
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
