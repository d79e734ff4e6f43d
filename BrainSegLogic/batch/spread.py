"""The cohort page's small plots: a dot for each scan, over the middle half and the median."""

from collections.abc import Callable, Sequence
from html import escape

import numpy as np

from ..measure.catalogue import figures
from ..model.measurements import Place
from ..model.options import Option
from .outliers import VOLUMES, Measure
from .rows import Row

_LESIONS = Measure("White matter lesions", ("WM-hypointensities",))
_WIDTH, _BAND, _EDGE = 300, 40, 8
_GOLDEN = 0.618  # steps of it spread any number of dots evenly over the band


def spread_plots(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """One for each main figure that two scans or more have. A dot links to `#scan-<index>`."""
    first = [each for each in figures(Place.FIRST, Option.ALL) if each.places & Place.COHORT]
    plots = [_plot(Measure(each.title, (each.key,)), each.with_unit, rows, names) for each in first]
    plots += [_plot(each, _in_ml, rows, names) for each in (*VOLUMES, _LESIONS)]
    return list(filter(None, plots))


def millilitres(value: float) -> str:
    return f"{value:.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def _in_ml(value: float) -> str:
    return f"{millilitres(value)} ml"


def _plot(
    measure: Measure, words: Callable[[float], str], rows: Sequence[Row], names: Sequence[str]
) -> str:
    values = measure.of(rows)
    known = np.flatnonzero(np.isfinite(values)).tolist()
    if len(known) < 2:
        return ""
    low, lower, median, upper, high = np.percentile(values[known], [0, 25, 50, 75, 100])

    def x(value: float) -> float:
        share = (value - low) / (high - low) if high > low else 0.5
        return round(_EDGE + share * (_WIDTH - 2 * _EDGE), 1)

    dots = []
    for index in sorted(known, key=lambda n: measure.name in rows[n].outliers):  # those on top
        kind = ' class="outlying"' if measure.name in rows[index].outliers else ""
        y = _EDGE + ((index + 1) * _GOLDEN % 1) * (_BAND - 2 * _EDGE)
        dots.append(
            f'<a href="#scan-{index}" tabindex="-1"><circle{kind} cx="{x(values[index])}" '
            f'cy="{y:.0f}" r="{4 if len(known) < 100 or kind else 2}">'
            f"<title>{escape(names[index])}: {words(values[index])}</title></circle></a>"
        )
    return (
        f'<figure><figcaption>{escape(measure.name)} <span class="faint">median {words(median)}'
        f'</span></figcaption><svg viewBox="0 0 {_WIDTH} {_BAND + 16}">'
        f'<rect x="{x(lower)}" width="{x(upper) - x(lower):.1f}" height="{_BAND}"/>'
        f'<path d="M{x(median)} 0V{_BAND}M0 {_BAND}H{_WIDTH}"/>{"".join(dots)}'
        f'<text y="{_BAND + 14}">{words(low)}</text>'
        f'<text x="{_WIDTH}" y="{_BAND + 14}" text-anchor="end">{words(high)}</text>'
        "</svg></figure>\n"
    )
