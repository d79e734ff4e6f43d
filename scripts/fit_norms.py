"""Fit Resources/norms.json to a batch of the 135 people of IXI (docs/centiles.md).

python scripts/fit_norms.py results/cohort.csv

It also records the sample head's figures, by which a test notices that the measures have changed.
"""

import json
import math
import sys
from pathlib import Path

from BrainSegLogic import segment
from BrainSegLogic.labels.structures import AMYGDALA, THALAMUS
from BrainSegLogic.labels.subregions import HORNS, STEM_PARTS
from BrainSegLogic.measure.cortex import LOBE_KEYS
from BrainSegLogic.measure.indices import INDICES
from BrainSegLogic.measure.intracranial import ICV
from BrainSegLogic.measure.run import Run
from BrainSegLogic.normative.cohort import healthy_in, norms_of
from BrainSegLogic.normative.model import SHIPPED
from BrainSegLogic.normative.phenotypes import MAIN, cells_of, keys_of, phenotypes
from BrainSegLogic.normative.ranking import todays_measures
from BrainSegLogic.options import Option
from BrainSegLogic.runtime.shipped import sample_head

ROOT = Path(__file__).resolve().parents[1]
PROBE = ROOT / "Testing" / "normative" / "sample_figures.json"
NAME = "IXI, one scanner at 2 mm"
LOBES = [key for key in LOBE_KEYS if not key.endswith(("cingulate", "insula"))]
CARRY_OVER = (
    *(*MAIN, *keys_of(AMYGDALA), *keys_of(THALAMUS), *LOBES),
    *(each.key for each in (*HORNS, STEM_PARTS[0])),
    *(each.key for each in INDICES),
)


def probe_of(run: Run) -> dict[str, float]:
    """Lesions are left out: the sample has next to none."""
    cell = cells_of(run, Option.CORTEX)
    figures = {key: each.value(cell) for key, each in phenotypes(Option.CORTEX).items()}
    kept = {key: value for key, value in figures.items() if value > 1 and "lesion" not in key}
    return {key: float(f"{value:.5g}") for key, value in (kept | {ICV.key: ICV.of(run)}).items()}


def moved(recorded: dict[str, float], today: dict[str, float]) -> list[str]:
    """Beyond what another processor's rounding does, which shows most in the small parcels."""
    return [
        key
        for key, value in recorded.items()
        if not math.isclose(today.get(key, 0), value, rel_tol=0.01 if "ctx-" in key else 0.003)
    ]


def main(cohort: Path) -> None:
    healthy = healthy_in(cohort, CARRY_OVER)
    if healthy.basis.measures != todays_measures():
        sys.exit(f"{cohort} was measured by another BrainSeg. Run its batch again.")
    figures = probe_of(segment(sample_head()))
    before = json.loads(PROBE.read_text()) if PROBE.exists() else {}
    if before.get("measures") != todays_measures():
        PROBE.write_text(json.dumps({"measures": todays_measures(), "figures": figures}) + "\n")
    elif changed := moved(before["figures"], figures):
        sys.exit(f"{changed[0]} has changed. Raise MEASURES_REVISION, and run the batch again.")
    norms = norms_of(healthy, NAME)
    (ROOT / "Resources" / SHIPPED).write_text(norms.text(), encoding="utf-8")
    print(f"Wrote {norms.title}.")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
