"""What the command prints about one result."""

import math
from collections.abc import Iterator

from ..labels.structures import STRUCTURES
from ..measure.scoring import Evaluation
from ..output.table import LESIONS, both_sides, icv_percent
from ..result import Result

_PAIRS = ("Hippocampus", "Lateral-Ventricle")


def summary_lines(result: Result, scores: Evaluation | None) -> Iterator[str]:
    yield from _tissues(result, scores)
    if math.isfinite(result.icv_ml):
        yield f"{'ICV':8}{result.icv_ml:8.1f} ml (intracranial volume)"
    else:
        yield f"No intracranial volume: {result.icv_note}."
    if result.structures is not None:
        yield from _structures(result, scores)
    if math.isfinite(confidence := result.quality["confidence"]):
        yield f"{'Confidence':22}{confidence:.2f}"


def _tissues(result: Result, scores: Evaluation | None) -> Iterator[str]:
    for tissue, row in result.metrics.items():
        line = f"{tissue:8}{row['volume_ml']:8.1f} ml {row['share_percent']:6.1f} %"
        if math.isfinite(result.icv_ml):
            line += f" {icv_percent(row['volume_ml'], result.icv_ml):6.1f} % of ICV"
        if scores:
            line += f"   Dice {scores.tissues[tissue]['dice']:.3f}"
            if tissue == "CSF" and scores.csf_note:
                line += f"   {scores.csf_note}"
        yield line


def _structures(result: Result, scores: Evaluation | None) -> Iterator[str]:
    volumes, scored = result.structure_volumes_ml, scores.structures if scores else {}
    for name, sides in map(both_sides, _PAIRS):
        line = ", ".join(f"{side.side} {volumes[side.key]:.2f} ml" for side in sides)
        if scored:
            line += "   Dice " + ", ".join(f"{scored[side.key]['dice']:.3f}" for side in sides)
        yield f"{name:22}{line}"
    for each in STRUCTURES:
        if each.number in LESIONS:
            yield f"{each.name:22}{volumes[each.key]:.1f} ml"
    if scores and (dice := scores.anatomical_dice):
        yield f"{f'{len(dice)} structures':22}mean Dice {sum(dice) / len(dice):.3f}"
