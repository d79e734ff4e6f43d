"""The whole document of a segmentation: whose scan it is, its figures and its pictures."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from ..formats.dicom.source_series import patient_of
from ..formats.files import name_of
from ..labels.structures import OTHER_LESION
from ..measure.cortex import SHEET
from ..measure.indices import INDICES
from ..measure.kinds import LabelMap, measured_in
from ..measure.lesions import LESION_TABLE
from ..measure.metrics import METRICS
from ..measure.parcels import PARCEL_MAP
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP, STRUCTURE_VOLUMES
from ..measure.subregions import SUBREGION_MAP
from ..measure.tissues import TISSUE_MAP, VOLUME
from ..normative.centiles import CENTILES
from ..normative.ranking import ranking_of
from ..options import Option
from . import blocks as doc
from .blocks import Chart, Line
from .centiles import centile_charts
from .cortex_views import THICKNESS_LEGEND, has_meshes, views_of
from .figures import figure_blocks, quality_fact, volume_values, with_centile
from .letterhead import Facts, letterhead, scanner_words
from .planes import coloured, lesion_colours, lesion_planes_of, planes_of
from .sections import hippocampus_tiles, index_tiles
from .values import Values, values_of


def document_of(run: Run) -> doc.Document:
    values, head = values_of(run), run.brain.findings.head
    has_mass = values.figure("other_lesion_count") > 0
    lesions_lead = has_mass or bool(head and (run.contrast == "flair" or head.second_contrast))
    return [
        *_head(run),
        quality_fact(values),
        *doc.warning_notes(run.warnings),
        *[doc.first_heading(LESION_TABLE.topic, "Lesions")] * lesions_lead,
        doc.first_heading(CENTILES.topic, "Volumes and indices for the age"),
        *doc.on_topic(doc.CURVES, centile_charts(ranking_of(run), values, not lesions_lead)),
        *figure_blocks(run.measurements, values),
        *(with_centile(each, values) for each in (*volume_values(values), *_segments(values))),
        *_pictures(run),
        histogram_chart(run),
    ]


def _head(run: Run) -> Iterator[doc.Block]:
    known, second = run.brain.provenance, run.request.second
    patient = patient_of(known) if Option.PDF in run.options else {}  # only the PDF names them
    voxel = " × ".join(f"{mm:.2g}" for mm in sorted(run.brain.spacing_mm))
    second_name = name_of(second.path if second else None)
    if second_name and "second" not in run.maps:
        second_name += " (not used)"
    yield doc.Heading(
        " + ".join(filter(None, (run.name or "Scan", second_name))), media=doc.Medium.PNG
    )
    yield doc.Fact("BrainSeg", f"method {run.method}, {run.contrast.upper()}", media=doc.Medium.PNG)
    facts: Facts = {
        "Scan": [patient.get("series") or run.name, run.contrast.upper(), f"{voxel} mm"],
        "Second scan": [second_name],
        "Scanner": scanner_words(known),
    }
    yield from letterhead("Brain volumetry", run.name, run.origin, patient, facts, run.method)


def _segments(values: Values) -> Iterator[doc.Value]:
    """Of the label map that goes to a PACS."""
    table = STRUCTURE_VOLUMES if STRUCTURE_VOLUMES.key in values.tables else METRICS
    assert table.label_map
    for label in values.labels[table.label_map.key]:
        ml = values.cells(table)[label.key][VOLUME.key]
        yield doc.Value(VOLUME, ml, label=label, media=doc.Medium.DICOM)


def _pictures(run: Run) -> Iterator[doc.Block]:
    planes, views = cache(partial(planes_of, run)), cache(partial(views_of, run))
    png, both = doc.Medium.PNG, doc.Medium.PNG | doc.Medium.PDF

    def labelled(key: str) -> list[doc.Tile]:
        return [each.tile(coloured(each, key)) for each in planes()]

    def outlined() -> list[doc.Tile]:
        return [each.tile(each.grey, lesion_colours(each)) for each in lesion_planes_of(run)]

    yield doc.Pictures("The scan", lambda: [each.tile(each.grey) for each in planes()], media=png)
    for each in (each for each, _ in measured_in(run, LabelMap) if each is not SUBREGION_MAP):
        media = both | doc.Medium.CARD if each is TISSUE_MAP else png
        yield doc.Pictures(each.title, partial(labelled, each.key), topic=each.topic, media=media)
    check = "Check the outlines before you use the figures."
    yield doc.Note("", check, topic=TISSUE_MAP.topic, media=doc.Medium.PDF)
    if STRUCTURE_MAP.of(run):
        caption = "Hippocampi in the atlas's coronal planes; below in yellow, and the horns in blue"
        tiles = partial(hippocampus_tiles, run)
        yield doc.Pictures(
            caption, tiles, 3, is_wide=True, topic=STRUCTURE_MAP.topic, media=doc.Medium.PDF
        )
        yield doc.Heading("Indices", topic=SUBREGION_MAP.topic, media=doc.Medium.PDF)
        defined = {e.definition: e.title.removeprefix("Right ").capitalize() for e in INDICES}
        caption = ". ".join(f"{name}: {how}" for how, name in defined.items())
        yield doc.Pictures(
            caption, lambda: [*index_tiles(run)], topic=SUBREGION_MAP.topic, media=both
        )
        source = "the second scan" if "second" in run.maps else f"this {run.contrast.upper()} scan"
        origin = f"Read from {source}."
        if run.need_anatomy().has_own_white_lesions:
            origin = "White matter lesions are from the given mask."
        limit = "Some are missed, most of all without a FLAIR; a mark is a pointer for the eye."
        caption = f"Lesions on {source}: green in the white matter, red others"
        yield doc.Pictures(caption, outlined, topic=LESION_TABLE.topic, media=both)
        yield doc.Note("", f"{origin} {limit}", topic=LESION_TABLE.topic, media=doc.Medium.PDF)
    if Option.CORTEX in run.options and PARCEL_MAP.of(run):
        cortex = partial(doc.Pictures, across=4, is_wide=True, topic=PARCEL_MAP.topic, media=both)
        yield cortex("The cortex by parcel", lambda: [e.by_parcel() for e in views()], media=png)
        if not SHEET.why_missing(run):
            caption = "The cortex by thickness" + ", a mean for each parcel" * (not has_meshes(run))
            caption += "; a mass in red" * bool(OTHER_LESION in run.need_anatomy().lesions.numbers)
            yield cortex(
                caption, lambda: [e.by_thickness() for e in views()], legend=THICKNESS_LEGEND
            )


def histogram_chart(run: Run) -> Chart:
    histogram = run.histogram
    x, top = histogram.intensities, histogram.density.max()
    columns = {"intensity": x, "brain": histogram.density}
    lines = [Line("Brain", "intensity", "brain", (130, 130, 130))]
    for number, curve in enumerate(histogram.curves, 1):
        stretch = 1 if curve.is_density else top / (np.abs(curve.values).max() or 1)
        columns[f"curve_{number}"] = curve.values * stretch
        name = curve.name if curve.is_density else f"{curve.name} (scaled)"
        lines.append(Line(name, "intensity", f"curve_{number}", curve.colour))
    highest = min(max(columns[each.y].max() for each in lines), 1.3 * top)
    for number, threshold in enumerate(run.thresholds, 1):
        column = f"threshold_{number}"
        columns |= {"height": np.linspace(0, top, len(x)), column: np.full(len(x), threshold)}
        lines.append(Line(f"Threshold {threshold:.4g}", column, "height", (200, 110, 0), True))
    band = np.r_[x[0], x, x[-1]], np.r_[0, histogram.density, 0]
    titles = "Intensity", "Share of the brain per unit of intensity"
    ranges = (x[0], x[-1]), (0, 1.05 * highest)
    return Chart(*titles, columns, lines, band, *ranges, media=doc.Medium.PNG)
