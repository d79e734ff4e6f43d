"""The volumes of segments that were edited, in a table of their own beside the run's."""

import math

import numpy as np

from ..errors import InputError
from ..scans.units import mm_per_unit
from . import record
from .outputs import add_companion
from .regions import segments_on
from .segments import FINGERPRINT, fingerprint_of
from .tables import read_table, write_table
from .volumes import Node

_TABLES = {
    record.SEGMENTATION: (record.METRICS, "tissue"),
    record.STRUCTURES: (record.STRUCTURE_VOLUMES, "structure"),
}


def table_of(segmentation: Node, fingerprint: str) -> tuple[Node, bool]:
    """The table that goes with a segmentation, if any, and whether it fits today's segments."""
    role, _ = _TABLES[str(record.role_of(segmentation))]
    companions = record.companions_of(record.owner_of(segmentation))
    first, edited = companions.get(role), companions.get(record.edited(role))
    if first is not None and segmentation.GetAttribute(FINGERPRINT) == fingerprint:
        return first, True
    if edited is not None:
        return edited, edited.GetAttribute(FINGERPRINT) == fingerprint
    return first, False


def measure_again(segmentation: Node) -> Node:
    """Count each segment's voxels on the scan. Shares are of all segments together."""
    role, heading = _TABLES[str(record.role_of(segmentation))]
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
    wholes_ml = {
        "share_percent": np.count_nonzero(anywhere) * voxel_ml or math.nan,
        "icv_percent": record.icv_of(owner)[0],
    }
    rows = {
        name: {"volume_ml": ml} | {share: 100 * ml / whole for share, whole in wholes_ml.items()}
        for name, ml in volumes_ml.items()
    }
    table = companions.get(record.edited(role))
    if table is None:
        table = add_companion(owner, record.edited(role), "vtkMRMLTableNode")
    write_table(table, heading, rows)
    table.SetAttribute(FINGERPRINT, fingerprint_of(segmentation))
    return table


def _voxel_ml(volume: Node, has_mask: bool) -> float:
    """With the correction that a run applies to a header that is not in millimetres."""
    spacing = np.array(volume.GetSpacing())
    extent = float((spacing * volume.GetImageData().GetDimensions()).max())
    return float(np.prod(spacing * mm_per_unit(extent, has_mask)[0]) / 1000)
