"""cohort.html: a thumbnail of every scan, those that need a look first."""

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from ..output.folder import REPORT, THUMBNAIL
from ..tissues import TISSUES
from .cohort import TABLE, Row
from .job import Recipe

PAGE = "cohort.html"

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="script-src 'none'">
<title>BrainSeg cohort</title>
<style>
:root { color-scheme: dark; }
body { margin: 0; padding: 1.5rem; background: #14161a; color: #f2f2f2;
  font: 15px/1.45 system-ui, sans-serif; }
h1 { margin: 0; font-size: 1.6rem; }
h2 { margin: 1.8rem 0 .7rem; font-size: 1.15rem; }
h3 { margin: .7rem .9rem .3rem; font-size: 1rem; }
a { color: #8ecbff; }
header p { margin: .3rem 0; }
section div { display: grid; gap: 1rem; align-items: start;
  grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); }
article { padding-bottom: .5rem; border-radius: 6px; background: #22262d; overflow: hidden;
  overflow-wrap: anywhere; }
article p { margin: .25rem .9rem; }
img { display: block; width: 100%; aspect-ratio: 3; background: #000; }
i { display: inline-block; width: .75em; height: .75em; margin-right: .3em; border-radius: 2px; }
span { display: inline-block; margin-right: .9em; }
.faint { color: #aab0b8; }
.doubt { color: #ffc857; }
.error { color: #ff9a8f; }
</style>
"""


def write_page(path: Path, rows: Sequence[Row], recipe: Recipe) -> None:
    doubtful = [row for row in rows if row.warnings or row.outliers]
    sections = {
        "Failed": [row for row in rows if row.error],
        "Warnings and outliers": sorted(doubtful, key=lambda r: -len(r.warnings + r.outliers)),
        "No warnings": [row for row in rows if not (row.error or row.warnings or row.outliers)],
    }
    with path.open("w", encoding="utf-8") as file:
        file.write(
            f"{_HEAD}<header><h1>BrainSeg: {counted(len(rows), 'scan')}</h1>\n"
            f'<p class="faint">Method {escape(recipe.method)}, version {recipe.version}. '
            "The patient's right is on the left. Click a picture for its report. "
            f'All figures are in <a href="{TABLE}">{TABLE}</a>.</p></header>\n'
        )
        for heading, members in sections.items():
            if members:
                file.write(f"<section><h2>{heading} ({len(members)})</h2><div>\n")
                file.writelines(map(_card, members))
                file.write("</div></section>\n")
        file.write("</html>\n")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _card(row: Row) -> str:
    name = escape(row.scan)
    if row.error:
        return f'<article><h3>{name}</h3><p class="error">{escape(row.error)}</p></article>\n'
    folder = quote(row.folder)
    volumes = "".join(
        f'<span><i style="background: rgb{tissue.colour}"></i>{tissue.key} {ml:.0f} ml</span>'
        for tissue in TISSUES
        if math.isfinite(ml := row.figures[f"{tissue.key.lower()}_ml"])
    )
    facts = [escape(row.contrast.upper()), f"{row.figures['total_ml']:.0f} ml in all"]
    if math.isfinite(row.figures["snr"]):
        facts.append(f"SNR {row.figures['snr']:.0f}")
    doubts = [f"Warning: {text}" for text in row.warnings]
    doubts += [f"Outlier: {text}" for text in row.outliers]
    return (
        f'<article><a href="{folder}/{REPORT}"><img loading="lazy" src="{folder}/{THUMBNAIL}" '
        f'alt="Labels over {name}"></a><h3>{name}</h3><p>{volumes}</p>'
        f'<p class="faint">{" · ".join(facts)}</p>'
        + "".join(f'<p class="doubt">{escape(text)}</p>' for text in doubts)
        + "</article>\n"
    )
