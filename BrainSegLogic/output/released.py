"""The names and places that releases have given to figures, and that scripts rely on.

A new measurement needs nothing here.
"""

from typing import Any

from ..labels.structures import STRUCTURES
from ..measure.intracranial import ICV
from ..measure.quality import quality_of
from ..measure.run import Run
from ..measure.structures import DIVISION
from ..measure.tissues import TOTAL, VOLUMES, volumes_ml
from .figures import or_null

COHORT_COLUMNS = (
    *("scan", "status", "csf_ml", "gm_ml", "wm_ml", "total_ml", "snr", "cnr", "bias_span_percent"),
    *("seconds", "contrast", "folder", "outliers", "warnings", "error"),
    *("icv_ml", *(each.key for each in STRUCTURES), "confidence"),
    *("csf_icv_percent", "gm_icv_percent", "wm_icv_percent", "icv_note", "second"),
)


def released_keys(run: Run) -> dict[str, Any]:
    """Of ``run.json``."""
    division = DIVISION.of(run)
    return {
        "volumes_ml": volumes_ml(run),
        "icv_ml": or_null(ICV.of(run)),
        "icv_note": ICV.note(run),
        "structure_volumes_ml": division.volumes_ml if division else {},
        "quality": {name: or_null(value) for name, value in quality_of(run).items()},
    }


def with_figures(record: dict[str, Any]) -> dict[str, Any]:
    """A record of release 0.1.0 or 0.2.0 gets ``figures`` and ``missing`` from its other keys."""
    if "figures" in record:
        return record
    volumes, whole_ml = record["volumes_ml"], record.get("icv_ml")
    figures = {figure.key: volumes.get(tissue.key) for tissue, figure in VOLUMES.items()}
    figures |= {TOTAL.key: sum(volumes.values()), ICV.key: whole_ml}
    figures |= record["quality"] | record.get("structure_volumes_ml", {})
    if whole_ml:
        figures |= {
            f"{key.lower()}_icv_percent": 100 * ml / whole_ml for key, ml in volumes.items()
        }
    return record | {"figures": figures, "missing": {ICV.key: record.get("icv_note", "")}}
