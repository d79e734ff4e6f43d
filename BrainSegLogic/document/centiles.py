"""Where the figures lie for the age."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ..labels import structures as s
from ..measure.intracranial import ICV, OF_ICV
from ..measure.kinds import Row
from ..measure.tissues import VOLUMES
from ..normative.centiles import (
    AGE,
    CENTILE,
    CENTILES,
    HIGH,
    LOW,
    NAME,
    NOTE,
    REFERENCE,
    SEX,
    UNIT,
    USUAL,
    VALUE,
    Z,
    is_unusual,
)
from ..normative.phenotypes import ASYMMETRY, MAIN, keys_of, phenotypes
from ..normative.ranking import Ranking
from ..options import Option
from ..quantity import millilitres
from .blocks import Block, Chart, Grid, GridRow, Heading, Line, Medium, Note, Stressed, padded
from .values import Values

_IN_PDF = (
    *MAIN,
    *(key for pair in (s.AMYGDALA, s.THALAMUS, s.CAUDATE, s.PUTAMEN) for key in keys_of(pair)),
    *(each.key for each in VOLUMES.values()),
)
_NAMES = {each.key: tissue.name for tissue, each in VOLUMES.items()}
_WHO = {"F": "a woman", "M": "a man", "": "a person"}
_MOST_NAMED, _POINTS = 12, 40
_BLUE, _INK, _ALERT = (40, 100, 170), (30, 30, 30), (210, 60, 30)
_BY_CHANCE = (
    "Only the figures with a centile are ranked. By chance alone, one in ten figures of a healthy "
    f"person lies outside the {LOW}th to {HIGH}th centile, and another scanner can shift them."
)
_MEANINGS = (
    "ICV is the intracranial volume, and brain the grey and white matter. Asymmetry is left minus "
    "right, over their mean."
)


def ranked_in(values: Values) -> dict[str, Row]:
    return {
        key: row for key, row in values.cells(CENTILES).items() if math.isfinite(row[CENTILE.key])
    }


def centile_text(row: Row) -> str:
    text = CENTILE.rounded(row[CENTILE.key])
    return Stressed(text) if is_unusual(row[CENTILE.key]) else text


def unusual_notes(centiles: Mapping[str, float]) -> Iterator[Note]:
    """From the centiles by name: those beyond each limit, the farthest first."""
    for title, sign, limit in (("Below", 1, LOW), ("Above", -1, HIGH)):
        beyond = sorted((sign * c, name) for name, c in centiles.items() if sign * c < sign * limit)
        named = [f"{_within_a_line(name)} ({CENTILE.rounded(sign * c)})" for c, name in beyond]
        if named[_MOST_NAMED:]:
            named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED} more in centiles.csv"]
        if named:
            yield Note(f"{title} the {limit}th centile", f"{', '.join(named)}.", is_alert=True)


def _within_a_line(name: str) -> str:
    return name[0].lower() + name[1:] if name[1:2].islower() else name


def centile_blocks(values: Values) -> Iterator[Block]:
    cells, ranked = values.cells(CENTILES), ranked_in(values)
    first = next(iter((ranked or cells).values()), None)
    if ranked:
        beyond = list(unusual_notes({row[NAME.key]: row[CENTILE.key] for row in ranked.values()}))
        within = f"within the {LOW}th to {HIGH}th centile."
        yield from beyond or [Note(f"All {len(ranked)} figures", within)]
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
    known, main, listed = phenotypes(Option.NONE), [], []
    for key in _IN_PDF:
        figure, row = known[key], ranked.get(key)
        value = row[VALUE.key] if row else figure.value(values.figure)
        name, place = _NAMES.get(key, figure.title), ["", ""] * bool(ranked)
        if row:
            low, high = (figure.rounded(row[USUAL[n].key]) for n in (LOW, HIGH))
            place = [f"{low} to {high}", centile_text(row)]
            main += [GridRow(name, [figure.with_unit(value), *place])] * (key in MAIN)
        if math.isfinite(value):
            share = 100 * value / values.figure(ICV.key) if figure.unit == "ml" else math.nan
            cells = [figure.with_unit(value), millilitres(share) * math.isfinite(share), *place]
            listed.append(GridRow(name, cells, z=row[Z.key] if row else math.nan))
    columns = ["Measured", OF_ICV.heading, *[f"{LOW}th to {HIGH}th", CENTILE.title] * bool(ranked)]
    if main:
        yield Grid("For the age", ["", "Usual", CENTILE.title], main, media=Medium.BRIEF)
    if listed:
        yield Grid("", columns, listed, media=Medium.PDF)


def centile_chart(ranking: Ranking, key: str, row: Row) -> Chart:
    """For people of this one's sex and head size, and only over the reference's ages."""
    ages = np.linspace(ranking.norms.youngest, ranking.norms.oldest, _POINTS)
    columns, lines = {"age": ages}, []
    for centile in (HIGH, 50, LOW):
        columns[f"centile_{centile}"] = ranking.usual(key, centile, ages)
        lines.append(Line(f"{centile}th", "age", f"centile_{centile}", _BLUE, centile != 50))
    age, value = ranking.origin.age_years or math.nan, row[VALUE.key]
    columns |= {"own_age": np.full(_POINTS, age), "own_value": np.full(_POINTS, value)}
    colour = _ALERT if is_unusual(row[CENTILE.key]) else _INK
    lines.append(Line("This scan", "own_age", "own_value", colour, is_dot=True))
    band = (
        np.r_[ages, ages[::-1]],
        np.r_[columns[f"centile_{LOW}"], columns[f"centile_{HIGH}"][::-1]],
    )
    title = f"{row[NAME.key]} ({row[UNIT.key]})".removesuffix(" ()")
    ranges = padded(np.r_[ages, age], 0.03), padded(np.r_[band[1], value], 0.08)
    return Chart("Age in years", title, columns, lines, band, *ranges, media=Medium.PDF)


def centile_charts(ranking: Ranking, values: Values) -> Iterator[Block]:
    cells = values.cells(CENTILES) if ranking.has_curves else {}
    keys = [k for k in MAIN if k in cells and k != ASYMMETRY.key and cells[k][VALUE.key] >= 0]
    if keys:
        yield Heading(f"Among healthy {ranking.peers} with this size of head", media=Medium.PDF)
    yield from (centile_chart(ranking, key, cells[key]) for key in keys)
