"""The volumes and their centiles as a measurement report (TID 1500)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy

from highdicom import sr
from pydicom import Dataset
from pydicom.sr.codedict import codes

from ...formats.dicom.source_series import SourceSeries
from ...labels.label import SIDES, Code, Label
from ...labels.structures import CORTEX, LATERAL_VENTRICLE, STRUCTURES
from ...measure.catalogue import declared
from ...measure.cortex import MEAN_THICKNESS
from ...measure.intracranial import ICV
from ...measure.kinds import LabelMap, Table
from ...measure.run import Run
from ...measure.tissues import TISSUE_MAP, VOLUME, VOLUMES
from ...normative.centiles import CENTILE, CENTILES
from ...normative.phenotypes import BRAIN, VENTRICLES, cells_of
from ...normative.ranking import ranking_of
from ...options import Option
from ...version import VERSION
from .common import MAKER, RESEARCH, concept, new_uid, own_series
from .segmentation import instances_of

_CODES = {each.number: each.code for each in STRUCTURES}
_BRAIN, _CAVITY = Code("12738006", "Brain"), Code("1101003", "Cranial Cavity")
_ML, _MM = (concept(Code(unit, name, "UCUM")) for unit, name in (("ml", "ml"), ("mm", "mm")))
_PERCENTILE = concept(Code("%", "Percent", "UCUM"))
_THICKNESS = concept(Code("59089-3", "Thickness", "LN"))
_PROCEDURE = concept(Code("25056-3", "MRI unspecified body region", "LN"))
# Stands for the program, on whatever machine it runs.
_DEVICE_UID = "2.25.193824824326130128415683299639323749320"


def report_of(
    run: Run, label_map: LabelMap, segmentation: Dataset, series: SourceSeries, study: Dataset
) -> Dataset:
    measured = _Measurer(run)
    groups: list = [
        _remarks(run),
        *_whole_scan(run, label_map, measured),
        *_segments(run, label_map, segmentation, study, measured),
    ]
    device = sr.DeviceObserverIdentifyingAttributes(_DEVICE_UID, MAKER)
    context = sr.ObservationContext(
        observer_device_context=sr.ObserverContext(codes.DCM.Device, device)
    )
    images = []
    for uid, kind in instances_of(series.frames).items():
        images.append(Dataset({tag: copy(element) for tag, element in study.items()}))
        images[-1].SOPInstanceUID, images[-1].SOPClassUID = uid, kind
    content = sr.MeasurementReport(context, _PROCEDURE, groups, codes.DCM.ImagingMeasurementReport)
    evidence = [segmentation, *images]
    return sr.EnhancedSR(evidence, content[0], is_complete=True, **own_series(2, "measurements"))


class _Measurer:
    def __init__(self, run: Run) -> None:
        rows = CENTILES.of(run)
        self._ranked: Mapping[str, Mapping[str, float]] = rows.cells if rows else {}
        self._population = ranking_of(run).norms.title

    def __call__(self, key: str, value: float, is_thickness: bool = False) -> sr.Measurement:
        centile = self._ranked.get(key, {}).get(CENTILE.key, math.nan)
        properties = None
        if math.isfinite(centile):
            rank = sr.NumContentItem(
                codes.DCM.PercentileRankingOfMeasurement,
                round(centile, 2),
                _PERCENTILE,
                relationship_type=sr.RelationshipTypeValues.HAS_PROPERTIES,
            )
            among = f"{self._population}, for the age, sex and head size"
            statistics = sr.MeasurementStatisticalProperties([rank], among)
            properties = sr.MeasurementProperties(measurement_statistical_properties=statistics)
        name, unit = (_THICKNESS, _MM) if is_thickness else (codes.SCT.Volume, _ML)
        return sr.Measurement(name, float(f"{value:.6g}"), unit, properties=properties)


def _remarks(run: Run) -> sr.MeasurementsAndQualitativeEvaluations:
    """First, since the figures must not travel without their warnings."""
    texts = [f"{RESEARCH}.", *(f"Warning: {each}" for each in run.warnings)]
    if CENTILES.of(run) and (why := ranking_of(run).why_not):
        texts.append(f"No centiles: {why}.")
    group = _group("Remarks", _BRAIN, [])
    contains = sr.RelationshipTypeValues.CONTAINS
    group[0].ContentSequence.extend(
        sr.TextContentItem(codes.DCM.Comment, t, contains) for t in texts
    )
    return group


def _whole_scan(
    run: Run, label_map: LabelMap, measured: _Measurer
) -> Iterator[sr.MeasurementsAndQualitativeEvaluations]:
    """What no one segment holds."""
    cell = cells_of(run, run.options)
    figures = [
        (ICV, _CAVITY, ICV.of(run)),
        (BRAIN, _BRAIN, BRAIN.value(cell)),
        (VENTRICLES, _CODES[LATERAL_VENTRICLE.left], VENTRICLES.value(cell)),
    ]
    if label_map is not TISSUE_MAP:
        figures += [(each, tissue.code, each.of(run)) for tissue, each in VOLUMES.items()]
    if Option.CORTEX in run.options:
        figures.append((MEAN_THICKNESS, _CODES[CORTEX.left], MEAN_THICKNESS.of(run)))
    for figure, code, value in figures:
        if math.isfinite(value):
            yield _group(figure.title, code, [measured(figure.key, value, figure.unit == "mm")])


def _group(
    name: str, site: Code, measurements: Sequence[sr.Measurement]
) -> sr.MeasurementsAndQualitativeEvaluations:
    return sr.MeasurementsAndQualitativeEvaluations(
        sr.TrackingIdentifier(new_uid(), name),
        finding_type=concept(site),
        algorithm_id=sr.AlgorithmIdentification(MAKER, VERSION),
        measurements=measurements or None,
    )


def _segments(
    run: Run, label_map: LabelMap, segmentation: Dataset, study: Dataset, measured: _Measurer
) -> Iterator[sr.VolumetricROIMeasurementsAndQualitativeEvaluations]:
    (table,) = (each for each in declared(Table) if each.label_map is label_map)
    cells = table.need(run).cells
    for label, segment in zip(
        label_map.need(run).labels, segmentation.SegmentSequence, strict=True
    ):
        yield sr.VolumetricROIMeasurementsAndQualitativeEvaluations(
            sr.TrackingIdentifier(segment.TrackingUID, segment.TrackingID),
            referenced_segment=sr.ReferencedSegment(
                segmentation.SOPClassUID,
                segmentation.SOPInstanceUID,
                segment.SegmentNumber,
                source_series=sr.SourceSeriesForSegmentation(study.SeriesInstanceUID),
            ),
            finding_category=concept(label.category),
            finding_type=concept(label.code),
            finding_sites=[_site_of(label)],
            algorithm_id=sr.AlgorithmIdentification(MAKER, VERSION),
            measurements=[measured(label.key, cells[label.key][VOLUME.key])],
        )


def _site_of(label: Label) -> sr.FindingSite:
    side = concept(SIDES[label.side]) if label.side else None
    return sr.FindingSite(concept(_BRAIN if label.is_lesion else label.code), side)
