"""stats/: volumes and thickness in FreeSurfer's layout, which its tools and many others read."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..labels import structures as s
from ..labels.annotations import DKT, NUMBERS, SCHEMES
from ..labels.parcels import HEMISPHERES, PARCELS
from ..measure.cortex import AREA, MEAN_THICKNESS, POINTS, REGIONS, SPREAD, THICKNESS
from ..measure.intracranial import ICV
from ..measure.kinds import Row
from ..measure.run import Run
from ..measure.structures import DIVISION
from ..measure.surfaces import ANNOTATIONS
from ..measure.tissues import VOLUME
from ..measure.vertices import region_rows
from ..options import Option
from ..version import VERSION

_ASEG, _APARC = "aseg.stats", "{}.{}.stats"
_PROGRAM = "generating_program BrainSeg"

Column = tuple[str, str, str]  # header, name and unit

# Parsers count columns, so these are FreeSurfer's first ones, in its order.
_SEGMENT_COLUMNS = (
    ("Index", "Index", "NA"),
    ("SegId", "Segmentation Id", "NA"),
    ("NVoxels", "Number of Voxels", "unitless"),
    ("Volume_mm3", "Volume", "mm^3"),
    ("StructName", "Structure Name", "NA"),
)
_PARCEL_COLUMNS = (
    ("StructName", "Structure Name", "NA"),
    ("NumVert", "Number of Vertices", "unitless"),
    ("SurfArea", "Surface Area", "mm^2"),
    ("GrayVol", "Gray Matter Volume", "mm^3"),
    ("ThickAvg", "Average Thickness", "mm"),
    ("ThickStd", "Thickness StdDev", "mm"),
)
_GREY = (*s.CORTEX, *s.NUCLEI, *s.CEREBELLAR_CORTEX)
_WHITE = (*s.WHITE_MATTER, s.WHITE_LESION)
_BRAIN = (*_GREY, *_WHITE, *s.CEREBELLAR_WHITE_MATTER)  # FreeSurfer's has no brain stem
_SUMS: dict[str, Sequence[int]] = {
    "BrainSeg, BrainSegVol, Brain Segmentation Volume": (*_BRAIN, *s.VENTRICLES),
    "BrainSegNotVent, BrainSegVolNotVent, Brain Segmentation Volume Without Ventricles": _BRAIN,
    "lhCortex, lhCortexVol, Left hemisphere cortical gray matter volume": [s.CORTEX.left],
    "rhCortex, rhCortexVol, Right hemisphere cortical gray matter volume": [s.CORTEX.right],
    "Cortex, CortexVol, Total cortical gray matter volume": s.CORTEX,
    "CerebralWhiteMatter, CerebralWhiteMatterVol, Total cerebral white matter volume": _WHITE,
    "SubCortGray, SubCortGrayVol, Subcortical gray matter volume": s.NUCLEI,
    "TotalGray, TotalGrayVol, Total gray matter volume": _GREY,
}
_ICV = "EstimatedTotalIntraCranialVol, eTIV, Estimated Total Intracranial Volume"
# FreeSurfer's "CSF" is a little fluid deep in the brain, and ours all that is around it.
_LEFT_OUT = (s.OUTER_CSF,)


def refuse_foreign_stats(folder: Path) -> None:
    """FreeSurfer's own have the same names, and took hours."""
    tables = (_APARC.format(*each) for each in product(HEMISPHERES.values(), SCHEMES))
    for path in (folder / name for name in (_ASEG, *tables)):
        if path.is_file() and (text := path.read_bytes()) and _PROGRAM.encode() not in text:
            raise InputError(
                f"{path} is another program's result, and ours would replace it. Choose another "
                "folder."
            )


