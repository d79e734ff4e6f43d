"""A document's values and notes as a measurement report (TID 1500)."""

import math
from copy import copy

from highdicom import sr
from pydicom import Dataset
from pydicom.sr.codedict import codes

from ...document.blocks import Document, Medium, Note, Value, shown_in
from ...formats.dicom.source_series import SourceSeries
from ...labels.label import SIDES, Code
from ...version import VERSION
from .common import MAKER, concept, own_series
from .segmentation import instances_of

_BRAIN = Code("12738006", "Brain")
_OWN_SCHEME = "99BRAINSEG"  # the standard leaves those with 99 to their makers
_LONGEST_CODE = 16  # a longer one goes into an attribute that many readers do not know
_VOLUME = Code("118565006", "Volume")
_REMARKS = concept(Code("C0034375", "Qualitative Evaluations", "UMLS"))
_CONTAINS = sr.RelationshipTypeValues.CONTAINS
_UCUM = {"": "1", "mm²": "mm2", "°": "deg"}
_PERCENTILE = concept(Code("%", "Percent", "UCUM"))
_PROCEDURE = concept(Code("25056-3", "MRI unspecified body region", "LN"))
# Stands for the program, on whatever machine it runs.
_DEVICE_UID = "2.25.193824824326130128415683299639323749320"


def report_of(
    document: Document, segmentation: Dataset, series: SourceSeries, study: Dataset
) -> Dataset:
    blocks = shown_in(Medium.DICOM, document)
    values = [each for each in blocks if isinstance(each, Value)]
    texts = [str(each) for each in blocks if isinstance(each, Note)]
    texts += [f"{each.name}: {each.text}." for each in values if each.remark]
    # Slicer pairs the n-th group with the n-th segment, so all else stands beside the groups.
    by_key = {each.label.key: each for each in values if each.label}
    groups = [
        _of_segment(by_key[each.TrackingID], each, segmentation, study)
        for each in segmentation.SegmentSequence
    ]
    figures: list = [_measurement(each)[0] for each in values if not each.label]
    remarks: list = [sr.TextContentItem(codes.DCM.Comment, each, _CONTAINS) for each in texts]
    device = sr.DeviceObserverIdentifyingAttributes(_DEVICE_UID, MAKER)
    context = sr.ObservationContext(
        observer_device_context=sr.ObserverContext(codes.DCM.Device, device)
    )
    images = []
    for uid, kind in instances_of(series.frames).items():
        images.append(Dataset({tag: copy(element) for tag, element in study.items()}))
        images[-1].SOPInstanceUID, images[-1].SOPClassUID = uid, kind
    content = sr.MeasurementReport(context, _PROCEDURE, groups, codes.DCM.ImagingMeasurementReport)
    for name, items in ((codes.DCM.DerivedImagingMeasurements, figures), (_REMARKS, remarks)):
        content[0].ContentSequence.append(
            part := sr.ContainerContentItem(name, False, None, _CONTAINS)
        )
        part.ContentSequence = sr.ContentSequence(items)
    evidence = [segmentation, *images]
    return sr.EnhancedSR(evidence, content[0], is_complete=True, **own_series(2, "measurements"))


def _measurement(value: Value) -> sr.Measurement:
    quantity, properties = value.quantity, None
    if math.isfinite(value.centile):
        rank = sr.NumContentItem(
            codes.DCM.PercentileRankingOfMeasurement,
            round(value.centile, 2),
            _PERCENTILE,
            relationship_type=sr.RelationshipTypeValues.HAS_PROPERTIES,
        )
        among = f"{value.among}, for the age and head size"
        statistics = sr.MeasurementStatisticalProperties([rank], among)
        properties = sr.MeasurementProperties(measurement_statistical_properties=statistics)
    # The standard's only thickness is one by ultrasound.
    is_volume = quantity.unit == "ml" and (value.label or value.site)
    name = _VOLUME if is_volume else Code(quantity.key[:_LONGEST_CODE], quantity.title, _OWN_SCHEME)
    sites = None if value.label else [sr.FindingSite(concept(value.site or _BRAIN))]
    unit = _UCUM.get(quantity.unit, quantity.unit)
    number, units = float(f"{value.number:.6g}"), concept(Code(unit, unit, "UCUM"))
    return sr.Measurement(concept(name), number, units, finding_sites=sites, properties=properties)


def _of_segment(
    value: Value, segment: Dataset, segmentation: Dataset, study: Dataset
) -> sr.VolumetricROIMeasurementsAndQualitativeEvaluations:
    label = value.label
    assert label
    side = concept(SIDES[label.side]) if label.side else None
    return sr.VolumetricROIMeasurementsAndQualitativeEvaluations(
        sr.TrackingIdentifier(segment.TrackingUID, segment.TrackingID),
        referenced_segment=sr.ReferencedSegment(
            segmentation.SOPClassUID,
            segmentation.SOPInstanceUID,
            segment.SegmentNumber,
            source_series=sr.SourceSeriesForSegmentation(study.SeriesInstanceUID),
        ),
        finding_category=concept(label.category),
        finding_type=concept(label.code),
        finding_sites=[sr.FindingSite(concept(_BRAIN if label.is_lesion else label.code), side)],
        algorithm_id=sr.AlgorithmIdentification(MAKER, VERSION),
        measurements=[_measurement(value)],
    )
