"""The figures and tables of a segmentation, from its values alone."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from ..labels import structures as s
from ..labels.parcels import HEMISPHERES, LOBES
from ..labels.structures import colour_of
from ..measure.catalogue import figures
from ..measure.cortex import LOBE_TABLE, THICKNESS
from ..measure.kinds import Figure, Measurement, Place, Row, Table
from ..measure.lesions import COUNT, LESION_TABLE, LESION_VOLUME, LOCATIONS, OTHER, WHITE, summed
from ..measure.tissues import TOTAL, VOLUME, VOLUMES
from ..normative.centiles import CENTILE, CENTILES, NOTE, REFERENCE
from ..normative.phenotypes import BRAIN, VENTRICLES
from ..quantity import Quantity, millilitres, with_values
from .blocks import Block, Fact, Grid, GridRow, Medium, Note, Value, on_topic
from .centiles import centile_blocks, centile_text, ranked_in
from .tables import cell_of, grid_of, table_blocks
from .values import Values

_LARGEST_LISTED = 3


def figure_blocks(measurements: Iterable[Measurement], values: Values) -> list[Block]:
    blocks: list[Block] = []
    for each in measurements:
        if isinstance(each, Figure) and each.places & Place.FIRST:
            blocks += on_topic(each.topic, _figure(each, values))
        elif isinstance(each, Table) and not each.is_shown:
            if why := values.notes.get(each.key):
                blocks.append(Note(f"{each.title} not measured", f"{why}.", topic=each.topic))
        elif isinstance(each, Table) and each.key in _LAYOUTS:
            blocks += on_topic(each.topic, _LAYOUTS[each.key](values))
        elif isinstance(each, Table) and each.key in values.tables:
            blocks += on_topic(each.topic, table_blocks(each, values))
    return blocks


def _figure(figure: Figure, values: Values) -> Iterator[Block]:
    number, note = values.figure(figure.key), values.notes.get(figure.key, "")
    if math.isfinite(number):
        media = Medium.ALL & ~Medium.DICOM if figure.places & Place.OF_SCAN else Medium.ALL
        value = Value(figure, number, note, site=figure.site, media=media)
        yield with_centile(value, values)
    elif note:
        yield Note(figure.when_missing, f"{note}.", media=Medium.ALL)


def with_centile(value: Value, values: Values) -> Value:
    row = ranked_in(values).get(value.label.key if value.label else value.quantity.key)
    if not row:
        return value
    who = row[NOTE.key] or "of the same sex"
    return replace(value, centile=row[CENTILE.key], among=f"{row[REFERENCE.key]}, {who}")


def quality_fact(values: Values) -> Fact:
    """Without the figures that are missing, or 0 because their step was switched off."""
    known = {each: values.figure(each.key) for each in figures(Place.QUALITY)}
    said = (f"{each.title} {each.with_unit(n)}" for each, n in known.items() if n > 0)
    return Fact("Quality", ", ".join(said), media=Medium.REPORTS | Medium.CARD)


def volume_values(values: Values) -> Iterator[Value]:
    """For the media that have no tables. Those on a card are the legend of its picture."""
    coloured = [(each.key, tissue) for tissue, each in VOLUMES.items()]
    for key, label in (*coloured, *((each.key, each) for each in s.LESIONS)):
        quantity = Quantity(
            key, label.name if label.is_lesion else label.key, "ml", 2 * label.is_lesion
        )
        media = Medium.CARD if label.is_lesion else Medium.CARD | Medium.DICOM
        if (ml := values.figure(key)) > 0:
            yield Value(quantity, ml, colour=colour_of(label), site=label.code, media=media)
    for each, site in ((BRAIN, None), (VENTRICLES, s.code_of(s.LATERAL_VENTRICLE.left))):
        if math.isfinite(ml := each.value(values.figure)):
            yield Value(each, ml, site=site, media=Medium.DICOM)
    if math.isfinite(total := values.figure(TOTAL.key)):
        yield Value(TOTAL, total, media=Medium.CARD)


def counted_lesions(cells: Mapping[str, Row], kinds: Iterable[str]) -> str:
    """Of each kind that is there."""
    sums = {kind: summed(cells, kind) for kind in kinds}
    return ", ".join(
        f"{row[COUNT.key]} {kind} ({millilitres(row[VOLUME.key])} ml)"
        for kind, row in sums.items()
        if row[COUNT.key]
    )


def _lesions(values: Values) -> Iterator[Block]:
    if LESION_TABLE.key not in values.tables:
        return
    cells = values.cells(LESION_TABLE)
    counted = counted_lesions(cells, (WHITE, OTHER))
    yield Note(
        "Lesions", counted or "none was marked.", leads_to=LESION_TABLE.topic * bool(counted)
    )
    largest = "; ".join(
        f"{row[VOLUME.key]:.2f} ml {row['kind']}, {row['side']} {row['location']}"
        for row in list(cells.values())[:_LARGEST_LISTED]
    )
    if largest:
        yield Note("Largest", f"{largest}.", media=Medium.PDF)
    if summed(cells, WHITE)[COUNT.key]:
        rows = {each.capitalize(): summed(cells, WHITE, each) for each in LOCATIONS}
        yield grid_of("White matter lesions", (COUNT, LESION_VOLUME), rows)


def _lobes(values: Values) -> Iterator[Block]:
    """With their centiles, if the reference ranks them."""
    cells, ranked = values.cells(LOBE_TABLE), ranked_in(values)

    def cell(region: str) -> str:
        row, mm = ranked.get(f"{region}_{THICKNESS.key}"), cell_of(THICKNESS, cells[region])
        return f"{mm} (centile {centile_text(row)})" if row else mm

    if with_values([THICKNESS], cells):
        rows = [
            GridRow(lobe.capitalize(), [cell(f"{side}-{lobe}") for side in HEMISPHERES.values()])
            for lobe in LOBES
        ]
        yield Grid(THICKNESS.with_its_unit, list(map(str.capitalize, HEMISPHERES)), rows)


# The tables whose first rows and columns would not say enough.
_LAYOUTS: dict[str, Callable[[Values], Iterator[Block]]] = {
    LESION_TABLE.key: _lesions,
    LOBE_TABLE.key: _lobes,
    CENTILES.key: centile_blocks,
}
