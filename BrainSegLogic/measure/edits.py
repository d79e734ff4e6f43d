"""A run with the segments that a user has corrected, and the figures that follow from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import SimpleITK as sitk

from ..anatomy.lesions import sites_of
from ..caution import Caution
from ..imaging.geometry import image_like
from ..imaging.views import view_of
from ..labels import structures as s
from ..labels.label import Label, number_type, span_of
from ..labels.parcels import PARCELS
from .cortex import REGIONS, with_volumes
from .intracranial import ICV, OF_ICV
from .kinds import Labelled, LabelMap, Table, measured_in
from .lesions import LESIONS, ZONES
from .parcels import PARCEL_MAP
from .run import Run
from .structures import DIVISION, NUMBER, STRUCTURE_MAP, Division, structure_array
from .subregions import SUBDIVISION, SUBREGION_MAP
from .tissues import SHARE, STATISTICS, TISSUE_MAP, VOLUME

FIRST_OWN = 20_001  # of the user's own segments, beyond FreeSurfer's numbers
_LESIONS = [each.number for each in s.LESIONS]


@dataclass(frozen=True)
class Edit:
    labels: tuple[Label, ...]
    numbers: np.ndarray | None = None  # like the scan's array. None if no shape has changed
    volumes_ml: Mapping[str, float] = field(default_factory=dict)  # by the labels' keys
    voxel_ml: float = math.nan

    def numbered_as(self, made: Labelled) -> "Edit":
        """A method's classes are in no scheme, and keep their numbers all the same."""
        known = {each.key: each.number for each in made.labels}
        labels = tuple(
            replace(each, number=known.get(each.key, each.number)) for each in self.labels
        )
        lookup = np.zeros(span_of(self.labels), np.uint16)
        lookup[[each.number for each in self.labels]] = [each.number for each in labels]
        numbers = None if self.numbers is None else lookup[self.numbers]
        return replace(self, labels=labels, numbers=numbers)

    def labelled(self, like: sitk.Image) -> Labelled:
        if self.numbers is None:
            return Labelled(like, self.labels)
        numbers = self.numbers.astype(number_type(self.labels))
        return Labelled(image_like(like, numbers), self.labels)

    def ml(self, before: Mapping[str, float]) -> dict[str, float]:
        """A segment that was removed has none."""
        return {
            k: ml if math.isnan(ml) else self.volumes_ml.get(k, 0.0) for k, ml in before.items()
        }


def about_edits(titles: list[str], rest: str) -> list[Caution]:
    said = f"The segments of the {' and the '.join(titles).lower()} were edited in Slicer. {rest}"
    return [Caution("edited", said)] * bool(titles)


def with_edits(run: Run, edits: Mapping[str, Edit], lesions: Edit | None) -> Run:
    """`edits` are by the label maps' keys. Those of the `lesions` go into the structures."""
    maps = dict(measured_in(run, LabelMap))
    edits = {e.key: edits[e.key].numbered_as(made) for e, made in maps.items() if e.key in edits}
    shown = {each.key for each in run.measurements if not each.why_missing(run)}
    titles = [e.title for e in maps if e.key in edits and edits[e.key].numbers is not None]
    if lesions and lesions.numbers is not None:
        titles.append("Lesions")
        edits[STRUCTURE_MAP.key] = _with_lesions(run, edits.get(STRUCTURE_MAP.key), lesions)
    rest = "Their volumes follow the edits. The thickness and the indices' planes are from before."
    known = {key: each for key, each in run.known.items() if key not in shown}
    edited = replace(run, known=known, warnings=[*run.warnings, *about_edits(titles, rest)])
    for label_map in (each for each in maps if each.key in edits):
        edit = edits[label_map.key]
        known[label_map.key] = edit.labelled(maps[label_map].image)
        if edit.numbers is not None:
            _put_volumes(edited, label_map, edit)
    if STRUCTURE_MAP.key in edits and edits[STRUCTURE_MAP.key].numbers is not None:
        edited = _relisted(edited, run)
    for table, rows in measured_in(edited, Table):
        if table.label_map and table.label_map.key in edits:
            edit = edits[table.label_map.key]
            blank = {each.key: "" if each.is_text else math.nan for each in rows.columns}
            for each in (each for each in edit.labels if each.number >= FIRST_OWN):
                ml = edit.volumes_ml[each.key]
                own = {NUMBER.key: each.number, VOLUME.key: ml, OF_ICV.key: 100 * ml / ICV.of(run)}
                rows.cells[each.key] = {key: own.get(key, none) for key, none in blank.items()}
    return edited


