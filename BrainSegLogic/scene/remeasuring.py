"""The volumes of segments that were edited, in a table of their own beside the run's."""

import math
from collections.abc import Container

import numpy as np

from ..measure.kinds import Rows, Table
from ..measure.tissues import SHARE, VOLUME
from ..scans.plausibility import mm_per_unit
from . import record
from .kinds import kinds
from .outputs import Additions
from .regions import segments_on
from .segments import FINGERPRINT, fingerprint_of, recent_fingerprint
from .tables import read_table, write_table
from .volumes import Node, ijk_to_ras


def kind_of_table(segmentation: Node) -> Table:
    """Each label map has one."""
    label_map = record.label_map_of(segmentation)
    return next(table for table in kinds(Table) if table.label_map is label_map)


def table_of(segmentation: Node) -> tuple[Node, bool]:
    """The table that goes with a segmentation, if any, and whether it fits today's segments."""
    role, fingerprint = kind_of_table(segmentation).key, recent_fingerprint(segmentation)
    companions = record.companions_of(record.owner_of(segmentation))
    first, edited = companions.get(role), companions.get(record.edited(role))
    if first is not None and segmentation.GetAttribute(FINGERPRINT) == fingerprint:
        return first, True
    if edited is not None:
        return edited, edited.GetAttribute(FINGERPRINT) == fingerprint
    return first, False


def measure_again(segmentation: Node) -> Node:
    """Shares are of all segments together."""
    kind, owner = kind_of_table(segmentation), record.owner_of(segmentation)
    role = record.edited(kind.key)
    with Additions(owner) as outputs:
        volumes_ml, together_ml = volumes_after_edits(segmentation, outputs.volume)
        wholes_ml = {SHARE: together_ml or math.nan} | {
            column: record.figures_in(owner).figure(column.share_of)
            for column in kind.first_columns
            if column.share_of
        }
        rows = {
            name: {VOLUME.key: ml} | {each.key: 100 * ml / of for each, of in wholes_ml.items()}
            for name, ml in volumes_ml.items()
        }
        table = outputs.node(role, "vtkMRMLTableNode", role)
        write_table(table, kind.heading, Rows((VOLUME, *wholes_ml), rows))
        table.SetAttribute(FINGERPRINT, fingerprint_of(segmentation))
    return table


def own_name(name: str, key: str, taken: Container[str]) -> str:
    """Of the row of a segment that the user has added."""
    name = " ".join((name or key).split())
    return f"{name} ({key})" if name in taken else name


def volumes_after_edits(segmentation: Node, volume: Node) -> tuple[dict[str, float], float]:
    """Of each segment, and of all together.

    A run's figure may come from fractions, as a hippocampus's does. So it changes by the factor
    by which the segment's voxels have, and stays if they are as many.
    """
    kind, owner = kind_of_table(segmentation), record.owner_of(segmentation)
    table = record.companions_of(owner).get(kind.key)
    first = {} if table is None else read_table(table)
    known = {*first, *(each.key for each in (kind.label_map.scheme if kind.label_map else ()))}
    counted = record.stored(segmentation, "Counted") or {}
    voxel = abs(float(np.linalg.det(ijk_to_ras(volume))))
    unit_ml = voxel_ml_of(volume, owner) / voxel
    anywhere = np.zeros(volume.GetImageData().GetDimensions()[::-1], bool)
    volumes_ml = dict.fromkeys(first, 0.0)
    for key, inside in segments_on(segmentation, volume):
        name = segmentation.GetSegmentation().GetSegment(key).GetName()
        name = key if key in known else own_name(name, key, {*known, *volumes_ml})
        size, figure_ml = np.count_nonzero(inside) * voxel, first.get(key, {}).get(VOLUME.key)
        is_scaled = figure_ml is not None and counted.get(key)
        volumes_ml[name] = figure_ml * (size / counted[key]) if is_scaled else size * unit_ml
        anywhere |= inside
    return volumes_ml, np.count_nonzero(anywhere) * voxel * unit_ml


def voxel_ml_of(volume: Node, owner: Node) -> float:
    """With the correction that a run applies to a header that is not in millimetres."""
    extent = np.multiply(volume.GetSpacing(), volume.GetImageData().GetDimensions()).max()
    mm = mm_per_unit(float(extent), record.source_of(owner, "Mask") is not None)[0]
    return abs(float(np.linalg.det(ijk_to_ras(volume)))) * mm**3 / 1000
