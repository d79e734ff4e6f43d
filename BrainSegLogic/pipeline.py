"""From a request to its result: read, prepare, classify."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from typing import Any

import SimpleITK as sitk

from .agreement import about_order
from .formats.dicom.source_series import source_series
from .formats.notes import notes_of
from .formats.provenance import provenance_of
from .formats.selection import Selection
from .labels.tissues import TISSUES
from .methods import find_method
from .methods.base import with_lesions_as_white
from .normative.model import NormativeModel
from .normative.ranking import asked_as
from .options import Option
from .parameters import CommonParameters, build
from .preparations import Preparations, prepare
from .prepare.brain import PreparedBrain
from .prepare.cautions import about_scan, about_volumes
from .request import IMAGES, MASKS, Request
from .result import Result
from .runtime.progress import DONE, ProgressCallback, Steps
from .scans.reading import ImageSource, as_image, read_volumes
from .scans.references import Reference, reference_on


def segment(
    scan: ImageSource,
    method: str = "auto",
    mask: ImageSource | None = None,
    progress: ProgressCallback | None = None,
    *,
    second: ImageSource | None = None,
    lesions: ImageSource | None = None,
    white_lesions: ImageSource | None = None,
    **parameters: object,
) -> Result:
    """Segment a brain MRI into CSF, grey matter and white matter.

    Parameters
    ----------
    scan
        A whole head or a stripped brain, as a path, or a SimpleITK or nibabel image. It is not
        changed.
    method
        One of the names that ``brainseg methods`` lists.
    mask
        The voxels to label. Without it the brain is found.
    progress
        Called as ``progress(fraction, message)``. It may raise to cancel.
    second
        A FLAIR or T2 scan of the same person, on any grid. The lesions are read from it.
    lesions
        Your own mask of lesions. Its voxels are left out of every fit, and get no tissue.
    white_lesions
        Your own mask of white matter lesions, in place of those that would be found. Its voxels
        are white matter.
    **parameters
        ``contrast``, ``denoise``, ``bias_correction``, ``seed``, and the method's own.

    Raises
    ------
    InputError
        If a scan, a mask, the method or a parameter cannot be used.
    """
    given = {"mask": mask, "second": second, "lesions": lesions, "white_lesions": white_lesions}
    images = {"scan": scan} | {role: each for role, each in given.items() if each is not None}
    request = Request().with_method(method, parameters).with_images(images)
    result = run(request, Steps(progress), images)
    if result.brain.scan is scan:  # the caller may change it before the result is saved
        return replace(result, brain=replace(result.brain, scan=deepcopy(scan)))
    return result


def run(
    request: Request,
    steps: Steps,
    given: Mapping[str, ImageSource] | None = None,
    preparations: Preparations | None = None,
    norms: NormativeModel | None = None,
) -> Result:
    """What is `given`, by role, and `norms` stand in for the request's files."""
    with steps.step("read", 0.0, "Reading the scan"):
        norms, sources = norms or request.read_norms(), {**request.paths, **(given or {})}
        truth = sources.pop("reference", None)
        images = {
            role: as_image(each, IMAGES[role])
            if role in MASKS or role in (given or ())
            else _read_chosen(request, role)
            for role, each in sources.items()
        }
        if Option.DICOM in request.options:  # refused before the work starts
            source_series(provenance_of(images["scan"]))
        mapping = request.reference_labels
        reference = None if truth is None else reference_on(images["scan"], truth, mapping)
        # A batch knows by these that a folder is still its scan's.
        known = [role for role, each in request.images.items() if each.sha256]
        in_memory = [
            role for role, each in (given or {}).items() if not isinstance(each, str | PathLike)
        ]
        request = request.with_checksums(but=[*known, *in_memory])
    common = build(CommonParameters, request.parameters)
    brain = (preparations.of if preparations else prepare)(images, common, steps)
    return asked_as(classify(brain, request, steps, reference), request, norms)


def _read_chosen(request: Request, role: str) -> sitk.Image:
    path = request.paths[role]
    if role == "scan":  # in a batch, a series that lies wholly in a subfolder is a scan of its own
        chosen = Selection(str(path), request.volume, 1, request.series, request.by_batch)
    else:
        flag = None if request.by_batch else "--second-"
        chosen = Selection(str(path), request.second_volume, 1, request.second_series, flag=flag)
    return read_volumes(path, chosen)[0]


def classify(
    brain: PreparedBrain, request: Request, steps: Steps, reference: Reference | None = None
) -> Result:
    """Only the tissues are measured now; the rest when it is asked for."""
    method, message = find_method(request.method), "Classifying tissues"
    with steps.step("classify", 0.8, message):
        own: Any = build(method.parameters, request.parameters)
        found = method.classify(brain, own, lambda done: steps.report(0.8 + 0.15 * done, message))
        if brain.anatomy and brain.anatomy.has_own_white_lesions:
            found = with_lesions_as_white(found, brain, always=True)
    with steps.step("measure", 0.95, "Measuring"):
        warnings = [*about_scan(brain.findings), *found.warnings]
        result = Result(brain, found, request, warnings, steps.seconds, reference)
        warnings += about_volumes(brain.findings, result.metrics)
        if reference:
            warnings += notes_of(reference.tissues)
            if found.tissues == TISSUES:
                warnings += about_order(result.labels, reference.tissues)
    steps.report(1.0, DONE)
    return result
