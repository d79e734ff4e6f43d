"""cohort.html: the spread of the volumes, and every scan, those that need a look first."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from ..document.blocks import Block, Fact, Medium, Note, shown_in, warning_notes
from ..document.centiles import unusual_notes
from ..document.figures import figure_blocks, quality_fact, volume_values
from ..measure.catalogue import declared
from ..measure.kinds import Figure
from ..normative.phenotypes import phenotypes
from ..options import Option
from ..output.folder import REPORT, THUMBNAIL
from ..output.html import as_html
from ..runtime.shipped import resource
from .cohort import PASSED_OVER, TABLE
from .job import Batch
from .naming import shared_depth
from .rows import Row
from .safeguards import stamp_of
from .spread import has_ages, spread_plots

PAGE = "cohort.html"
_PHENOTYPES = phenotypes(Option.ALL)
_CHOICES = ("Second scan", "Masks", "Corrected by hand")
_LEGENDS = {
    False: "the size of its head. The box holds the middle half.",
    True: "its age and the size of its head. The line is this cohort's own trend.",
}

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="script-src 'none'">
<title>BrainSeg cohort</title>
"""


def write_page(
    path: Path, rows: Sequence[Row], batch: Batch, passed_over: int = 0, changes: str = ""
) -> None:
    """After the tables beside it, which it vouches for."""
    shared, names = _short_names([row.scan for row in rows])
    numbered = sorted(enumerate(rows), key=lambda each: -len(_doubts(each[1])))
    sections = {
        "Failed": [n for n, row in numbered if row.error],
        "Warnings and outliers": [n for n, row in numbered if _doubts(row)],
        "No warnings": [n for n, row in numbered if not (row.error or _doubts(row))],
    }
    style = resource("cohort.css").read_text(encoding="utf-8")
    with path.open("w", encoding="utf-8") as file:
        file.write(
            f"{_HEAD}<style>\n{style}</style>\n{stamp_of(path.parent)}"
            f"<header><h1>BrainSeg: {counted(len(rows), 'scan')}</h1>\n"
            + (f"<p>In {escape(shared)}</p>\n" if shared else "")
            + f'<p class="faint">Method {escape(batch.request.method)}, version {batch.version}. '
            "The patient's right is on the left. Click a picture for its report. "
            f'All figures are in <a href="{TABLE}">{TABLE}</a>.</p>\n'
        )
        for name in dict.fromkeys(row.of_centiles("reference") for row in rows if row.centiles):
            file.write(f'<p class="faint">Centiles are among {escape(name)}.</p>\n')
        if passed_over:
            file.write(
                f'<p class="doubt">Passed over: {counted(passed_over, "file")}, listed in '
                f'<a href="{PASSED_OVER}">{PASSED_OVER}</a>.</p>\n'
            )
        file.write("</header>\n")
        file.write(changes)
        if plots := spread_plots(rows, names):
            file.write(
                '<section><h2>Volumes</h2><p class="faint">A dot leads to its scan, and is yellow '
                f"if it is an outlier for {_LEGENDS[has_ages(rows)]}</p>"
                f'<div class="plots">\n{"".join(plots)}</div></section>\n'
            )
        for heading, members in sections.items():
            if members:
                file.write(f"<section><h2>{heading} ({len(members)})</h2><div>\n")
                file.writelines(_card(n, rows[n], escape(names[n])) for n in members)
                file.write("</div></section>\n")
        file.write("</html>\n")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _short_names(scans: Sequence[str]) -> tuple[str, list[str]]:
    """The folder that all scans share, and their paths below it."""
    paths = [Path(scan).parts for scan in scans]
    depth = shared_depth([parts[:-1] for parts in paths])
    names = [str(Path(*parts[depth:])) for parts in paths]
    return str(Path(*paths[0][:depth])) if depth else "", names


def _card(index: int, row: Row, name: str) -> str:
    start = f'<article id="scan-{index}">'
    if row.error:
        return f'{start}<h3>{name}</h3><p class="error">{escape(row.error)}</p></article>\n'
    folder, picture = quote(row.folder), THUMBNAIL if THUMBNAIL in row.record["files"] else REPORT
    volumes, facts = (
        as_html(shown_in(Medium.CARD, each), between=" · ")
        for each in (volume_values(row.values), _facts(row))
    )
    return (
        f'{start}<a href="{folder}/{REPORT}"><img loading="lazy" src="{folder}/{picture}" '
        f'alt="Labels over {name}"></a><h3>{name}</h3><p>{volumes}</p><p class="faint">{facts}</p>'
        + "".join(f"<p>{as_html([each])}</p>" for each in _centiles(row))
        + "".join(f'<p class="doubt">{as_html([each])}</p>' for each in _doubts(row))
        + "</article>\n"
    )


def _doubts(row: Row) -> list[Block]:
    return [*warning_notes(row.warnings), *(Note("Outlier", e) for e in row.outliers.values())]


def _centiles(row: Row) -> Iterable[Note]:
    centiles = row.centiles
    if centiles and all(map(math.isnan, centiles.values())):
        return [Note("No centiles", f"{row.of_centiles('note')}.")]
    return unusual_notes(
        (k, _PHENOTYPES[k].title, c) for k, c in centiles.items() if k in _PHENOTYPES
    )


def _facts(row: Row) -> Iterator[Block]:
    origin, card = row.listing.origin, Medium.CARD
    said = [f"{origin.age_years:g} years", origin.sex] if origin.age_years else []
    yield Note("", ", ".join(filter(None, [*said, row.record["contrast"].upper()])), media=card)
    yield from figure_blocks(declared(Figure, Option.ALL), row.values)
    yield quality_fact(row.values)
    for name, text in zip(_CHOICES, row.choices.values(), strict=True):
        yield from [Fact(name, text, media=card)] * bool(text)
