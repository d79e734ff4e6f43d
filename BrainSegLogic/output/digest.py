"""What the printed summary and the report both show of a run, before either lays it out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..measure.catalogue import everything, figures
from ..measure.kinds import Figure, Place, Row, Rows, Table
from ..measure.run import Run
from ..quantity import Quantity, with_values
from .colours import colour_of


@dataclass(frozen=True)
class Line:
    key: str
    name: str
    colour: tuple[int, int, int] | None = None
    sides: dict[str, Row] = field(default_factory=dict)  # left and right; or one, under ""


@dataclass(frozen=True)
class Digest:
    """A table's first rows and columns. The two sides of a label share a line."""

    table: Table
    title: str
    columns: list[Quantity]
    lines: list[Line]
    rows: Rows
    is_summary: bool  # its rows' names say little without the title

    @property
    def is_sided(self) -> bool:
        return any("" not in line.sides for line in self.lines)


def digests_of(run: Run) -> Iterator[Digest | Figure]:
    for each in everything(run.options):
        if isinstance(each, Figure) and each.places & Place.FIRST:
            yield each
        elif isinstance(each, Table) and (rows := each.of(run)):
            digest = _digest(run, each, each.summary(rows.cells) if each.summary else rows)
            if digest.columns or digest.rows.remarks:
                yield digest


def quality_figures(run: Run) -> list[Figure]:
    """Without those that are missing, or 0 because their step was switched off."""
    return [each for each in figures(Place.QUALITY) if each.of(run) > 0]


def absence_of(figure: Figure, run: Run) -> str:
    why = figure.why_missing(run)
    return f"{figure.when_missing}: {why}." if why else ""


def _digest(run: Run, table: Table, rows: Rows) -> Digest:
    label_map = table.label_map
    known = (*label_map.scheme, *label_map.need(run).labels) if label_map else ()
    labels, lines = {each.key: each for each in known}, dict[str, Line]()
    for key in table.first_rows or rows.cells:
        line, side = Line(key, key), ""
        if label := labels.get(key):
            side = label.side
            name = label.sideless_key.replace("-", " ").capitalize() if side else label.name
            line = Line(label.sideless_key, name, colour_of(label))
        lines.setdefault(line.key, line).sides[side] = rows.cells[key]
    columns = with_values(table.first_columns, rows.cells)
    if any(each.side for each in known):  # there is no room for each side's share
        columns = [column for column in columns if not column.share_of]
    return Digest(
        table,
        table.summary_title or (label_map or table).title,
        columns,
        list(lines.values()),
        rows,
        bool(table.summary),
    )
