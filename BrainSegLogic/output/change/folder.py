"""Writes all files of one comparison."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from ...labels.changes import CHANGES
from ...longitudinal.comparison import Comparison
from ...measure.lesions import lesion_rows
from ..csv_tables import write_rows
from ..figures import or_null
from ..folder import DRAWING, REPORT, files_among, writers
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
from .halfway import VISITS, halfway_images
from .report import write_report

_TABLE, _LESIONS, _LESION_MAP = "change.csv", "lesions.csv", "lesion_changes"


def check_change_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse, before the work starts, a folder that the results could not go into."""
    check_writable(folder)
    refuse_other_kind(folder, CHANGE)
    check_replaceable(folder, [_TABLE, REPORT, RECORD, *recorded_files(folder)], inputs)


def write_change(
    folder: Path,
    change: Comparison,
    details: Mapping[str, object] | None = None,
    last_call: Callable[[], object] = tuple,
) -> Record:
    """Whole or not at all. `details` join the record's inputs; `last_call` may raise to cancel."""
    refuse_other_kind(folder, CHANGE)
    inputs = [file for each in change.inputs for file in files_among(each)]
    with staged(folder, RECORD, recorded_files(folder), inputs) as staging:
        with writers() as pool:
            writes = [
                pool.submit(write_nifti, staging / f"{name}.nii.gz", image)
                for name, image in halfway_images(change)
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
        record = _record(change, details or {}, files_in(staging))
        write_record(staging, record)
        last_call()
    return record


def _record(change: Comparison, details: Mapping[str, object], files: Mapping[str, int]) -> Record:
    def by_visit(values: Sequence[object]) -> dict[str, object]:
        return dict(zip(VISITS, values, strict=True))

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
