"""The report's volumes, with their centiles and curves."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

from ...labels import structures as s
from ...measure.intracranial import ICV
from ...measure.kinds import Row
from ...measure.run import Run
from ...measure.tissues import VOLUMES
from ...normative.centiles import (
    CENTILE,
    HIGH,
    LOW,
    USUAL,
    VALUE,
    Z,
    centile_cells,
    is_unusual,
    unusual,
)
from ...normative.phenotypes import ASYMMETRY, MAIN, Phenotype, cells_of, keys_of, phenotypes
from ...normative.ranking import Ranking
from ..digest import absence_of
from .charts import curves_of, scale_of
from .style import ALERT, BOLD, WIDTH, Flowable, grid, heading, note, table, text

_SHOWN = (
    *MAIN,
    *(key for pair in (s.AMYGDALA, s.THALAMUS, s.CAUDATE, s.PUTAMEN) for key in keys_of(pair)),
    *(each.key for each in VOLUMES.values()),
)
_NAMES = {each.key: tissue.name for tissue, each in VOLUMES.items()}
_CHART_HEIGHT, _SCALE_WIDTH = 118, 105
_WHO = {"F": "women", "M": "men", None: "people"}


def volumes_part(run: Run, ranking: Ranking) -> Iterator[Flowable]:
    figures, cell = phenotypes(run.options), cells_of(run, run.options)
    ranked = centile_cells(cell, ranking, run.options)
    values = {key: figures[key].value(cell) for key in _SHOWN}
    values = {key: value for key, value in values.items() if math.isfinite(value)}
    yield heading("Volumes for the age")
    yield from _in_words(ranking, {figures[k].title: row[CENTILE.key] for k, row in ranked.items()})
    if values:
        yield _table({figures[key]: value for key, value in values.items()}, ranked, ranking)
    yield note(" ".join(_notes(run, ranking, values)))
    charts = [
        curves_of(figures[k], row[VALUE.key], row[CENTILE.key], ranking, WIDTH / 2, _CHART_HEIGHT)
        for k, row in ranked.items()
        if k in MAIN and k != ASYMMETRY.key and k in values and ranking.has_curves
    ]
    if charts:
        yield heading(f"Among healthy {_WHO[ranking.origin.sex]} with this size of head")
        yield grid([charts[n : n + 2] for n in range(0, len(charts), 2)], [WIDTH / 2] * 2)


def _in_words(ranking: Ranking, centiles: Mapping[str, float]) -> Iterator[Flowable]:
    line = partial(text, spaceAfter=3)
    if ranking.why_not:
        yield line(f"{ranking.why_not}.", lead="No centiles:")
    elif beyond := unusual(centiles):
        yield from (line(f"{n}.", colour=ALERT, lead=f"{t}:") for t, n in beyond.items())
    else:
        yield line(f"Every ranked figure lies within the {LOW}th to {HIGH}th centile.")


def _table(
    values: Mapping[Phenotype, float], ranked: Mapping[str, Row], ranking: Ranking
) -> Flowable:
    rows: list[list[Flowable]] = [["", "Measured", "% of ICV"]]
    rows[0] += [] if ranking.why_not else [f"{LOW}th to {HIGH}th", "Centile", ""]
    marks = []
    for figure, value in values.items():
        share = 100 * value / ranking.icv_ml if figure.unit == "ml" else math.nan
        share_in_words = f"{share:.{1 if share >= 10 else 2}f}" if math.isfinite(share) else ""
        line = [_NAMES.get(figure.key, figure.title), figure.with_unit(value), share_in_words]
        row = ranked.get(figure.key, {})
        if math.isfinite(centile := row.get(CENTILE.key, math.nan)):
            low, high = (figure.rounded(row[USUAL[n].key]) for n in (LOW, HIGH))
            line += [f"{low} to {high}", CENTILE.rounded(centile)]
            line.append(scale_of(centile, row[Z.key], _SCALE_WIDTH))
            if is_unusual(centile):
                whole = (0, len(rows)), (-1, len(rows))
                marks += [("TEXTCOLOR", *whole, ALERT), ("FONTNAME", *whole, BOLD)]
        rows.append(line + [""] * (len(rows[0]) - len(line)))
    widths = [WIDTH * share for share in (0.26, 0.12, 0.11, 0.17, 0.1, 0.24)]
    return table(rows, widths[: len(rows[0])], *marks)


def _notes(run: Run, ranking: Ranking, values: Mapping[str, float]) -> Iterator[str]:
    remark = ICV.note(run)
    yield absence_of(ICV, run) or (
        f"Intracranial volume (ICV): {ranking.icv_ml:.0f} ml{f', {remark}' * bool(remark)}."
    )
    if ASYMMETRY.key in values:
        yield "Brain is grey and white matter. Asymmetry is left minus right, over their mean."
    yield f"Reference: {ranking.norms.title}."
    if not ranking.why_not:
        yield f"Ranked {ranking.note}." if ranking.note else ""
        yield (
            "It ranks only the figures that have a centile. By chance alone, one in ten figures of "
            f"a healthy person lies outside the {LOW}th to {HIGH}th centile, and another scanner "
            "can shift them."
        )
