"""The whole document of a segmentation: whose scan it is, its figures and its pictures."""

import datetime
from collections.abc import Iterator
from functools import cache, partial

from ..formats.dicom.source_series import patient_of
from ..formats.files import name_of
from ..measure.cortex import SHEET
from ..measure.kinds import LabelMap, measured_in
from ..measure.lesions import LESION_TABLE
from ..measure.metrics import METRICS
from ..measure.parcels import PARCEL_MAP
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP, STRUCTURE_VOLUMES
from ..measure.tissues import TISSUE_MAP, VOLUME
from ..normative.centiles import CENTILES
from ..normative.ranking import ranking_of
from ..options import Option
from ..version import VERSION
from .blocks import (
    FOOT,
    HEAD,
    PERSON,
    Block,
    Document,
    Fact,
    Heading,
    Medium,
    Note,
    Pictures,
    Tile,
    Value,
    on_topic,
    warning_notes,
)
from .centiles import centile_charts
from .close_ups import hippocampus_tiles
from .cortex_views import THICKNESS_LEGEND, views_of
from .figures import figure_blocks, quality_fact, volume_values, with_centile
from .histogram import histogram_chart
from .planes import coloured, lesion_colours, lesion_planes_of, planes_of
from .values import Values, values_of

RESEARCH = "Research software, not a medical device. It describes a scan and makes no diagnosis."
_SEXES = {"F": "female", "M": "male"}
_LONGEST_IN_FOOTER = 70


def document_of(run: Run) -> Document:
    values = values_of(run)
    return [
        *_head(run),
        quality_fact(values),
        *warning_notes(run.warnings),
        *figure_blocks(run.measurements, values),
        *(with_centile(each, values) for each in (*volume_values(values), *_segments(values))),
        *on_topic(CENTILES.topic, centile_charts(ranking_of(run), values)),
        *_pictures(run),
        histogram_chart(run),
    ]


def _head(run: Run) -> Iterator[Block]:
    """Only the PDF names the patient, so their name is read only for it."""
    origin, known, second = run.origin, run.brain.provenance, run.request.second
    patient = patient_of(known) if Option.PDF in run.options else {}
    number, tesla = patient.get("number") or origin.subject, known.scanner.get("field strength")
    voxel = " × ".join(f"{mm:.2g}" for mm in sorted(run.brain.spacing_mm))
    age = f"{origin.age_years:g} years" if origin.age_years else "age not known"
    second_name = name_of(second.path if second else None)
    facts: dict[str, dict[str, list[str | None]]] = {
        PERSON: {
            "Patient": [patient.get("name") or ("" if number else "not named")],
            "ID": [number],
            "Born": [patient.get("born")],
            "Age, sex": [age, _SEXES.get(origin.sex or "", "sex not known")],
            "Scan date": [
                origin.date or "not recorded",
                origin.session and f"session {origin.session}",
            ],
            "Accession": [patient.get("accession")],
        },
        HEAD: {
            "Scan": [patient.get("series") or run.name, run.contrast.upper(), f"{voxel} mm"],
            "Second scan": [second_name],
            "Scanner": [known.scanner.get("model"), tesla and f"{tesla} T"],
            "Report": [
                datetime.date.today().isoformat(),
                f"BrainSeg {VERSION}",
                f"method {run.method}",
            ],
        },
    }
    yield Heading(" + ".join(filter(None, (run.name or "Scan", second_name))), media=Medium.PNG)
    yield Fact("BrainSeg", f"method {run.method}, {run.contrast.upper()}", media=Medium.PNG)
    yield Heading("Brain volumetry", media=Medium.PDF)
    yield Note("", RESEARCH, media=Medium.PDF | Medium.DICOM)
    for topic, listed in facts.items():
        for name, parts in listed.items():
            if text := ", ".join(filter(None, parts)):
                yield Fact(name, text, topic=topic, media=Medium.PDF)
    whose = ", ".join(filter(None, (patient.get("name"), number and f"ID {number}")))
    whose = (whose or run.name or "Not named")[:_LONGEST_IN_FOOTER]
    yield Note("", ", ".join(filter(None, (whose, origin.date))), topic=FOOT, media=Medium.PDF)


def _segments(values: Values) -> Iterator[Value]:
    """Of the label map that goes to a PACS."""
    table = STRUCTURE_VOLUMES if STRUCTURE_VOLUMES.key in values.tables else METRICS
    assert table.label_map
    for label in values.labels[table.label_map.key]:
        ml = values.cells(table)[label.key][VOLUME.key]
        yield Value(VOLUME, ml, label=label, media=Medium.DICOM)


def _pictures(run: Run) -> Iterator[Block]:
    planes, views = cache(partial(planes_of, run)), cache(partial(views_of, run))
    png, both = Medium.PNG, Medium.PNG | Medium.PDF

    def labelled(key: str) -> list[Tile]:
        return [each.tile(coloured(each, key)) for each in planes()]

    def outlined() -> list[Tile]:
        return [each.tile(each.grey, lesion_colours(each)) for each in lesion_planes_of(run)]

    yield Pictures("The scan", lambda: [each.tile(each.grey) for each in planes()], media=png)
    for each, _ in measured_in(run, LabelMap):
        media = both | Medium.CARD if each is TISSUE_MAP else png
        yield Pictures(each.title, partial(labelled, each.key), topic=each.topic, media=media)
    check = "Check the outlines before you use the figures."
    yield Note("", check, topic=TISSUE_MAP.topic, media=Medium.PDF)
    if STRUCTURE_MAP.of(run):
        caption = "Hippocampi, in the atlas's coronal planes; below with their outlines"
        tiles = partial(hippocampus_tiles, run)
        yield Pictures(caption, tiles, 3, is_wide=True, topic=STRUCTURE_MAP.topic, media=Medium.PDF)
        source = "the second scan" if "second" in run.maps else f"this {run.contrast.upper()} scan"
        origin = f"Read from {source}."
        if run.need_anatomy().has_own_white_lesions:
            origin = "White matter lesions are from the given mask."
        limit = "Some are missed, most of all without a FLAIR; a mark is a pointer for the eye."
        caption = f"Lesions on {source}: green in the white matter, red others"
        yield Pictures(caption, outlined, topic=LESION_TABLE.topic, media=both)
        yield Note("", f"{origin} {limit}", topic=LESION_TABLE.topic, media=Medium.PDF)
    if Option.CORTEX in run.options and PARCEL_MAP.of(run):
        cortex = partial(Pictures, across=4, is_wide=True, topic=PARCEL_MAP.topic, media=both)
        yield cortex("The cortex by parcel", lambda: [e.by_parcel() for e in views()], media=png)
        if SHEET.of(run):
            caption = "The cortex by thickness"
            yield cortex(
                caption, lambda: [e.by_thickness() for e in views()], legend=THICKNESS_LEGEND
            )
