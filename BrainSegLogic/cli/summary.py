"""What the command prints about one result."""

from collections.abc import Iterator

from ..measure.kinds import Figure
from ..measure.run import Run
from ..output.digest import Digest, Line, absence_of, digests_of, quality_figures


def summary_lines(run: Run) -> Iterator[str]:
    for each in (*digests_of(run), *quality_figures(run)):
        if isinstance(each, Figure):
            yield absence_of(each, run) or _figure(each, run)
            continue
        remarks = dict(each.rows.remarks)
        if each.is_summary and each.lines:
            yield f"{each.title}:"
        for line in each.lines:
            text = _sides(each, line) if each.is_sided else _cells(each, line)
            yield f"{text}   {remarks.pop(line.key, '')}".rstrip()
        yield from (
            f"{name + ':' * (len(name) > 21):21} {remark}" for name, remark in remarks.items()
        )


def _figure(figure: Figure, run: Run) -> str:
    line = f"{figure.heading:21} {figure.with_unit(figure.of(run))}"
    if figure.short:
        line += f" ({figure.title[0].lower()}{figure.title[1:]})"
    return f"{line}, {remark}" if (remark := figure.note(run)) else line


def _cells(digest: Digest, line: Line) -> str:
    width = max(9, *(len(each.key) for each in digest.lines))
    text = f"{line.key:{width}}"
    for column in digest.columns:
        value = column.rounded(line.sides[""][column.key])
        text += f" {value:>6} {column.heading}" if column.unit else f"   {column.heading} {value}"
    return text


def _sides(digest: Digest, line: Line) -> str:
    first, *others = digest.columns
    sides = (f"{side} {first.with_unit(row[first.key])}" for side, row in line.sides.items())
    text = f"{line.name:21} {', '.join(sides).lstrip()}"
    for column in others:
        values = [column.with_unit(row[column.key]) for row in line.sides.values()]
        if any(values):
            text += f"   {column.heading} {', '.join(values)}"
    return text
