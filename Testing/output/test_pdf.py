"""What report.pdf says, read back as text."""

from dataclasses import replace

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.caution import Caution
from BrainSegLogic.document.sections import hippocampus_tiles
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.formats.dicom.identity import patient_in
from BrainSegLogic.measure.indices import INDICES
from BrainSegLogic.options import Option
from BrainSegLogic.origin import Origin
from BrainSegLogic.output.drawing import tile_picture
from BrainSegLogic.output.pdf.report import write_pdf
from BrainSegLogic.output.png import write_png
from BrainSegLogic.version import VERSION
from Testing.support import asked, changed, phantom

pypdf = pytest.importorskip("pypdf")


def pages_of(run, tmp_path, **person):
    write_pdf(tmp_path / "report.pdf", document_of(asked(run, listed=Origin(**person))))
    pages = pypdf.PdfReader(tmp_path / "report.pdf").pages
    return [" ".join(page.extract_text().split()) for page in pages]


def test_it_says_whose_scan_then_the_warnings_then_the_centiles(sample_result, tmp_path):
    warning = Caution("second_partial", "Only <a> part & no more.")
    run = asked(replace(sample_result, warnings=[warning]), options=Option.CORTEX)
    person = {"subject": "P-17", "date": "2024-03-01", "age_years": 75, "sex": "M"}
    first, second = pages_of(run, tmp_path, **person)
    left = sample_result.structure_volumes_ml["Left-Hippocampus"]
    said = ["not a medical device", "P-17", "75 years, male", "2024-03-01", VERSION, warning]
    said += ["on the side that matters", f"Left hippocampus {left:.2f} ml"]
    said += ["Evans' index 0.26", "Left temporal lobe", "135 people"]
    places = [first.index(each) for each in (*said, "Age in years")]
    assert places == sorted(places)
    thickness = f"Cortical thickness: {sample_result.thickness_mm['cortex']:.2f} mm"
    assert all(each in second for each in ("Hippocampi", "Lesions", thickness, "P-17"))
    assert all(each.definition in second for each in INDICES)


def test_beyond_the_references_ages_there_are_curves_but_no_centile(phantom_result, tmp_path):
    first, _ = pages_of(phantom_result, tmp_path, age_years=88)
    assert "No centiles: the age of 88 lies outside" in first and "Centile" not in first
    assert first.count("Age in years") == 4


@pytest.mark.parametrize("change", [{"head": {"second_contrast": "flair"}}, {"contrast": "flair"}])
def test_with_a_flair_the_lesions_come_first(phantom_result, tmp_path, change):
    first, second = pages_of(changed(phantom_result, **change), tmp_path, age_years=50)
    assert first.index("Lesions:") < first.index("Volumes and indices") and "Lesions" not in second


def test_any_number_of_warnings_fits_on_two_pages(phantom_result, tmp_path):
    warnings = [Caution("unknown", f"Doubt {n}. " + "Look at the scan. " * 12) for n in range(30)]
    first, _ = pages_of(replace(phantom_result, warnings=warnings), tmp_path, age_years=50)
    assert "Doubt 29." in first and "White matter" in first and "Age in years" not in first


def test_a_single_slice_has_a_report(tmp_path):
    first, second = pages_of(segment(phantom().scan[:, :, 50]), tmp_path, age_years=50)
    assert "single slice" in first and "No centiles" in first and "Hippocampi" not in second


def test_the_close_ups_follow_a_tilted_head_and_have_its_right_on_the_left(phantom_result):
    def body(run):
        tile = hippocampus_tiles(run)[4]
        red, _, blue = np.array(picture := tile_picture(tile, 4), int).T
        return 255 * tile.values.clip(0, 1), np.nonzero(red > blue + 100)[0] / picture.width

    scan = phantom().scan
    centre = scan.TransformContinuousIndexToPhysicalPoint([n / 2 for n in scan.GetSize()])
    turn = sitk.Euler3DTransform(centre, 0.35, 0.15, 0.2)
    tilted = sitk.Resample(sitk.ConstantPad(scan, [8] * 3, [8] * 3), turn)
    (upright, outline), (turned, _) = body(phantom_result), body(segment(tilted))
    assert np.corrcoef(upright.ravel(), turned.ravel())[0, 1] > 0.85
    assert 0.4 < np.mean(outline < 0.45) < 0.6 and 0.4 < np.mean(outline > 0.55) < 0.6

    marked = sitk.Image(scan)  # LPS: the patient's right has the smaller x
    right = sitk.PhysicalPointSource(
        sitk.sitkVectorFloat32,
        *(getattr(scan, f"Get{n}")() for n in ("Size", "Origin", "Spacing", "Direction")),
    )
    marked = sitk.Mask(marked, sitk.VectorIndexSelectionCast(right, 0) > centre[0])
    dark, _ = body(replace(phantom_result, brain=replace(phantom_result.brain, scan=marked)))
    assert dark[:, :150].max() < 20 < dark[:, 250:].mean()


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("=山田^太郎", "山田, 太郎"),
        ("홍^길동", "홍, 길동"),
        ("Jose\u0301^Ana", "José, Ana"),
        *((name, None) for name in ("ใจดี^สมชาย", "शर्मा^राहुल", "כהן^דוד", "حسن^علي")),
    ],
)
def test_a_name_is_printed_rightly_or_said_not_to_be(phantom_result, tmp_path, name, right):
    patient = patient_in(lambda keyword: name * (keyword == "PatientName"))
    known = replace(phantom_result.brain.provenance, patient=patient)
    run = replace(phantom_result, brain=replace(phantom_result.brain, provenance=known))
    for page in pages_of(asked(run, options=Option.PDF), tmp_path):
        is_right = right and right.replace(" ", "") in page.replace(" ", "")
        assert (is_right or "cannot be printed" in page) and "\0" not in page
        assert is_right or ("José" not in str(right) and not set(name[1:]) & set(page))


def test_the_picture_has_no_boxes_or_reversed_words_either(phantom_result, tmp_path, drawn_texts):
    known = replace(phantom_result.brain.provenance, name="דוד 山田 scan")
    run = replace(phantom_result, brain=replace(phantom_result.brain, provenance=known))
    write_png(tmp_path / "report.png", document_of(run))
    assert "[cannot be printed in its script] scan" in drawn_texts
