"""The cohort page's small plots: a dot for each scan, against its age if the ages are known."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape

import numpy as np

from ..measure.catalogue import figures
from ..measure.kinds import Place
from ..options import Option
from ..quantity import millilitres
from .outliers import VOLUMES, Measure, trend_of
from .rows import Row

_BRAIN = Measure("Brain", ("gm_ml", "wm_ml"))
_LESIONS = Measure("White matter lesions", ("WM-hypointensities",))
_WIDTH, _BAND, _EDGE = 300, 40, 8
_TALL, _AXIS, _NO_AGE, _STEPS = 130, 52, 46, 24
_GOLDEN = 0.618  # steps of it spread any number of dots evenly over the band

_Layout = tuple[str, np.ndarray, np.ndarray, int]  # axes and labels, the dots' x and y, the height


def spread_plots(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """One for each main figure that two scans or more have. A dot links to `#scan-<index>`."""
    first = [each for each in figures(Place.FIRST, Option.ALL) if each.places & Place.COHORT]
    plots = [_plot(Measure(each.title, (each.key,)), each.with_unit, rows, names) for each in first]
    plots += [_plot(each, _in_ml, rows, names) for each in (_BRAIN, *VOLUMES, _LESIONS)]
    return list(filter(None, plots))


def _in_ml(value: float) -> str:
    return f"{millilitres(value)} ml"


def has_ages(rows: Sequence[Row]) -> bool:
    return len({row.listing.origin.age_years for row in rows if not row.error} - {None}) > 1


def _plot(
    measure: Measure, words: Callable[[float], str], rows: Sequence[Row], names: Sequence[str]
) -> str:
    values = measure.of(rows)
    known = np.flatnonzero(np.isfinite(values)).tolist()
    if len(known) < 2:
        return ""
    values, shown = values[known], [rows[n] for n in known]
    ages = np.array([row.age_years for row in shown])
    frame, xs, ys, height = _by_age(values, ages, words) if has_ages(shown) else _box(values, words)
    dots = []
    for n in sorted(range(len(known)), key=lambda n: measure.name in shown[n].outliers):  # on top
        kind = ' class="outlying"' if measure.name in shown[n].outliers else ""
        age = f" at {ages[n]:g}" if np.isfinite(ages[n]) else ""
        dots.append(
            f'<a href="#scan-{known[n]}" tabindex="-1"><circle{kind} cx="{xs[n]:.1f}" '
            f'cy="{ys[n]:.1f}" r="{4 if len(known) < 100 or kind else 2}">'
            f"<title>{escape(names[known[n]])}: {words(values[n])}{age}</title></circle></a>"
        )
    return (
        f'<figure><figcaption>{escape(measure.name)} <span class="faint">median '
        f'{words(float(np.median(values)))}</span></figcaption><svg viewBox="0 0 {_WIDTH} '
        f'{height + 16}">{frame}{"".join(dots)}</svg></figure>\n'
    )


def _box(values: np.ndarray, words: Callable[[float], str]) -> _Layout:
    """The middle half and the median."""
    low, *_, high = marks = np.percentile(values, [0, 25, 50, 75, 100])
    _, lower, median, upper, _ = _placed(marks, low, high, _EDGE, _WIDTH - _EDGE)
    frame = (
        f'<rect x="{lower:.1f}" width="{upper - lower:.1f}" height="{_BAND}"/>'
        f'<path d="M{median:.1f} 0V{_BAND}M0 {_BAND}H{_WIDTH}"/>'
        f"{_text(0, _BAND + 14, words(low))}{_text(_WIDTH, _BAND + 14, words(high), 'end')}"
    )
    ys = _placed(np.arange(1, len(values) + 1) * _GOLDEN % 1, 0, 1, _EDGE, _BAND - _EDGE)
    return frame, _placed(values, low, high, _EDGE, _WIDTH - _EDGE), ys, _BAND


def _by_age(values: np.ndarray, ages: np.ndarray, words: Callable[[float], str]) -> _Layout:
    """With the cohort's own trend. Scans without an age stand apart, at the right."""
    aged = np.isfinite(ages)
    right = _WIDTH - _EDGE - _NO_AGE * (not aged.all())
    young, old, low, high = ages[aged].min(), ages[aged].max(), values.min(), values.max()
    x = partial(_placed, low=young, high=old, start=_AXIS + _EDGE, stop=right)
    y = partial(_placed, low=low, high=high, start=_TALL - _EDGE, stop=_EDGE)
    top, bottom = (words(each).partition(" ")[0] for each in (high, low))  # no room for the unit
    frame = (
        f'<path d="M{_AXIS} 0V{_TALL}H{_WIDTH}" fill="none"/>'
        + _text(_AXIS - 4, _EDGE + 4, top, "end")
        + _text(_AXIS - 4, _TALL - _EDGE + 4, bottom, "end")
        + _text(_AXIS, _TALL + 14, f"{young:.0f}")
        + _text(right + _EDGE, _TALL + 14, f"{old:.0f} years", "end")
        + ("" if aged.all() else _text(_WIDTH, _TALL + 14, "no age", "end"))
    )
    if (trend := trend_of(values[aged], ages[aged], np.linspace(young, old, _STEPS))) is not None:
        points = zip(x(np.linspace(young, old, _STEPS)), y(trend), strict=True)
        line = "L".join(f"{across:.1f} {up:.1f}" for across, up in points)
        frame += f'<path d="M{line}" fill="none"/>'
    return frame, np.where(aged, x(ages), _WIDTH - _NO_AGE / 2), y(values), _TALL


def _placed(values: np.ndarray, low: float, high: float, start: float, stop: float) -> np.ndarray:
    shares = (values - low) / (high - low) if high > low else np.full(len(values), 0.5)
    return start + shares * (stop - start)


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>'
