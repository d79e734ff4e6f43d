"""A table node as rich text: first the figures that answer the question, then the rest.

A table view would show six digits, scroll sideways, and repeat the scan's figures for each tissue.
"""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from slicer.i18n import tr as _

from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.scene import record
from BrainSegLogic.scene.tables import read_table, title_and_unit
from BrainSegLogic.scene.volumes import Node

Rows = Mapping[str, Mapping[str, float]]
_OF_ICV = "icv_percent"


def describe(table: Node, segmentation: Node) -> tuple[str, str]:
    """The summary and the details. The segmentation gives the rows their names and colours."""
    rows = {} if table is None else read_table(table)
    if not rows:
        return "", ""
    if record.role_of(table) == record.COMPARISON:
        return _methods(rows)
    if "volume_ml" not in next(iter(rows.values())):  # the user has unlocked and changed it
        return "", ""
    icv_ml = record.icv_of(segmentation)[0]
    if record.role_of(segmentation) == record.STRUCTURES:
        return _structures(rows, segmentation, icv_ml)
    return _tissues(rows, segmentation, icv_ml)


def describeIcv(segmentation: Node) -> str:
    icv_ml, note = record.icv_of(segmentation)
    if math.isfinite(icv_ml):
        return _("Intracranial volume (ICV): {volume} ml").format(volume=f"{icv_ml:.1f}")
    return note and _("No intracranial volume, because {why}.").format(why=_(note))


def _tissues(rows: Rows, segmentation: Node, icv_ml: float) -> tuple[str, str]:
    rows = {key: {**row, _OF_ICV: 100 * row["volume_ml"] / icv_ml} for key, row in rows.items()}
    names = [name for name in next(iter(rows.values())) if "icv" not in name]
    first = {"volume_ml": _("ml"), "share_percent": _("% of brain")}
    if math.isfinite(icv_ml):
        first[_OF_ICV] = _("% of ICV")
    if "dice" in names:
        first["dice"] = _("Dice")
    summary = _table(
        ["", *first.values()],
        (
            [_segmentName(segmentation, key), *(_rounded(name, row[name]) for name in first)]
            for key, row in rows.items()
        ),
    )
    rest = {n: [_precise(row[n]) for row in rows.values()] for n in names if n not in first}
    # A figure of the whole scan is the same in each row.
    once = {name: cells[0] for name, cells in rest.items() if len(set(cells)) == 1}
    each = [[_title(name), *cells] for name, cells in rest.items() if name not in once]
    details = _table(["", *map(html.escape, rows)], each) if each else ""
    if once:
        details += _table([_("Whole scan"), ""], ([_title(n), cell] for n, cell in once.items()))
    return summary, details


def _structures(rows: Rows, segmentation: Node, icv_ml: float) -> tuple[str, str]:
    """The two sides of a structure share a line."""
    known = {structure.key: structure for structure in STRUCTURES}
    lines: dict[str, tuple[str, dict[str, float]]] = {}
    for key, row in rows.items():
        side, name = (known[key].side, known[key].name) if key in known else ("", "")
        name = name.removeprefix(f"{side.capitalize()} ").capitalize() if side else name
        line = lines.setdefault(name or key, (_segmentName(segmentation, key, name), {}))
        line[1][side] = row["volume_ml"]

    def table(corner: str, figure: Callable[[float], str], withShare: bool) -> str:
        heading = [corner, _("Left"), _("Right"), _("Total"), *[_("% of ICV")] * withShare]
        body = []
        for name, sides in lines.values():
            total = sum(sides.values())
            cells = [figure(sides[side]) if side in sides else "" for side in ("left", "right")]
            body.append([name, *cells, figure(total), *[f"{100 * total / icv_ml:.2f}"] * withShare])
        return _table(heading, body)

    hasIcv = math.isfinite(icv_ml)
    summary = table(_("Volume (ml)"), "{:.1f}".format, hasIcv)
    details = table(_("% of ICV"), lambda ml: f"{100 * ml / icv_ml:.3f}", False) if hasIcv else ""
    return summary, details


def _methods(rows: Rows) -> tuple[str, str]:
    names = list(next(iter(rows.values())))
    dice, volumes = ([name for name in names if word in name] for word in ("_dice_", "_ml"))

    def table(corner: str, columns: Sequence[str]) -> str:
        titles = [_title(n) if n == "seconds" else n.split("_")[0].upper() for n in columns]
        cells = ([html.escape(m), *(_rounded(n, r[n]) for n in columns)] for m, r in rows.items())
        return _table([corner, *titles], cells)

    isScored = any(name.endswith("reference") for name in dice)
    against = _("Dice against the reference") if isScored else _("Dice against auto")
    times = [name for name in names if name == "seconds"]
    return table(against, dice) + table(_("Volume (ml)"), volumes + times), ""


def _segmentName(segmentation: Node, key: str, name: str = "") -> str:
    segments = segmentation.GetSegmentation()
    segment = segments.GetSegment(key)
    if segment is None:  # one of the user's, listed by its name
        segment = segments.GetSegment(segments.GetSegmentIdBySegmentName(key))
    if segment is None:
        return f"□&nbsp;{html.escape(_(name or key))}"
    colour = "".join(f"{round(255 * channel):02x}" for channel in segment.GetColor())
    return (
        f'<font color="#{colour}">■</font>&nbsp;{html.escape(_(name or segment.GetName() or key))}'
    )


def _title(name: str) -> str:
    title, unit = title_and_unit(name)
    return html.escape(f"{_(title)} ({unit})" if unit else _(title))


def _rounded(name: str, value: float) -> str:
    decimals = 3 if "dice" in name else 2 if name == "seconds" else 1
    return f"{value:.{decimals}f}" if math.isfinite(value) else "–"


def _precise(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Names go to the left and figures to the right."""

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left", *["right"] * (len(cells) - 1)]
        pairs = zip(sides, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} align="{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"

    body = line("th", heading) + "".join(line("td", row) for row in rows)
    return f'<table width="100%" cellpadding="1" style="margin-bottom:6">{body}</table>'