def _put_volumes(run: Run, label_map: LabelMap, edit: Edit) -> None:
    """Into the steps that the figures and tables are made from."""
    assert edit.numbers is not None
    if label_map is TISSUE_MAP:
        before = STATISTICS.need(run)
        after = edit.ml({key: row[VOLUME.key] for key, row in before.items()})
        run.known[STATISTICS.key] = {
            key: (row if after[key] == row[VOLUME.key] else dict.fromkeys(row, math.nan))
            | {VOLUME.key: after[key], SHARE.key: 100 * after[key] / (sum(after.values()) or 1)}
            for key, row in before.items()
        }
    elif label_map is PARCEL_MAP:
        volumes_ml = np.array([edit.volumes_ml.get(each.key, 0.0) for each in PARCELS])
        run.known[REGIONS.key] = with_volumes(REGIONS.need(run), volumes_ml)
    elif step := {STRUCTURE_MAP.key: DIVISION, SUBREGION_MAP.key: SUBDIVISION}.get(label_map.key):
        usual = replace(edit, numbers=edit.numbers * (edit.numbers < FIRST_OWN))
        run.known[step.key] = Division(
            usual.labelled(run.labels), edit.ml(step.need(run).volumes_ml)
        )


def _with_lesions(run: Run, structures: Edit | None, lesions: Edit) -> Edit:
    """What is a lesion no more is white matter; or, as in the tissues, nothing if it was a mass."""
    assert lesions.numbers is not None
    (labelled, volumes_ml), grid = DIVISION.need(run), run.brain.grid
    labels, before = structures.labels if structures else labelled.labels, view_of(labelled.image)
    if structures and structures.numbers is not None:
        before, volumes_ml = structures.numbers, dict(structures.volumes_ml)
    numbers, sites = np.where(np.isin(before, _LESIONS), 0, before), run.need_anatomy().lesions
    numbers, side = numbers.astype(np.uint16), (sites.rightness > 0.5).astype(int)
    white = np.select(
        [sites.in_brain_stem > 0.5, sites.infratentorial > 0.5],
        [s.BRAIN_STEM, np.take(s.CEREBELLAR_WHITE_MATTER, side)],
        np.take(s.WHITE_MATTER, side),
    )
    at = np.unravel_index(sites.index, run.brain.mask.shape)
    was_white = grid.upright(before)[at] == s.WHITE_LESION
    grid.upright(numbers)[tuple(each[was_white] for each in at)] = white[was_white]
    numbers = np.where(lesions.numbers > 0, lesions.numbers, numbers)
    own = {each.number: each for each in (*s.STRUCTURES, *labels, *lesions.labels)}
    now, then = (np.bincount(each.ravel(), minlength=max(own) + 1) for each in (numbers, before))
    gained = {each.key: int(now[n] - then[n]) * grid.voxel_ml for n, each in own.items()}
    after_ml = {key: max(volumes_ml.get(key, 0.0) + ml, 0.0) for key, ml in gained.items()}
    return Edit(tuple(each for n, each in own.items() if now[n]), numbers, after_ml)


def _relisted(edited: Run, run: Run) -> Run:
    now, before = (n * np.isin(n, _LESIONS) for n in map(structure_array, (edited, run)))
    if np.array_equal(now, before):
        return edited
    anatomy = run.need_anatomy()
    sites = sites_of(now, anatomy.pose, anatomy.lattice, None)
    del edited.known[LESIONS.key], edited.known[ZONES.key]
    return replace(edited, brain=replace(run.brain, anatomy=replace(anatomy, lesions=sites)))
