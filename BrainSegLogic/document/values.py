"""What was measured, as plain values: from a result, or as a folder or a scene has stored it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..labels.label import Label
from ..labels.structures import vivid
from ..measure.kinds import Figure, LabelMap, Row, Rows, Subject, Table, Transform, measured_in
from ..quantity import or_nan, or_null


@dataclass(frozen=True)
class Values:
    """All by the measurements' keys."""

    figures: Mapping[str, float] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)  # why it is missing, or a remark
    tables: Mapping[str, Rows] = field(default_factory=dict)
    labels: Mapping[str, Sequence[Label]] = field(default_factory=dict)

    def figure(self, key: str) -> float:
        return self.figures.get(key, math.nan)

    def cells(self, table: Table) -> Mapping[str, Row]:
        return self.tables[table.key].cells if table.key in self.tables else {}


def stored_figures(subject: Subject) -> dict[str, dict[str, Any]]:
    """For ``run.json`` and the scene."""
    listed = [each for each in subject.measurements if isinstance(each, Figure)]
    return {
        "figures": {each.key: or_null(each.of(subject)) for each in listed},
        "remarks": {
            each.key: remark
            for each, _ in measured_in(subject, Figure)
            if (remark := each.note(subject))
        },
        "transforms": {
            each.key: {"from": a.source.value, "to": a.target.value, "matrix": a.matrix.tolist()}
            for each, a in measured_in(subject, Transform)
        },
        "missing": {e.key: why for e in subject.measurements if (why := e.why_missing(subject))},
    }


def values_in(stored: Mapping[str, Any]) -> Values:
    figures = {key: or_nan(value) for key, value in stored.get("figures", {}).items()}
    return Values(figures, stored.get("missing", {}) | stored.get("remarks", {}))


def values_of(subject: Subject) -> Values:
    return replace(
        values_in(stored_figures(subject)),
        tables={each.key: rows for each, rows in measured_in(subject, Table)},
        labels={each.key: vivid(found.labels) for each, found in measured_in(subject, LabelMap)},
    )