def write_stats(folder: Path, run: Run) -> None:
    if not (division := DIVISION.of(run)):
        return
    mm3 = {each.number: 1000 * division.volumes_ml[each.key] for each in s.STRUCTURES}
    sums = {name: (sum(mm3[n] for n in numbers), "mm^3") for name, numbers in _SUMS.items()}
    sums[_ICV] = 1000 * ICV.of(run), "mm^3"
    voxel_mm3 = 1000 * run.brain.grid.voxel_ml
    listed = sorted(
        (each.number, each.key) for each in s.STRUCTURES if each.number not in _LEFT_OUT
    )
    rows = [
        f"{n:3d} {number:4d} {mm3[number] / voxel_mm3:9.0f} {mm3[number]:11.1f}  {key}"
        for n, (number, key) in enumerate(listed, 1)
    ]
    facts = {"anatomy_type": "volume", "VoxelVolume_mm3": f"{voxel_mm3:g}", "NRows": str(len(rows))}
    _write(folder / _ASEG, "Title Segmentation Statistics", facts, sums, _SEGMENT_COLUMNS, rows)

    note = MEAN_THICKNESS.note(run)
    for side, prefix in HEMISPHERES.items():
        for scheme, (whole, regions) in _parcel_tables(run, side).items():
            measures = {
                "Cortex, NumVert, Number of Vertices": (whole[POINTS], "unitless"),
                "Cortex, WhiteSurfArea, White Surface Total Area": (whole[AREA.key], "mm^2"),
                "Cortex, MeanThickness, Mean Thickness": (whole[THICKNESS.key], "mm"),
            }
            rows = [
                f"{name:32} {np.nan_to_num(row[POINTS]):6.0f} {row[AREA.key]:6.0f} "
                f"{1000 * row[VOLUME.key]:6.0f} {row[THICKNESS.key]:6.3f} {row[SPREAD.key]:5.3f}"
                for name, row in regions.items()
            ]
            title = "Table of FreeSurfer cortical parcellation anatomical statistics"
            facts = {"anatomy_type": "surface", "hemi": prefix}
            facts |= {"thickness_note": note} if note else {}
            path = folder / _APARC.format(prefix, scheme)
            _write(path, title, facts, measures | sums, _PARCEL_COLUMNS, rows)


def _parcel_tables(run: Run, side: str) -> dict[str, tuple[Row, dict[str, Row]]]:
    """By scheme: the hemisphere's row, and those of its regions."""
    regions = REGIONS.need(run)
    whole = regions[HEMISPHERES[side]]
    own = {each.sideless_key: regions[each.key] for each in PARCELS if each.side == side}
    tables = {DKT: (whole, own)}
    if Option.SURFACES in run.options and (annotations := ANNOTATIONS.of(run)):
        for scheme in (each for each in SCHEMES if each != DKT):
            rows = region_rows(run, {side: annotations[side][scheme]}, len(SCHEMES[scheme]))
            sums = {key: sum(row[key] for row in rows) for key in (POINTS, AREA.key)}
            tables[scheme] = whole | sums, {SCHEMES[scheme][n][0]: rows[n] for n in NUMBERS[scheme]}
    return tables


def _write(
    path: Path,
    title: str,
    facts: Mapping[str, str],
    measures: Mapping[str, tuple[float, str]],
    columns: Sequence[Column],
    rows: Sequence[str],
) -> None:
    header = [title, "", f"{_PROGRAM} {VERSION}"]
    header += [f"{name} {value}" for name, value in facts.items()]
    header += [
        f"Measure {name}, {value:.{0 if unit == 'unitless' else 4}f}, {unit}"
        for name, (value, unit) in measures.items()
    ]
    header.append(f"NTableCols {len(columns)}")
    for n, column in enumerate(columns, 1):
        fields = zip(("ColHeader", "FieldName", "Units"), column, strict=True)
        header += [f"TableCol {n:2d} {field} {value}" for field, value in fields]
    header.append(f"ColHeaders {' '.join(column[0] for column in columns)}")
    lines = [*(f"# {line}" for line in header), *rows, ""]
    path.write_bytes("\n".join(lines).encode())
