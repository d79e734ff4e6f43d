"""The figures of tissues and of structures as rows, and as CSV."""

import csv
import math
from pathlib import Path

from ..labels.label import Label
from ..labels.structures import OTHER_LESION, STRUCTURES, WHITE_LESION
from ..measure.agreement import Scores
from ..result import Result

Rows = dict[str, dict[str, float]]
LESIONS = {WHITE_LESION: "wm_lesion_ml", OTHER_LESION: "other_lesion_ml"}  # and their columns


def metric_rows(result: Result, scores: Scores | None = None) -> Rows:
    """Per tissue: its own metrics, the scan's quality, any scores, and what the anatomy adds.

    Scripts may count columns, so new ones go to the end.
    """
    quality = dict(result.quality)
    of_scan = {
        "icv_ml": result.icv_ml,
        **{
            LESIONS[each.number]: result.structure_volumes_ml.get(each.key, math.nan)
            for each in STRUCTURES
            if each.number in LESIONS
        },
        "confidence": quality.pop("confidence"),
    }
    return {
        tissue: row
        | quality
        | (scores[tissue] if scores else {})
        | {"icv_percent": icv_percent(row["volume_ml"], result.icv_ml)}
        | of_scan
        for tissue, row in result.metrics.items()
    }


def structure_rows(result: Result, scores: Scores | None = None) -> Rows:
    """Absent structures too, so that every scan has the same rows. For a result that has any."""
    rows = {}
    for each in STRUCTURES:
        volume_ml = result.structure_volumes_ml[each.key]
        rows[each.key] = {
            "number": each.number,
            "volume_ml": volume_ml,
            "icv_percent": icv_percent(volume_ml, result.icv_ml),
        } | (scores[each.key] if scores else {})
    return rows


def icv_percent(volume_ml: float, icv_ml: float) -> float:
    return 100 * volume_ml / icv_ml


def both_sides(key: str) -> tuple[str, list[Label]]:
    """For a key such as ``Lateral-Ventricle``: a name for people, and its left and right."""
    sides = [each for each in STRUCTURES if each.key in (f"Left-{key}", f"Right-{key}")]
    return key.replace("-", " ").capitalize(), sides


def format_number(value: float) -> str:
    """Six significant digits; an undefined value is an empty cell."""
    return f"{value:.6g}" if math.isfinite(value) else ""


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_metrics(path: Path, result: Result, scores: Scores | None = None) -> None:
    _write_rows(path, "tissue", metric_rows(result, scores))


def write_structure_table(path: Path, result: Result, scores: Scores | None = None) -> None:
    _write_rows(path, "structure", structure_rows(result, scores))


def _write_rows(path: Path, heading: str, rows: Rows) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([heading, *next(iter(rows.values()))])
        writer.writerows([name, *map(format_number, row.values())] for name, row in rows.items())
