"""Where the figures lie for the age."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..labels import structures as s
from ..labels.parcels import HEMISPHERES, LOBES
from ..labels.subregions import HORNS, STEM_PARTS
from ..measure.indices import INDICES
from ..measure.intracranial import ICV, OF_ICV
from ..measure.kinds import Row
from ..measure.tissues import VOLUMES
from ..normative.centiles import (
    AGE,
    CENTILE,
    CENTILES,
    NAME,
    NOTE,
    REFERENCE,
    SEX,
    UNIT,
    USUAL,
    VALUE,
    Z,
)
from ..normative.phenotypes import (
    ASYMMETRY,
    CALLOSUM,
    HIGH,
    LOW,
    MAIN,
    is_finding,
    keys_of,
    phenotypes,
)
from ..normative.ranking import Ranking
from ..options import Option
from ..quantity import millilitres
from .blocks import Block, Chart, Grid, GridRow, Heading, Line, Medium, Note, Stressed, padded
from .values import Values

_IN_PDF = (
    *MAIN,
    *(each.key for each in HORNS),
    *(each.key for each in INDICES),
    *(f"{side}-{lobe}" for lobe in LOBES[:4] for side in HEMISPHERES.values()),
    *(key for pair in (s.AMYGDALA, s.THALAMUS, s.CAUDATE, s.PUTAMEN) for key in keys_of(pair)),
    *(CALLOSUM.key, *(each.key for each in STEM_PARTS)),
    *(each.key for each in VOLUMES.values()),
)
_NAMES = {each.key: tissue.name for tissue, each in VOLUMES.items()}
_WHO = {"F": "a woman", "M": "a man", "": "a person"}
_MOST_NAMED, _POINTS = 12, 40
_BLUE, _INK, _ALERT = (40, 100, 170), (30, 30, 30), (210, 60, 30)
_BY_CHANCE = (
    "Only the side that matters is marked: too little tissue, or too much fluid. By chance alone, "
    "one in twenty figures of a healthy person lies there, and another scanner can shift them."
)
_MEANINGS = (
    "ICV is the intracranial volume. The brain and its lobes are grey and white matter. Asymmetry "
    "is left minus right, over their mean."
)


def ranked_in(values: Values) -> dict[str, Row]:
    return {
        key: row for key, row in values.cells(CENTILES).items() if math.isfinite(row[CENTILE.key])
    }


def centile_text(key: str, row: Row) -> str:
    text = CENTILE.rounded(row[CENTILE.key])
    return Stressed(text) if is_finding(key, row[CENTILE.key]) else text


def unusual_notes(centiles: Iterable[tuple[str, str, float]]) -> Iterator[Note]:
    """From keys, names and centiles: the findings beyond each limit, the farthest first."""
    findings = [(name, c) for key, name, c in centiles if is_finding(key, c)]
    for title, sign, limit in (("Below", 1, LOW), ("Above", -1, HIGH)):
        beyond = sorted((sign * c, name) for name, c in findings if sign * c < sign * limit)
        named = [f"{within_a_line(name)} ({CENTILE.rounded(sign * c)})" for c, name in beyond]
        if named[_MOST_NAMED:]:
            named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED} more in centiles.csv"]
        if named:
            yield Note(f"{title} the {limit}th centile", f"{', '.join(named)}.", is_alert=True)


def within_a_line(name: str) -> str:
    return name[0].lower() + name[1:] if name[1:2].islower() and "'" not in name else name


def centile_blocks(values: Values) -> Iterator[Block]:
    cells, ranked = values.cells(CENTILES), ranked_in(values)
    first = next(iter((ranked or cells).values()), None)
    if ranked:
        beyond = list(unusual_notes((k, e[NAME.key], e[CENTILE.key]) for k, e in ranked.items()))
        within = f"none lies beyond the {LOW}th or {HIGH}th centile on the side that matters."
        yield from beyond or [Note(f"Of {len(ranked)} figures", within)]
    elif first:
        yield Note("No centiles", f"{first[NOTE.key]}.", media=Medium.REPORTS | Medium.DICOM)
    elif why := values.notes.get(CENTILES.key):
        yield Note("No centiles", f"{why}.", media=Medium.PDF)
    yield from _grids(values, ranked)
    if first and ranked:
        others = Counter(row[NOTE.key] for key, row in cells.items() if key not in ranked)
        yield from (Note(f"{n} not ranked", f"for each, {why}.") for why, n in others.items())
        who = f"{_WHO[first[SEX.key]]} of {first[AGE.key]:g}, {first[NOTE.key]}"
        yield Note("Ranked as", f"{who.removesuffix(', ')}.")
    if first:
        yield Note("Reference", f"{first[REFERENCE.key]}.")
    yield Note("", " ".join([_MEANINGS, *[_BY_CHANCE] * bool(ranked)]), media=Medium.PDF)


def _grids(values: Values, ranked: Mapping[str, Row]) -> Iterator[Grid]:
    """The main figures; for the PDF more of them, with or without centiles."""
    known, main, listed = phenotypes(Option.CORTEX), [], []
    has_icv = values.figure(ICV.key) > 0
    for key in _IN_PDF:
        figure, row = known[key], ranked.get(key)
        value = row[VALUE.key] if row else figure.value(values.figure)
        name, place = _NAMES.get(key, figure.title), ["", ""] * bool(ranked)
        if row:
            low, high = (figure.rounded(row[USUAL[n].key]) for n in (LOW, HIGH))
            place = [f"{low} to {high}", centile_text(key, row)]
            main += [GridRow(name, [figure.with_unit(value), *place])] * (key in MAIN)
        if math.isfinite(value):
            share = 100 * value / values.figure(ICV.key) if figure.unit == "ml" else math.nan
            shares = [millilitres(share) * math.isfinite(share)] * has_icv
            cells = [figure.with_unit(value), *shares, *place]
            listed.append(GridRow(name, cells, z=row[Z.key] if row else math.nan))
    columns = ["Measured", *[OF_ICV.heading] * has_icv]
    columns += [f"{LOW}th to {HIGH}th", CENTILE.title] * bool(ranked)
    if main:
        yield Grid("For the age", ["", "Usual", CENTILE.title], main, media=Medium.BRIEF)
    if listed:
        yield Grid("", columns, listed, media=Medium.PDF)


def centile_chart(ranking: Ranking, key: str, row: Row) -> Chart:
    """For people of this one's sex and head size, over the reference's ages and up to theirs."""
    age, value = ranking.origin.age_years or math.nan, row[VALUE.key]
    span = [ranking.norms.youngest, ranking.norms.oldest, *[age] * (not ranking.why_not)]
    ages = np.linspace(min(span), max(span), _POINTS)
    columns, lines = {"age": ages}, []
    for centile in (HIGH, 50, LOW):
        columns[f"centile_{centile}"] = ranking.usual(key, centile, ages)
        lines.append(Line(f"{centile}th", "age", f"centile_{centile}", _BLUE, centile != 50))
    columns |= {"own_age": np.full(_POINTS, age), "own_value": np.full(_POINTS, value)}
    colour = _ALERT if is_finding(key, row[CENTILE.key]) else _INK
    lines.append(Line("This scan", "own_age", "own_value", colour, is_dot=True))
    band = (
        np.r_[ages, ages[::-1]],
        np.r_[columns[f"centile_{LOW}"], columns[f"centile_{HIGH}"][::-1]],
    )
    title = f"{row[NAME.key]} ({row[UNIT.key]})".removesuffix(" ()")
    ranges = padded(np.r_[ages, age], 0.03), padded(np.r_[band[1], value], 0.08)
    return Chart("Age in years", title, columns, lines, band, *ranges, media=Medium.PDF)


def centile_charts(ranking: Ranking, values: Values, is_first: bool) -> Iterator[Block]:
    cells = values.cells(CENTILES) if ranking.has_curves else {}
    keys = [k for k in MAIN if k in cells and k != ASYMMETRY.key and cells[k][VALUE.key] >= 0]
    if not ranking.why_not:  # a dot says as much as a centile that is withheld
        keys = [k for k in keys if k in ranked_in(values)]
    elif ranking.covariates.doubts:
        keys = []
    if keys:
        yield Heading(
            f"Among healthy {ranking.peers} with this size of head", is_first, media=Medium.PDF
        )
    yield from (replace(centile_chart(ranking, key, cells[key]), is_small=True) for key in keys)
