"""The report's second page: the hippocampi, the lesions and the cortex."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image

from ...labels.parcels import HEMISPHERES, LOBES
from ...measure.cortex import LOBE_TABLE, MEAN_THICKNESS, THICKNESS
from ...measure.intracranial import ICV
from ...measure.lesions import LESION_TABLE, LESIONS, OTHER, WHITE
from ...measure.metrics import METRICS
from ...measure.parcels import PARCEL_MAP
from ...measure.run import Run
from ...measure.structures import STRUCTURE_VOLUMES
from ...measure.tissues import TISSUE_MAP
from ...normative.centiles import CENTILE, CENTILES
from ...options import Option
from ..close_ups import hippocampus_pictures
from ..cortex_views import THICKEST_MM, THINNEST_MM, thickness_colours, views_of
from ..digest import Digest, absence_of, digests_of
from ..drawing import plane_picture, with_outlines
from ..planes import Plane, coloured, lesion_colours, lesion_planes_of
from .style import WIDTH, Flowable, grid, heading, note, picture, table, text

_GAP, _TABLE_WIDTH = 4, 175
_PX_PER_MM = 3
_LARGEST_LISTED = 3


def pictures_part(run: Run, planes: Sequence[Plane]) -> Iterator[Flowable]:
    yield from _hippocampi(run)
    yield from _lesions(run)
    if Option.CORTEX in run.options and PARCEL_MAP.of(run):
        yield from _cortex(run)
    yield from _others(run)
    yield heading("The tissues")
    shown = [plane_picture(each, coloured(each, TISSUE_MAP.key), _PX_PER_MM) for each in planes]
    yield _row(shown, WIDTH, 95)
    yield note("Check the outlines before you use the figures.")


def _row(images: Sequence[Image.Image], width: float, tallest: float = math.inf) -> Flowable:
    """Of one height, side by side."""
    shapes = [each.width / each.height for each in images]
    height = min((width - _GAP * len(images)) / sum(shapes), tallest)
    cells = [picture(each, height * shape) for each, shape in zip(images, shapes, strict=True)]
    return grid(
        [cells], [height * shape + _GAP for shape in shapes], ("BOTTOMPADDING", (0, 0), (-1, -1), 3)
    )


def _hippocampi(run: Run) -> Iterator[Flowable]:
    if found := list(hippocampus_pictures(run)):
        names, plain, outlined = zip(*found, strict=True)
        yield heading("Hippocampi")
        yield from (_row(plain, WIDTH), _row(outlined, WIDTH))
        yield note(
            f"{', '.join(names).capitalize()}, in the atlas's coronal planes; below with their "
            "outlines. In all slices the patient's right is on the left."
        )


def _lesions(run: Run) -> Iterator[Flowable]:
    lesions = LESIONS.of(run)
    if lesions is None:
        return
    yield heading("Lesions")
    source = "the second scan" if "second" in run.maps else f"this {run.contrast.upper()} scan"
    words = []
    for kind, name in ((WHITE, "White matter lesions:"), (OTHER, "Other lesions:")):
        own = [each for each in lesions if each["kind"] == kind]
        words.append(text(_listed(own), lead=name, spaceAfter=3))
    own_mask = run.need_anatomy().has_own_white_lesions
    origin = "White matter lesions are from the given mask." if own_mask else f"Read from {source}."
    limit = "Some are missed, most of all without a FLAIR; a mark is a pointer for the eye."
    by_location = [_table(each) for each in _digests(run) if each.table is LESION_TABLE]
    yield from [_beside(by_location, words)] if by_location else words
    slices = [
        with_outlines(plane_picture(plane, plane.grey, _PX_PER_MM), lesion_colours(plane), 2)
        for plane in lesion_planes_of(run)
    ]
    if slices:
        yield _row(slices, WIDTH, 140)
        origin += " Green: in the white matter; red: others."
    yield note(f"{origin} {limit}")


def _listed(lesions: Sequence[dict]) -> str:
    if not lesions:
        return "none was marked."
    largest = "; ".join(
        f"{each['volume_ml']:.2f} ml {each['side']} {each['location']}"
        for each in lesions[:_LARGEST_LISTED]
    )
    total = sum(each["volume_ml"] for each in lesions)
    return f"{len(lesions)} marked, {total:.2f} ml in all. Largest: {largest}."


def _cortex(run: Run) -> Iterator[Flowable]:
    yield heading("Cortex")
    if absence := absence_of(MEAN_THICKNESS, run):
        yield text(absence)
        return
    remark = MEAN_THICKNESS.note(run)
    mean = MEAN_THICKNESS.with_unit(MEAN_THICKNESS.of(run))
    yield text(f"{mean}{f', {remark}' * bool(remark)}.", lead="Mean thickness:", spaceAfter=3)
    views, width = views_of(run), WIDTH - _TABLE_WIDTH
    shown = [_row([each.by_thickness() for each in views], width)] if views else []
    ramp = thickness_colours(np.linspace(THINNEST_MM, THICKEST_MM, 250))
    bar = picture(Image.fromarray(ramp[None].astype(np.uint8)).resize((250, 14)), 90)
    shown.append(
        grid(
            [[f"{THINNEST_MM:g}", bar, f"  {THICKEST_MM:g} mm"]],
            [16, 90, 50],
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        )
    )
    shown.append(note("; ".join(each.title for each in views).capitalize() + "."))
    yield _beside(_lobes(run), shown)


def _beside(left: Flowable, right: Flowable) -> Flowable:
    return grid(
        [[left, right]],
        [_TABLE_WIDTH, WIDTH - _TABLE_WIDTH],
        ("BOTTOMPADDING", (0, 0), (-1, -1), 4),
    )


def _digests(run: Run) -> list[Digest]:
    return [each for each in digests_of(run) if isinstance(each, Digest)]


def _table(digest: Digest) -> Flowable:
    rows = [["", *(column.heading for column in digest.columns)]]
    rows += [
        [f"{side} {line.name}".strip(), *(c.rounded(row[c.key]) for c in digest.columns)]
        for line in digest.lines
        for side, row in line.sides.items()
    ]
    return table(rows, [75, *[44] * len(digest.columns)])


def _lobes(run: Run) -> Flowable:
    """With their centiles, if the reference ranks them."""
    cells, ranked = LOBE_TABLE.need(run).cells, CENTILES.of(run)

    def words(region: str) -> str:
        row = ranked.cells.get(f"{region}_{THICKNESS.key}", {}) if ranked else {}
        centile = CENTILE.rounded(row.get(CENTILE.key, math.nan))
        return THICKNESS.rounded(cells[region][THICKNESS.key]) + f" ({centile})" * bool(centile)

    rows = [
        [lobe.capitalize(), *(words(f"{h}-{lobe}") for h in HEMISPHERES.values())] for lobe in LOBES
    ]
    unit = "mm (centile)" if any("(" in row[1] for row in rows) else "mm"
    return table([[unit, *map(str.capitalize, HEMISPHERES)], *rows], [63, 50, 50])


def _others(run: Run) -> Iterator[Flowable]:
    """Measurements that have no place of their own here."""
    for each in digests_of(run):
        if not isinstance(each, Digest):
            if each not in (ICV, MEAN_THICKNESS):
                yield text(absence_of(each, run) or f"{each.title}: {each.with_unit(each.of(run))}")
        elif each.table not in (METRICS, STRUCTURE_VOLUMES, LESION_TABLE, LOBE_TABLE, CENTILES):
            yield from (heading(each.title), _table(each))
