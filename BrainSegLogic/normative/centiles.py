"""Where a person's figures lie among healthy people's of the same age, sex and head size."""

import math

import numpy as np

from ..measure.cortex import AREA, THICKNESS
from ..measure.kinds import Missing, Row, Rows, Table
from ..measure.lesions import BY_LOCATION
from ..measure.run import Run
from ..options import Option
from ..quantity import Quantity
from .phenotypes import HIGH, HIPPOCAMPI, LOW, Cell, cells_of, phenotypes
from .ranking import NO_AGE, Ranking, ranking_of


class _Centile(Quantity):
    def rounded(self, value: float) -> str:
        """Never 0 or 100, nor a 5 or a 95 for one that lies beyond it."""
        if value < 1 or value > 99:
            return "<1" if value < 1 else ">99"
        if value < LOW or value > HIGH:
            value = min(value, LOW - 1) if value < LOW else max(value, HIGH + 1)
        return super().rounded(value)


CENTILE = _Centile("centile", "Centile", digits=0)
VALUE, Z = Quantity("value", "Value", digits=2), Quantity("z", "z")
USUAL = {n: Quantity(f"centile_{n}", f"{n}th centile", digits=2) for n in (LOW, 50, HIGH)}
_NO_PLACE = dict.fromkeys((each.key for each in (CENTILE, Z, *USUAL.values())), math.nan)
_OF_THE_SHEET = THICKNESS.unit, AREA.unit
_REDEFINED = (*HIPPOCAMPI, *(volume.key for _, volume in BY_LOCATION.values()))
AGE = Quantity("age", "Age", "years")
UNIT, NAME, SEX, REFERENCE, NOTE = (
    Quantity(key, key.capitalize(), is_text=True)
    for key in ("unit", "name", "sex", "reference", "note")
)


def _place(ranking: Ranking, key: str, value: float) -> Row:
    age, (centile, z) = np.array([ranking.origin.age_years]), ranking.rank(key, value)
    usual = {each.key: float(ranking.usual(key, n, age)[0]) for n, each in USUAL.items()}
    return {CENTILE.key: centile, Z.key: z, **usual}


def centile_cells(cell: Cell, ranking: Ranking, options: Option) -> dict[str, Row]:
    """Of the reference's figures, as far as `options` has them measured."""
    origin, of_sheet, cells = ranking.origin, ranking.why_not_the_sheet, {}
    for key, figure in phenotypes(options).items():
        if key in ranking.norms.curves:
            value = figure.value(cell)
            own = "it was not measured" if math.isnan(value) else ""
            own = own or of_sheet * (figure.unit in _OF_THE_SHEET)
            if key in _REDEFINED or figure.unit == THICKNESS.unit:
                own = own or ranking.why_not_the_redefined
            own = own or ranking.why_not_of(figure.rests_on)
            why_not = ranking.why_not or own or ranking.why_not_the_lesions * figure.is_of_lesions
            cells[key] = (_NO_PLACE if why_not else _place(ranking, key, value)) | {
                VALUE.key: value,
                UNIT.key: figure.unit,
                NAME.key: figure.title,
                AGE.key: origin.age_years or math.nan,
                SEX.key: origin.sex or "",
                REFERENCE.key: ranking.norms.title,
                NOTE.key: why_not or ranking.note,
            }
    return cells


def note_on(cells: dict[str, Row], ranking: Ranking) -> str:
    """The ranking's own, and each further reason after the first figure that it withholds."""
    reasons = {ranking.note: ranking.note}
    for key, row in cells.items():
        reasons.setdefault(str(row[NOTE.key]), f"none for {key} and its like, as {row[NOTE.key]}")
    return "; ".join(filter(None, reasons.values()))


def centile_rows(cell: Cell, ranking: Ranking, options: Option) -> Rows:
    columns = (VALUE, UNIT, CENTILE, Z, *USUAL.values(), NAME, AGE, SEX, REFERENCE, NOTE)
    return Rows(columns, centile_cells(cell, ranking, options))


def _rows(run: Run) -> Rows:
    if not run.origin.speaks_of_age:
        raise Missing(NO_AGE)
    return centile_rows(cells_of(run, run.options), ranking_of(run), run.options)


CENTILES = Table(
    "centiles", "Centiles", heading="figure", topic="centiles", is_kept=False, compute=_rows
)
MEASUREMENTS = (CENTILES,)
