"""What each view of a result says, as rich text.

A table view would show six digits, scroll sideways, and repeat the scan's figures for each tissue.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from slicer.i18n import tr as _

from BrainSegLogic.document.blocks import Block, Grid, Medium, Note, shown_in
from BrainSegLogic.document.change import change_blocks, lesions_note
from BrainSegLogic.document.figures import figure_blocks
from BrainSegLogic.document.tables import grid_of
from BrainSegLogic.document.timeline import overall_blocks
from BrainSegLogic.measure.indices import OCCUPANCIES
from BrainSegLogic.measure.kinds import Measurement, Table
from BrainSegLogic.measure.tissues import VOLUMES
from BrainSegLogic.normative.centiles import CENTILES
from BrainSegLogic.normative.phenotypes import phenotypes
from BrainSegLogic.options import Option
from BrainSegLogic.output.html import as_html
from BrainSegLogic.quantity import with_values
from BrainSegLogic.scene import record
from BrainSegLogic.scene.jobs.tools import DICE_AGAINST, SECONDS
from BrainSegLogic.scene.kinds import kinds
from BrainSegLogic.scene.measurements import stored_values
from BrainSegLogic.scene.ranking import cells_after_edits
from BrainSegLogic.scene.remeasuring import kind_of_table, table_of
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from .state import CHANGE, COMPARISON, CORTEX, LESIONS, STRUCTURES, SUBREGIONS, TISSUES

if TYPE_CHECKING:
    from .shown import Shown


def blocksOf(shown: "Shown") -> list[Block]:
    """Of the view, and of the centiles."""
    if shown.view == COMPARISON or shown.owner is None:
        return []
    try:
        return _ofChange(shown) if shown.view == CHANGE else _ofRun(shown)
    except (KeyError, TypeError):  # the user has changed a table of an earlier release
        return []


def _ofChange(shown: "Shown") -> list[Block]:
    tables = {role: shown.parts.get(role) for role in (record.CHANGE, record.CHANGED_LESIONS)}
    measured = record.stored(shown.owner, "Measured")
    values, line = stored_values(shown.owner, tables), shown.timeline
    news = [Note(*each, media=Medium.MORE) for each in measured.get("news", ())]
    blocks = (
        [*overall_blocks(line, values), lesions_note(values)] if line else change_blocks(values)
    )
    return [*news, *blocks, Note("", "; ".join(measured["facts"]), media=Medium.MORE)]


def _ofRun(shown: "Shown") -> list[Block]:
    view = str(shown.question)
    homes = (view, *[SUBREGIONS] * (view == STRUCTURES), *[CENTILES.topic] * (view == TISSUES))
    topics = (*homes, *(TISSUES, LESIONS, CENTILES.topic) * (view not in (CORTEX, LESIONS)))
    about = (each for each in kinds(Measurement) if each.topic in topics)
    listed = [each for each in about if getattr(each, "label_map", None) is None]
    tables = {e.key: shown.parts.get(e.key) for e in (*listed, CENTILES) if isinstance(e, Table)}
    # The lesions' own table says no more than their sentence, until they are edited.
    own = {kind_of_table(e): e for e in shown.tabulated if view != LESIONS or shown.isEdited}
    tables |= {kind.key: table_of(node)[0] for kind, node in own.items()}
    values = stored_values(shown.owner, tables, *shown.tabulated)
    if view == STRUCTURES and SUBREGIONS in shown.segmentations:
        cell, known = cells_after_edits(shown.owner, shown.parts)[0], phenotypes(Option.NONE)
        edited = {each.key: known[each.key].value(cell) for each in OCCUPANCIES}
        values = replace(values, figures={**values.figures, **edited})
    # Of what belongs to other views, only the sentences are repeated.
    others = figure_blocks(listed, values)
    kept = [each for each in others if not isinstance(each, Grid) or each.topic in homes]
    first, rest = (figure_blocks([*own][part], values) for part in (slice(1), slice(1, None)))
    # A link would not turn grey with the figures.
    return [_leading(each) if shown.isValid else each for each in (*first, *kept, *rest)]


def _leading(block: Block) -> Block:
    if not isinstance(block, Grid):
        return block
    return replace(block, rows=[row._replace(link=next(iter(row.keys), "")) for row in block.rows])


def tables(shown: "Shown") -> str:
    return _html(e for e in _first(shown) if isinstance(e, Grid) and e.topic != CENTILES.topic)


def sentences(shown: "Shown") -> str:
    said = [e for e in _first(shown) if not isinstance(e, Grid) and e.topic != CENTILES.topic]
    if shown.view == LESIONS:  # a link would lead nowhere
        said = [replace(each, leads_to="") if isinstance(each, Note) else each for each in said]
    return _html(said)


def centiles(shown: "Shown") -> str:
    blocks = [each for each in _first(shown) if each.topic == CENTILES.topic]
    return _html(sorted(blocks, key=lambda each: not isinstance(each, Grid)))


def details(shown: "Shown") -> str:
    return _html(shown_in(Medium.MORE, shown.blocks))


def methods(table: Node) -> str:
    rows = read_table(table)
    scored, unscored = (with_values(DICE_AGAINST[truth], rows) for truth in ("reference", "auto"))
    against = "Dice against the reference" if scored else "Dice against auto"
    volumes = with_values([*VOLUMES.values(), SECONDS], rows)
    return _html(
        [grid_of(against, scored or unscored, rows), grid_of("Volume (ml)", volumes, rows)]
    )


def _first(shown: "Shown") -> list[Block]:
    return shown_in(Medium.PANEL, shown.blocks)


def _html(blocks: Iterable[Block]) -> str:
    return as_html(blocks, _)
