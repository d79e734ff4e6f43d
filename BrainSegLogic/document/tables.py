"""Any table as grids: its first rows and columns, and the rest for those who ask."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..agreement import SCORES
from ..labels.label import LEFT, RIGHT
from ..labels.structures import LATERAL_VENTRICLE
from ..measure.catalogue import figures
from ..measure.kinds import Place, Row, Table
from ..measure.metrics import METRICS
from ..measure.structures import STRUCTURE_VOLUMES
from ..measure.subregions import SUBREGION_VOLUMES
from ..measure.tissues import COLUMNS, SHARE, VOLUME
from ..normative.centiles import CENTILE
from ..normative.phenotypes import VENTRICLES, keys_of
from ..quantity import Quantity, millilitres, with_values
from .blocks import Block, Grid, GridRow, Medium, Note, Stressed
from .centiles import centile_text, ranked_in
from .values import Values

_OF_A_TISSUE = {each.key for each in (*COLUMNS, *SCORES)} - {"voxel_agreement"}
_BESIDE_CENTILES = METRICS, STRUCTURE_VOLUMES, SUBREGION_VOLUMES
Cells = Mapping[str, Row]
_Line = tuple[GridRow, dict[str, str]]  # its name and colour, and the keys of its rows by side


def cell_of(column: Quantity, row: Row) -> str:
    return column.rounded(row.get(column.key, math.nan)) or "–"


def grid_of(title: str, columns: Sequence[Quantity], cells: Cells) -> Grid:
    rows = [GridRow(name, [cell_of(each, row) for each in columns]) for name, row in cells.items()]
    return Grid(title, [each.heading for each in columns], rows)


def table_blocks(table: Table, values: Values) -> Iterator[Block]:
    rows, label_map = values.tables[table.key], table.label_map
    known = (*label_map.scheme, *values.labels.get(label_map.key, ())) if label_map else ()
    labels, lines = {each.key: each for each in known}, dict[str, _Line]()
    for key in rows.cells:  # the two sides of a label share a line
        label = labels.get(key)
        name = GridRow(label.sideless_name, (), label.colour) if label else GridRow(key, ())
        side = label.side if label else ""
        lines.setdefault(name.name if side else key, (name, {}))[1][side] = key
    # The PDF has these volumes beside their centiles.
    media = ~Medium.PDF if table in _BESIDE_CENTILES else Medium.REPORTS | Medium.MORE
    layout = _by_side if any(each.side for each in known) else _plain
    blocks = [*layout(table, values, list(lines.values()))]
    blocks += [
        Note("" if name in rows.cells else name, text) for name, text in rows.remarks.items()
    ]
    for each in blocks:
        if not isinstance(each, Grid) or (each.rows and each.columns):
            is_remark = table is SUBREGION_VOLUMES and isinstance(each, Note)
            yield each if is_remark else replace(each, media=each.media & media)


def _plain(table: Table, values: Values, lines: Sequence[_Line]) -> Iterator[Block]:
    rows = values.tables[table.key]
    columns = with_values(table.first_columns, rows.cells)
    if any(each.share_of for each in columns):  # two shares would say much the same
        columns = [each for each in columns if each != SHARE]
    named = [(name, rows.cells[keys[""]]) for name, keys in lines]
    named += [(GridRow("Total", ()), rows.total)] * bool(rows.total)
    body = [name._replace(cells=[cell_of(each, row) for each in columns]) for name, row in named]
    yield Grid((table.label_map or table).title, [each.heading for each in columns], body)

    above = [each.key for each in (*table.first_columns, *figures(Place.FIRST))]
    once, by_row = [], []
    for column in (each for each in rows.columns if each.key not in above and not each.is_text):
        cells = [_precise(row[column.key]) for row in rows.cells.values()]
        # A figure of the whole scan is the same in each row. One of a tissue may be so by chance.
        if len(set(cells)) == 1 and column.key not in _OF_A_TISSUE:
            once.append(GridRow(column.with_its_unit, cells[:1]))
        else:
            by_row.append(GridRow(column.with_its_unit, cells))
    yield Grid("", list(rows.cells), by_row, media=Medium.MORE)
    yield Grid("Whole scan", [""], once, media=Medium.MORE)


def _by_side(table: Table, values: Values, lines: Sequence[_Line]) -> Iterator[Block]:
    """The first rows come with the user's own segments."""
    cells, scheme = values.cells(table), table.label_map.scheme if table.label_map else ()
    usual = {each.key for each in scheme}

    def place(line: _Line) -> int | None:
        key, *other_side = line[1].values()
        if key in table.first_rows and (
            other_side or cells[key][VOLUME.key] > 0
        ):  # few have lesions
            return table.first_rows.index(key)
        return None if key in usual else len(table.first_rows)

    first = sorted((e for e in lines if place(e) is not None), key=lambda e: place(e) or 0)

    def sides(column: Quantity, chosen: Sequence[_Line], media: Medium) -> Grid:
        body = [
            name._replace(cells=[cell_of(column, cells[k]) if k else "" for k in _pair(keys)])
            for name, keys in chosen
        ]
        return Grid(column.with_its_unit, ["Left", "Right"], body, media=media)

    if not table.first_columns:
        yield from (sides(e, lines, Medium.MORE) for e in with_values(table.wide_columns, cells))
        return
    columns = with_values(table.first_columns[1:], cells)
    rest = [
        e for e in lines if e not in first and all(cells[k][VOLUME.key] >= 0 for k in e[1].values())
    ]
    shares = [each for each in columns if each.share_of]
    title = "Subregions (ml)" if table is SUBREGION_VOLUMES else VOLUME.with_its_unit
    yield replace(_totals(shares, cells, first, values), title=title)
    yield replace(_totals(shares, cells, rest, values), media=Medium.MORE)
    for score in (each for each in columns if each not in shares):
        yield sides(score, first, Medium.SUMMARY | Medium.PNG)
        yield sides(score, lines, Medium.MORE)


def _pair(keys: Mapping[str, str]) -> tuple[str | None, str | None]:
    return keys.get(LEFT, keys.get("")), keys.get(RIGHT)


def _totals(
    shares: Sequence[Quantity], cells: Cells, lines: Sequence[_Line], values: Values
) -> Grid:
    """With centiles, these take the place of the shares: both allow for the head's size."""
    ranks = {key: centile_text(key, row) for key, row in ranked_in(values).items()}
    is_ranked = any(key in ranks for _, keys in lines for key in keys.values())
    body = []
    for name, keys in lines:
        ml = {side: cells[key][VOLUME.key] for side, key in keys.items()}
        texts = [millilitres(ml[side]) if side in ml else "" for side in (LEFT, RIGHT)]
        texts.append(millilitres(sum(ml.values())))
        if is_ranked:
            both = [VENTRICLES.key] * ([*keys.values()] == keys_of(LATERAL_VENTRICLE))
            own = [ranks[key] for key in keys.values() if key in ranks]
            own = own or [ranks[key] for key in both if key in ranks]
            kind = Stressed if any(isinstance(each, Stressed) for each in own) else str
            texts.append(kind(" / ".join(own)))
        else:
            texts += [f"{sum(cells[k][each.key] for k in keys.values()):.2f}" for each in shares]
        body.append(name._replace(cells=texts, keys=[*filter(None, _pair(keys))]))
    last = [CENTILE.heading] if is_ranked else [each.heading for each in shares]
    return Grid(VOLUME.with_its_unit, ["Left", "Right", "Total", *last], body)


def _precise(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
