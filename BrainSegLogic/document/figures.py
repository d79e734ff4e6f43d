"""The figures and tables of a segmentation, from its values alone."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ..labels import structures as s
from ..labels.parcels import HEMISPHERES, LOBES
from ..labels.structures import colour_of
from ..labels.subregions import HORNS, SUBREGIONS
from ..measure.catalogue import figures
from ..measure.cortex import LOBE_TABLE, THICKNESS
from ..measure.indices import INDICES
from ..measure.kinds import Figure, Measurement, Place, Table
from ..measure.lesions import LESION_TABLE
from ..measure.tissues import TOTAL, VOLUMES
from ..normative.centiles import CENTILE, CENTILES, NOTE, REFERENCE
from ..normative.phenotypes import BRAIN, VENTRICLES
from ..quantity import Quantity, with_values
from .blocks import Block, Fact, Grid, GridRow, Medium, Note, Value, on_topic
from .centiles import centile_blocks, centile_text, ranked_in, within_a_line
from .lesions import lesion_blocks
from .tables import cell_of, table_blocks
from .values import Values


def figure_blocks(measurements: Iterable[Measurement], values: Values) -> list[Block]:
    blocks: list[Block] = []
    for each in measurements:
        if isinstance(each, Figure) and each.places & Place.FIRST:
            blocks += on_topic(each.topic, _figure(each, values))
        elif each is INDICES[0]:
            blocks += on_topic(each.topic, index_blocks(values))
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
    for label in SUBREGIONS:
        if math.isfinite(ml := values.figure(label.key)):
            yield Value(Quantity(label.key, label.name, "ml", 2), ml, media=Medium.DICOM)
    if math.isfinite(total := values.figure(TOTAL.key)):
        yield Value(TOTAL, total, media=Medium.CARD)


def index_blocks(values: Values) -> Iterator[Block]:
    """None for a scan without structures."""
    if not values.figure(HORNS[0].key) >= 0:
        return
    ranked, rows, reasons = ranked_in(values), [], dict[str, list[str]]()
    for each in INDICES:
        if math.isfinite(number := values.figure(each.key)):
            centile = [centile_text(each.key, ranked[each.key]) if each.key in ranked else ""]
            cells = [each.with_unit(number), *centile * bool(ranked)]
            rows.append(GridRow(each.title, cells, keys=[each.key]))
            yield with_centile(Value(each, number, site=each.site, media=Medium.DICOM), values)
        else:
            reasons.setdefault(values.notes.get(each.key, ""), []).append(each.title)
    if rows:
        yield Grid("Indices", ["", *[CENTILE.title] * bool(ranked)], rows, media=Medium.BRIEF)
    for why, titles in reasons.items():
        said = f"{', '.join(map(within_a_line, titles))}, as {why}."
        yield Note("Not measured", said, media=Medium.REPORTS | Medium.DICOM)


def _lobes(values: Values) -> Iterator[Block]:
    """With their centiles, if the reference ranks them."""
    cells, ranked = values.cells(LOBE_TABLE), ranked_in(values)

    def cell(region: str) -> str:
        key, mm = f"{region}_{THICKNESS.key}", cell_of(THICKNESS, cells[region])
        return f"{mm} (centile {centile_text(key, ranked[key])})" if key in ranked else mm

    if with_values([THICKNESS], cells):
        rows = [
            GridRow(lobe.capitalize(), [cell(f"{side}-{lobe}") for side in HEMISPHERES.values()])
            for lobe in LOBES
        ]
        yield Grid(THICKNESS.with_its_unit, list(map(str.capitalize, HEMISPHERES)), rows)


# The tables whose first rows and columns would not say enough.
_LAYOUTS: dict[str, Callable[[Values], Iterator[Block]]] = {
    LESION_TABLE.key: lesion_blocks,
    LOBE_TABLE.key: _lobes,
    CENTILES.key: centile_blocks,
}
