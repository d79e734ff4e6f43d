"""read -> prepare -> classify -> measure."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from typing import Any

from .agreement import about_order
from .formats.notes import notes_of
from .inputs import Inputs
from .labels.tissues import TISSUES
from .measure.catalogue import everything
from .methods import find_method
from .methods.base import Method
from .methods.white_lesions import with_lesions_as_white
from .options import Option
from .parameters import CommonParameters, Value, build, describe, unknown_name
from .prepare.brain import PreparedBrain
from .prepare.cautions import about_scan, about_volumes
from .result import Result
from .runtime.progress import DONE, ProgressCallback, Steps
from .scans.reading import ImageSource, paths_of
from .scans.references import Reference
from .scans.scan import load_scan, load_second, with_white_lesions


@dataclass(frozen=True)
class Settings:
    """A method and its checked parameters. A preparation depends on `common` alone."""

    method: Method
    common: CommonParameters
    own: Any

    @classmethod
    def check(cls, method: str, parameters: Mapping[str, object]) -> "Settings":
        found = find_method(method)
        known = [entry.name for entry in describe(found.parameters) + describe(CommonParameters)]
        for name in parameters:
            if name not in known:
                raise unknown_name(f"{method} parameter", name, known)
        return cls(found, build(CommonParameters, parameters), build(found.parameters, parameters))

    @property
    def values(self) -> dict[str, Value]:
        return asdict(self.common) | asdict(self.own)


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
    settings = Settings.check(method, parameters)
    steps = Steps(progress)
    brain = prepare(scan, mask, settings.common, steps, second, lesions, white_lesions)
    result = classify(brain, settings, steps)
    if brain.scan is scan:  # the caller may change it before the result is saved
        brain = replace(brain, scan=deepcopy(brain.scan))
    given = {"mask": mask, "second": second, "lesions": lesions, "white_lesions": white_lesions}
    inputs = result.inputs.with_images(paths_of(given))
    return replace(result, brain=brain, inputs=inputs)


def prepare(
    scan: ImageSource,
    mask: ImageSource | None,
    settings: CommonParameters,
    steps: Steps,
    second: ImageSource | None = None,
    lesions: ImageSource | None = None,
    white_lesions: ImageSource | None = None,
) -> PreparedBrain:
    """The part that all methods share. Keep its value to try several on one scan."""
    with steps.step("read", 0.0, "Reading the scan"):
        # This loads numba, which Slicer's panel has to list the methods without.
        from .prepare.preparation import prepare_brain

        loaded = load_scan(scan, mask, lesions)
        other = None if second is None else load_second(second)
        if white_lesions is not None:
            loaded, other = with_white_lesions(loaded, other, white_lesions)
    return prepare_brain(loaded, settings, steps, other)


def classify(
    brain: PreparedBrain,
    settings: Settings,
    steps: Steps,
    reference: Reference | None = None,
    shown: Option | None = None,
) -> Result:
    """What an output with the options `shown` needs is measured now; the rest when asked."""
    message = "Classifying tissues"
    with steps.step("classify", 0.8, message):
        found = settings.method.classify(
            brain, settings.own, lambda done: steps.report(0.8 + 0.15 * done, message)
        )
        if brain.anatomy and brain.anatomy.has_own_white_lesions:
            found = with_lesions_as_white(found, brain, always=True)
    with steps.step("measure", 0.95, "Measuring"):
        name, warnings = settings.method.name, [*about_scan(brain.findings), *found.warnings]
        inputs = Inputs(brain.provenance.path, details=brain.provenance.choices)
        result = Result(
            brain,
            found,
            name,
            settings.values,
            warnings,
            steps.seconds,
            inputs,
            reference,
            shown or Option.NONE,
        )
        warnings += about_volumes(brain.findings, result.metrics)
        if reference:
            warnings += notes_of(reference.tissues)
            if found.tissues == TISSUES:
                warnings += about_order(result.labels, reference.tissues)
        for measurement in () if shown is None else everything(shown):
            measurement.of(result)
    steps.report(1.0, DONE)
    return result
