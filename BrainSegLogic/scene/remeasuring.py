"""The volumes of segments that were edited, in a table of their own beside the run's."""

import math

import numpy as np

from ..errors import InputError
from ..measure.catalogue import declared
from ..measure.tissues import SHARE, VOLUME
from ..model.measurements import Rows, Table
from ..scans.units import mm_per_unit
from . import record
from .outputs import add_companion
from .regions import segments_on
from .segments import FINGERPRINT, fingerprint_of
from .tables import read_table, write_table
from .volumes import Node


def kind_of_table(segmentation: Node) -> Table:
    """Each label map has one."""
    label_map = record.label_map_of(segmentation)
    return next(table for table in declared(Table) if table.label_map is label_map)


def table_of(segmentation: Node, fingerprint: str) -> tuple[Node, bool]:
    """The table that goes with a segmentation, if any, and whether it fits today's segments."""
    role = kind_of_table(segmentation).key
    companions = record.companions_of(record.owner_of(segmentation))
    first, edited = companions.get(role), companions.get(record.edited(role))
    if first is not None and segmentation.GetAttribute(FINGERPRINT) == fingerprint:
        return first, True
    if edited is not None:
        return edited, edited.GetAttribute(FINGERPRINT) == fingerprint
    return first, False


def measure_again(segmentation: Node) -> Node:
    """Count each segment's voxels on the scan. Shares are of all segments together."""
    kind = kind_of_table(segmentation)
    role = kind.key
    owner, volume = record.owner_of(segmentation), record.input_of(segmentation)
    if volume is None or volume.GetImageData() is None:
        raise InputError(f"The scan of {segmentation.GetName()!r} is gone. Load it again.")
    companions = record.companions_of(owner)
    first = read_table(companions[role]) if role in companions else {}
    voxel_ml = _voxel_ml(volume, has_mask=record.source_of(owner, "Mask") is not None)
    anywhere = np.zeros(volume.GetImageData().GetDimensions()[::-1], bool)
    volumes_ml = dict.fromkeys(first, 0.0)
    for key, inside in segments_on(segmentation, volume):
        name = key if key in first else segmentation.GetSegmentation().GetSegment(key).GetName()
        if key not in first and name in volumes_ml:
            name = f"{name} ({key})"
        volumes_ml[name] = np.count_nonzero(inside) * voxel_ml
        anywhere |= inside
    wholes_ml = {SHARE: np.count_nonzero(anywhere) * voxel_ml or math.nan} | {
        column: record.figure_of(owner, column.share_of)[0]
        for column in kind.first_columns
        if column.share_of
    }
    rows = {
        name: {VOLUME.key: ml} | {each.key: 100 * ml / whole for each, whole in wholes_ml.items()}
        for name, ml in volumes_ml.items()
    }
    table = companions.get(record.edited(role))
    if table is None:
        table = add_companion(owner, record.edited(role), "vtkMRMLTableNode")
    write_table(table, kind.heading, Rows((VOLUME, *wholes_ml), rows))
    table.SetAttribute(FINGERPRINT, fingerprint_of(segmentation))
    return table


def _voxel_ml(volume: Node, has_mask: bool) -> float:
    """With the correction that a run applies to a header that is not in millimetres."""
    spacing = np.array(volume.GetSpacing())
    extent = float((spacing * volume.GetImageData().GetDimensions()).max())
    return float(np.prod(spacing * mm_per_unit(extent, has_mask)[0]) / 1000)
