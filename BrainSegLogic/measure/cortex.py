"""The volume, thickness and area of each parcel, lobe and hemisphere."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..anatomy.findings import THICK_SLICE_MM
from ..cortex.lobes import volumes_by_place
from ..cortex.sheet import mean_and_sd, sheet_of
from ..labels.parcels import HEMISPHERES, LOBES, PARCELS
from ..labels.structures import CORTEX, WHITE_LESION, WHITE_MATTER, code_of
from ..quantity import Quantity
from .kinds import Figure, Measurement, Missing, Place, Row, Rows, Table
from .parcels import CEREBRUM, PARCEL_MAP, PARCELLATION, RIBBON
from .run import Run
from .structures import NUMBER, structure_array
from .tissues import VOLUME

THICKNESS = Quantity("thickness_mm", "Thickness", "mm", 2, short="mm")
SPREAD = Quantity("thickness_sd_mm", "SD of thickness", "mm", 2)
AREA = Quantity("area_mm2", "Area", "mm²", 0)
WHOLE_LOBE = Quantity("with_white_matter_ml", "With white matter", "ml")
POINTS = "points"  # of the white surface
_LOBE = Quantity("lobe", "Lobe", is_text=True)
_FINE_SLICE_MM = 2.05  # not 2: headers round
WHOLE = "cortex"

# Each region's places in `PARCELS`.
_REGIONS = {
    **{
        f"{prefix}-{lobe}": [n for n, p in enumerate(PARCELS) if (p.side, p.lobe) == (side, lobe)]
        for side, prefix in HEMISPHERES.items()
        for lobe in LOBES
    },
    **{
        prefix: [n for n, p in enumerate(PARCELS) if p.side == side]
        for side, prefix in HEMISPHERES.items()
    },
    WHOLE: list(range(len(PARCELS))),
}
_PLACES = {each.key: [n] for n, each in enumerate(PARCELS)} | _REGIONS
LOBE_KEYS = [key for key in _REGIONS if "-" in key]


def _sheet(run: Run) -> np.ndarray:
    cerebrum, slice_mm = CEREBRUM.need(run), run.brain.findings.thickness_mm
    if slice_mm > THICK_SLICE_MM:
        raise Missing(f"slices of {slice_mm:.1f} mm are thicker than the cortex")
    return sheet_of(cerebrum, run.need_anatomy().lattice, PARCELLATION.need(run))


def _remark(run: Run) -> str:
    head, slice_mm = run.need_head(), run.brain.findings.thickness_mm
    doubts = {
        f"measured in {run.contrast.upper()}": run.contrast != "t1",
        "measured after gadolinium": head.enhanced,
        f"from slices of {slice_mm:.1f} mm": slice_mm > _FINE_SLICE_MM,
        "from thick slices that were resampled": head.blurred_axis is not None,
        "of a part of the brain": not head.is_whole,
    }
    found = " and ".join(words for words, holds in doubts.items() if holds)
    return found and f"{found}, so compare it only with scans like this one"


def _regions(run: Run) -> dict[str, Row]:
    volumes_ml, sheet = RIBBON.need(run).counts * run.brain.grid.voxel_ml, SHEET.of(run)
    sums = np.full((len(PARCELS), 5), np.nan) if sheet is None else sheet

    def row(places: Sequence[int]) -> Row:
        total = sums[places].sum(axis=0)
        mean_mm, sd_mm = mean_and_sd(total)
        return {
            VOLUME.key: float(volumes_ml[places].sum()),
            THICKNESS.key: mean_mm,
            SPREAD.key: sd_mm,
            AREA.key: float(total[1]),
            POINTS: float(total[0]),
        }

    return {key: row(places) for key, places in _PLACES.items()}


def with_volumes(regions: dict[str, Row], parcels_ml: np.ndarray) -> dict[str, Row]:
    return {
        key: regions[key] | {VOLUME.key: float(parcels_ml[places].sum())}
        for key, places in _PLACES.items()
    }


def thickness_mm(run: Run) -> dict[str, float]:
    """Of the parcels and the larger regions."""
    return {key: row[THICKNESS.key] for key, row in (REGIONS.of(run) or {}).items()}


def parcel_volumes_ml(run: Run) -> dict[str, float]:
    """Without measuring the thickness."""
    if (ribbon := RIBBON.of(run)) is None:
        return {}
    volumes_ml = (ribbon.counts * run.brain.grid.voxel_ml).tolist()
    return {each.key: ml for each, ml in zip(PARCELS, volumes_ml, strict=True)}


def _parcel_rows(run: Run) -> Rows:
    rows = REGIONS.need(run)
    cells = {p.key: rows[p.key] | {NUMBER.key: p.number, _LOBE.key: p.lobe} for p in PARCELS}
    return Rows((NUMBER, VOLUME, THICKNESS, SPREAD, AREA, _LOBE), cells)


def _lobe_rows(run: Run) -> Rows:
    rows = REGIONS.need(run)
    cells = {key: rows[key] | {WHOLE_LOBE.key: _whole_ml(key, run)} for key in _REGIONS}
    return Rows((VOLUME, THICKNESS, SPREAD, AREA, WHOLE_LOBE), cells)


def _white_ml(run: Run) -> dict[str, float]:
    """By lobe, with its lesions. What lies among the nuclei is no lobe's."""
    anatomy, numbers = run.need_anatomy(), structure_array(run)
    is_white = np.logical_or.reduce([numbers == n for n in (*WHITE_MATTER, WHITE_LESION)])
    volumes_ml = volumes_by_place(is_white, anatomy.lattice, anatomy.pose) * run.brain.grid.voxel_ml
    return dict(zip(LOBE_KEYS, volumes_ml[:, : len(LOBES)].ravel().tolist(), strict=True))


