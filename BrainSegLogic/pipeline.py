"""read -> prepare -> classify -> measure."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from .labels.tissues import TISSUES
from .measure.histogram import histogram_of
from .measure.quality import quality_of
from .measure.structures import structures_of
from .measure.volumes import fraction_map, tissue_metrics
from .methods import find_method
from .methods.base import Classification, Method
from .model.parameters import CommonParameters, Value, build, describe, unknown_name
from .prepare.brain import PreparedBrain
from .prepare.cautions import about_scan, about_volumes
from .result import Maps, Result
from .runtime.progress import ProgressCallback, Steps
from .scans.reading import ImageSource
from .scans.scan import load_scan, load_second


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
    **parameters: object,
) -> Result:
    """Segment a brain MRI into CSF, grey matter and white matter.

    Parameters
    ----------
    scan
        A whole head or a stripped brain, as a SimpleITK image or a path. It is not changed.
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
    **parameters
        ``contrast``, ``denoise``, ``bias_correction``, ``seed``, and the method's own.

    Raises
    ------
    InputError
        If a scan, a mask, the method or a parameter cannot be used.
    """
    settings = Settings.check(method, parameters)
    steps = Steps(progress)
    return classify(prepare(scan, mask, settings.common, steps, second, lesions), settings, steps)


def prepare(
    scan: ImageSource,
    mask: ImageSource | None,
    settings: CommonParameters,
    steps: Steps,
    second: ImageSource | None = None,
    lesions: ImageSource | None = None,
) -> PreparedBrain:
    """The part that all methods share. Keep its value to try several on one scan."""
    with steps.step("read", 0.0, "Reading the scan"):
        # This loads numba, which Slicer's panel has to list the methods without.
        from .prepare.preparation import prepare_brain

        loaded = load_scan(scan, mask, lesions)
        other = None if second is None else load_second(second)
    return prepare_brain(loaded, settings, steps, other)


def classify(brain: PreparedBrain, settings: Settings, steps: Steps) -> Result:
    message = "Classifying tissues"
    with steps.step("classify", 0.8, message):
        found = settings.method.classify(
            brain, settings.own, lambda done: steps.report(0.8 + 0.15 * done, message)
        )
    with steps.step("measure", 0.95, "Measuring"):
        result = _measure(brain, found, settings, steps)
    steps.report(1.0, "Done")
    return result


def _measure(
    brain: PreparedBrain, found: Classification, settings: Settings, steps: Steps
) -> Result:
    metrics = tissue_metrics(brain, found)
    makers = {
        tissue.key.lower().replace(" ", ""): partial(fraction_map, found, tissue)
        for tissue in found.tissues
    }
    makers["corrected"] = partial(brain.scale.to_input, brain.image)
    makers |= {name: partial(np.asarray, array) for name, array in found.maps.items()}
    structures, volumes = None, dict[str, float]()
    if brain.anatomy and found.tissues is TISSUES:
        numbers, volumes = structures_of(brain.anatomy, found, brain.grid.voxel_ml)
        structures = brain.grid.image(numbers)
    return Result(
        labels=brain.grid.image(found.labels),
        volumes_ml={name: row["volume_ml"] for name, row in metrics.items()},
        warnings=[
            *about_scan(brain.findings),
            *found.warnings,
            *about_volumes(brain.findings, metrics),
        ],
        maps=Maps(brain.grid, makers),
        thresholds=tuple(brain.scale.to_input(np.array(found.thresholds, float)).tolist()),
        metrics=metrics,
        quality=quality_of(brain) | dict(found.metrics),
        method=settings.method.name,
        parameters=settings.values,
        contrast=brain.contrast,
        seconds=steps.seconds,
        structures=structures,
        structure_volumes_ml=volumes,
        icv_ml=brain.findings.icv_ml,
        icv_note=brain.findings.icv_note,
        tissues=found.tissues,
        histogram=histogram_of(brain, found),
    )
