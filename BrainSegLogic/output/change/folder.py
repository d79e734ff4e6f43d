"""Writes all files of one comparison."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ...change.comparison import Comparison
from ...change.lesions import CHANGES
from ...measure.lesions import lesion_rows
from ...measure.record import or_null
from ...runtime.limits import thread_count
from ...scans.geometry import RAS_TO_LPS, place
from ..csv_tables import write_rows
from ..folder import DRAWING, REPORT, files_among
from ..nifti import write_nifti
from ..run_record import (
    CHANGE,
    RECORD,
    Record,
    closing_keys,
    opening_keys,
    recorded_files,
    refuse_other_kind,
    write_record,
)
from ..seg_nrrd import write_segmentation
from ..staging import check_replaceable, check_writable, files_in, staged
from .digest import lesion_figures
from .report import write_report

_TABLE, _LESIONS, _LESION_MAP = "change.csv", "lesions.csv", "lesion_changes"
_VISITS = ("before", "after")
_WHITE, _SLIGHT_SKEW = 1000, 0.02


def check_change_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse, before the work starts, a folder that the results could not go into."""
    check_writable(folder)
    refuse_other_kind(folder, CHANGE)
    check_replaceable(folder, [_TABLE, REPORT, RECORD, *recorded_files(folder)], inputs)


def write_change(
    folder: Path, change: Comparison, details: Mapping[str, object] | None = None
) -> Record:
    """Whole or not at all. `details` join the record's inputs."""
    refuse_other_kind(folder, CHANGE)
    inputs = [file for each in change.inputs for file in files_among(each)]
    with staged(folder, RECORD, recorded_files(folder), inputs) as staging:
        with ThreadPoolExecutor(min(thread_count(), 4)) as pool:
            writes = [
                pool.submit(write_nifti, staging / f"{name}.nii.gz", _halfway_image(voxels, change))
                for name, voxels in _halfway_maps(change)
            ]
            write_rows(staging / _TABLE, "region", change.rows)
            if lesions := change.lesion_change:
                write_rows(staging / _LESIONS, "lesion", lesion_rows(lesions.listed))
                placement = change.provenances[1].placement
                write_nifti(staging / f"{_LESION_MAP}.nii.gz", lesions.image, placement)
                write_segmentation(staging / f"{_LESION_MAP}.seg.nrrd", lesions.image, CHANGES)
            with DRAWING:
                write_report(staging / REPORT, change)
            for write in writes:
                write.result()
        record = _record(change, details or {}, [RECORD, *files_in(staging)])
        write_record(staging, record)
    return record


def _halfway_maps(change: Comparison) -> Iterator[tuple[str, np.ndarray]]:
    pairs = {"aligned": change.pair}
    if change.lesion_change and change.lesion_change.is_from_seconds:
        pairs["second_aligned"] = change.lesion_change.pair
    for ending, pair in pairs.items():
        for visit, voxels in zip(_VISITS, pair, strict=True):
            levels = np.rint(np.nan_to_num(voxels) * _WHITE).clip(0, np.iinfo(np.int16).max)
            yield f"{visit}_{ending}", levels.astype(np.int16)
    yield "tissue_change", change.tissue_change_percent.round(1)


def _halfway_image(voxels: np.ndarray, change: Comparison) -> sitk.Image:
    """Its header lays it on the later scan. ITK refuses a skew, so a slight one is squared off."""
    affine = (RAS_TO_LPS @ change.to_ras[1].matrix @ change.lattice.to_mm)[:, [2, 1, 0, 3]]
    axes, spacing = affine[:3, :3].copy(), np.linalg.norm(affine[:3, :3], axis=0)
    left, stretches, right = np.linalg.svd(axes / spacing)
    if np.ptp(stretches) < 2 * _SLIGHT_SKEW:
        affine[:3, :3] = left @ right * spacing
        affine[:3, 3] += (axes - affine[:3, :3]) @ (np.array(voxels.shape[::-1]) - 1) / 2
    return place(sitk.GetImageFromArray(voxels), affine)


def _record(change: Comparison, details: Mapping[str, object], files: list[str]) -> Record:
    def by_visit(values: Sequence[object]) -> dict[str, object]:
        return dict(zip(_VISITS, values, strict=True))

    figures = {"days": change.days, "skull_percent": change.skull_percent}
    return {
        **opening_keys(),
        "kind": CHANGE,
        "scans": by_visit(change.names),
        "origins": by_visit([asdict(each.origin) for each in change.provenances]),
        "inputs": by_visit([each.record() for each in change.inputs]) | dict(details),
        "contrast": change.contrast,
        "figures": figures | lesion_figures(change),
        "regions": {
            key: {column.key: or_null(row[column.key]) for column in change.rows.columns}
            for key, row in change.rows.cells.items()
        },
        "transforms": {
            "to_after": {"from": "before", "to": "after", "matrix": change.to_after.tolist()}
        },
        **closing_keys(change.warnings, change.seconds, files),
    }
