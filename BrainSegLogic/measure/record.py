"""A run's figures and transforms as plain values, which ``run.json`` and a scene both store."""

import math
from typing import Any

from ..model.measurements import Figure, Transform
from .catalogue import declared, everything
from .run import Run


def measured(run: Run) -> dict[str, dict[str, Any]]:
    transforms = {
        each.key: {"from": a.source.value, "to": a.target.value, "matrix": a.matrix.tolist()}
        for each in declared(Transform)
        if (a := each.of(run))
    }
    return {
        "figures": {each.key: or_null(each.of(run)) for each in declared(Figure)},
        "remarks": {
            each.key: remark
            for each in declared(Figure)
            if not each.why_missing(run) and (remark := each.note(run))
        },
        "transforms": transforms,
        "missing": {each.key: why for each in everything() if (why := each.why_missing(run))},
    }


def or_null(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value