def _whole_ml(region: str, run: Run) -> float:
    white_ml = (ml for key, ml in _WHITE.need(run).items() if region in (key, key[:2], WHOLE))
    return REGIONS.need(run)[region][VOLUME.key] + sum(white_ml)


def _in_words(region: str) -> str:
    prefix, _, lobe = region.partition("-")
    side = next((side for side, each in HEMISPHERES.items() if each == prefix), "the")
    return f"{side} {lobe}" if lobe == "insula" else " ".join(filter(None, (side, lobe, "cortex")))


def _value(region: str, column: Quantity, run: Run) -> float:
    if column is not VOLUME:
        SHEET.need(run)
    value = REGIONS.need(run)[region][column.key]
    if math.isnan(value):
        raise Missing("too little of its cortex can be seen")
    return value


SHEET = Measurement("sheet", "The parcels' sums", compute=_sheet)
REGIONS = Measurement("cortical regions", "Cortical regions", compute=_regions)
_WHITE = Measurement("lobar white matter", "The lobes' white matter", compute=_white_ml)
PARCEL_TABLE = Table(
    "cortex",
    "Cortex",
    heading="parcel",
    topic=WHOLE,
    label_map=PARCEL_MAP,
    wide_columns=(THICKNESS, VOLUME, AREA),
    compute=_parcel_rows,
)
LOBE_TABLE = Table("lobes", "Lobes", heading="region", topic=WHOLE, compute=_lobe_rows)
MEAN_THICKNESS = Figure(
    THICKNESS.key,
    "Cortical thickness",
    "mm",
    2,
    places=Place.FIRST | Place.COHORT,
    absence="No cortical thickness",
    note_key="thickness_note",
    remark=_remark,
    topic=WHOLE,
    site=code_of(CORTEX.left),
    compute=partial(_value, WHOLE, THICKNESS),
)
_FIGURES = (
    Figure(
        f"{region}_{column.key}",
        f"{column.title} of {_in_words(region)}",
        column.unit,
        column.digits,
        places=Place.COHORT,
        compute=partial(_value, region, column),
    )
    for column in (THICKNESS, VOLUME, AREA)
    for region in _REGIONS
    if (region, column) != (WHOLE, THICKNESS)
)
_LOBE_FIGURES = (
    Figure(
        key,
        _in_words(key).replace("cortex", "lobe").capitalize(),
        "ml",
        places=Place.COHORT,
        compute=partial(_whole_ml, key),
    )
    for key in LOBE_KEYS
)
MEASUREMENTS = (PARCEL_TABLE, LOBE_TABLE, MEAN_THICKNESS, *_FIGURES, *_LOBE_FIGURES)
