"""report.pdf: whose scan it is and what to doubt, the volumes, and a page of pictures."""

import datetime
from collections.abc import Iterator, Sequence
from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Frame, KeepInFrame, Spacer

from ...formats.dicom.source_series import patient_of
from ...formats.files import name_of
from ...measure.run import Run
from ...normative.ranking import ranking_of
from ...version import VERSION
from ..digest import quality_figures
from ..planes import Plane
from .pictures import pictures_part
from .style import (
    ALERT,
    FAINT,
    MARGIN,
    PALE_ALERT,
    PLAIN,
    WIDTH,
    Flowable,
    grid,
    register_fonts,
    text,
)
from .volumes import volumes_part

_RESEARCH = "Research software, not a medical device. It describes a scan and makes no diagnosis."
_SEXES = {"F": "female", "M": "male"}
_LONGEST_IN_FOOTER = 70


def write_pdf(path: Path, run: Run, planes: Sequence[Plane]) -> None:
    register_fonts()
    patient, origin = patient_of(run.brain.provenance), run.origin
    number = patient.get("number") or origin.subject
    whose = ", ".join(filter(None, (patient.get("name"), number and f"ID {number}")))
    whose = whose or run.name or "Not named"
    pages = [
        [*_head(run, number, patient), *_warnings(run), *volumes_part(run, ranking_of(run))],
        list(pictures_part(run, planes)),
    ]
    canvas = Canvas(str(path), A4, initialFontName=PLAIN, lang="en")
    canvas.setTitle("BrainSeg report")
    canvas.setAuthor("")
    canvas.setSubject(_RESEARCH)
    canvas.setCreator(f"BrainSeg {VERSION}")
    height = A4[1] - 2 * MARGIN
    for n, content in enumerate(pages, 1):
        # A page with many warnings gets smaller print, and loses nothing.
        Frame(MARGIN, MARGIN, WIDTH, height, 0, 0, 0, 0).addFromList(
            [KeepInFrame(WIDTH, height, content)], canvas
        )
        canvas.setFont(PLAIN, 6.5)
        canvas.setFillColor(FAINT)
        dated = ", ".join(filter(None, (whose[:_LONGEST_IN_FOOTER], origin.date)))
        canvas.drawString(MARGIN, 0.6 * MARGIN, dated)
        footer = f"BrainSeg {VERSION}, research software. Page {n} of {len(pages)}"
        canvas.drawRightString(MARGIN + WIDTH, 0.6 * MARGIN, footer)
        canvas.showPage()
    canvas.save()


def _head(run: Run, number: str | None, patient: dict[str, str]) -> Iterator[Flowable]:
    origin, scanner = run.origin, run.brain.provenance.scanner
    voxel = " × ".join(f"{mm:.2g}" for mm in sorted(run.brain.spacing_mm))
    tesla = scanner.get("field strength")
    about_person: dict[str, list] = {
        "Patient": [patient.get("name") or ("" if number else "not named")],
        "ID": [number],
        "Born": [patient.get("born")],
        "Age, sex": [
            f"{origin.age_years:g} years" if origin.age_years else "age not known",
            _SEXES.get(origin.sex or "", "sex not known"),
        ],
        "Scan date": [
            origin.date or "not recorded",
            origin.session and f"session {origin.session}",
        ],
        "Accession": [patient.get("accession")],
    }
    about_scan: dict[str, list] = {
        "Scan": [
            patient.get("series") or run.name,
            run.contrast.upper(),
            f"{voxel} mm",
        ],
        "Second scan": [name_of(run.inputs.second)],
        "Scanner": [scanner.get("model"), tesla and f"{tesla} T"],
        "Quality": [f"{e.title} {e.with_unit(e.of(run))}" for e in quality_figures(run)],
        "Report": [
            datetime.date.today().isoformat(),
            f"BrainSeg {VERSION}",
            f"method {run.method}",
        ],
    }
    yield text("", 17, lead="Brain volumetry")
    yield text(_RESEARCH, colour=FAINT, spaceAfter=7)
    yield grid(
        [[_facts(about_person, 0.42), _facts(about_scan, 0.58)]], [0.42 * WIDTH, 0.58 * WIDTH]
    )


def _facts(facts: dict[str, list], share: float) -> Flowable:
    joined = {name: ", ".join(filter(None, parts)) for name, parts in facts.items()}
    rows = [[text(name, colour=FAINT), text(words)] for name, words in joined.items() if words]
    return grid(rows, [58, share * WIDTH - 64], ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5))


def _warnings(run: Run) -> Iterator[Flowable]:
    if run.warnings:
        everywhere = (0, 0), (-1, -1)
        yield Spacer(0, 6)
        yield grid(
            [[text(each, lead="Warning:")] for each in run.warnings],
            [WIDTH],
            ("BACKGROUND", *everywhere, PALE_ALERT),
            ("LINEBEFORE", *everywhere, 2, ALERT),
            *((f"{side}PADDING", *everywhere, 3) for side in ("TOP", "BOTTOM", "RIGHT")),
            ("LEFTPADDING", *everywhere, 7),
        )
