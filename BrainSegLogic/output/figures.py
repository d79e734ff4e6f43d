"""A run's figures and transforms as plain values, which ``run.json`` and a scene both store."""

import math
from dataclasses import asdict
from typing import Any

from ..measure.catalogue import declared, everything
from ..measure.kinds import Figure, Table, Transform
from ..measure.run import Run
from ..normative.centiles import CENTILE, CENTILES
from ..normative.covariates import conditions_of, doubts_of
from ..normative.ranking import ranking_of


def measured(run: Run) -> dict[str, dict[str, Any]]:
    transforms = {
        each.key: {"from": a.source.value, "to": a.target.value, "matrix": a.matrix.tolist()}
        for each in declared(Transform, run.options)
        if (a := each.of(run))
    }
    return {
        "figures": {each.key: or_null(each.of(run)) for each in declared(Figure, run.options)},
        "remarks": {
            each.key: remark
            for each in declared(Figure, run.options)
            if not each.why_missing(run) and (remark := each.note(run))
        },
        "transforms": transforms,
        "missing": {
            each.key: why for each in everything(run.options) if (why := each.why_missing(run))
        },
    }


def ranked(run: Run) -> dict[str, dict[str, Any]]:
    """The centiles, and what a reference must know to take the run in."""
    rows, ranking = CENTILES.of(run), ranking_of(run)
    return {
        "basis": asdict(conditions_of(run)) | {"doubts": doubts_of(run)},
        "centiles": {
            "reference": ranking.norms.title,
            "note": ranking.note,
            "values": {k: or_null(row[CENTILE.key]) for k, row in rows.cells.items()}
            if rows
            else {},
        },
    }


def or_null(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def wide_cells(run: Run) -> dict[str, dict[str, dict[str, float | None]]]:
    """By table, column and row: what a batch gathers."""
    return {
        table.key: {
            column.key: {name: or_null(row[column.key]) for name, row in rows.cells.items()}
            for column in table.wide_columns
        }
        for table in declared(Table, run.options)
        if table.wide_columns and (rows := table.of(run))
    }
