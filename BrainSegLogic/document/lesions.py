"""The lesions in words and in a table."""

import math
from collections.abc import Iterable, Iterator, Mapping

from ..measure.kinds import Row
from ..measure.lesions import BY_LOCATION, COUNT, LESION_TABLE, LESION_VOLUME, OTHER, WHITE, summed
from ..measure.masses import DIAMETERS, LOBES
from ..measure.tissues import VOLUME
from ..quantity import millilitres
from .blocks import Block, Medium, Note
from .tables import grid_of
from .values import Values

_LARGEST_LISTED, _SHRED = 3, 0.01  # the share of the largest mass below which none is described
_ZONES = (
    "A lesion is counted by what it touches. Its volume is shared out by voxel: periventricular "
    "within 10 mm of a lateral ventricle, else juxtacortical within 3 mm of the cortex."
)


def counted_lesions(cells: Mapping[str, Row], kinds: Iterable[str]) -> str:
    """Of each kind that is there."""
    sums = {kind: summed(cells, kind) for kind in kinds}
    return ", ".join(
        f"{row[COUNT.key]} {kind} ({millilitres(row[VOLUME.key])} ml)"
        for kind, row in sums.items()
        if row[COUNT.key]
    )


def _in_words(row: Row) -> str:
    """A mass by its diameters and its lobes, unless an earlier release listed it."""
    sizes = [f"{mm:.0f}" for each in DIAMETERS if math.isfinite(mm := row.get(each.key, math.nan))]
    size = f"{millilitres(row[VOLUME.key])} ml" + f" ({' × '.join(sizes)} mm)" * bool(sizes)
    return f"{size}, {row['side']} {row.get(LOBES.key) or row['location']}"


def lesion_blocks(values: Values) -> Iterator[Block]:
    if LESION_TABLE.key not in values.tables:
        return
    cells = values.cells(LESION_TABLE)
    counted = counted_lesions(cells, (WHITE, OTHER))
    yield Note(
        "Lesions", counted or "none was marked.", leads_to=LESION_TABLE.topic * bool(counted)
    )
    for kind, lead, media in (
        (OTHER, "Masses or defects", Medium.SUMMARY | Medium.PNG | Medium.PDF | Medium.DICOM),
        (WHITE, "Largest in the white matter", Medium.PDF),
    ):
        rows = [row for row in cells.values() if row.get("kind") == kind][:_LARGEST_LISTED]
        rows = [e for e in rows if kind == WHITE or e[VOLUME.key] >= _SHRED * rows[0][VOLUME.key]]
        if listed := "; ".join(map(_in_words, rows)):
            yield Note(lead, f"{listed}.", media=media)
    if summed(cells, WHITE)[COUNT.key]:
        by_location = {
            name.capitalize(): {COUNT.key: values.figure(n.key), VOLUME.key: values.figure(ml.key)}
            for name, (n, ml) in BY_LOCATION.items()
        }
        yield grid_of("White matter lesions", (COUNT, LESION_VOLUME), by_location)
        yield Note("", _ZONES, media=Medium.PDF)
