"""The part of a run that all methods share, and keeping it."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace

import SimpleITK as sitk

from .formats.notes import notes_of
from .formats.provenance import provenance_of
from .imaging.views import view_of
from .parameters import CommonParameters
from .prepare.brain import PreparedBrain
from .runtime.progress import Steps
from .scans.scan import load_scan, load_second, with_white_lesions


def prepare(
    images: Mapping[str, sitk.Image], settings: CommonParameters, steps: Steps
) -> PreparedBrain:
    """`images` are by role."""
    with steps.step("read", 0.0, "Reading the scan"):
        # This loads numba, which Slicer's panel has to list the methods without.
        from .prepare.preparation import prepare_brain

        scan = load_scan(images["scan"], images.get("mask"), images.get("lesions"))
        second = load_second(images["second"]) if "second" in images else None
        if "white_lesions" in images:
            scan, second = with_white_lesions(scan, second, images["white_lesions"])
    return prepare_brain(scan, settings, steps, second)


def as_of(brain: PreparedBrain, images: Mapping[str, sitk.Image]) -> PreparedBrain:
    """For images with the same voxels, which may have another name, date or person."""
    if brain.provenance != (provenance := provenance_of(images["scan"])):
        brain = replace(brain, provenance=provenance)
    second = brain.anatomy.second if brain.anatomy else None
    if brain.anatomy and second and second.provenance != provenance_of(images["second"]):
        second = replace(second, provenance=provenance_of(images["second"]))
        brain = replace(brain, anatomy=replace(brain.anatomy, second=second))
    return brain


class Preparations:
    """Keeps the last ones. It goes by content: an array can change without an event."""

    def __init__(self, most: int) -> None:
        self._most, self._kept = most, dict[object, PreparedBrain]()

    def of(
        self, images: Mapping[str, sitk.Image], settings: CommonParameters, steps: Steps
    ) -> PreparedBrain:
        key = self.key_of(images, settings)
        brain = as_of(self._kept.get(key) or prepare(images, settings, steps), images)
        others = [each for each in self._kept.items() if each[0] != key]
        self._kept = dict([*others, (key, brain)][-self._most :])
        return brain

    def forget(self) -> None:
        self._kept = {}

    @staticmethod
    def key_of(images: Mapping[str, sitk.Image], settings: CommonParameters) -> object:
        return frozenset((role, *_content(image)) for role, image in images.items()), settings


def _content(image: sitk.Image) -> tuple[object, ...]:
    digest = hashlib.sha256(view_of(image).data).digest()
    geometry = image.GetSize(), image.GetSpacing(), image.GetOrigin(), image.GetDirection()
    return digest, image.GetPixelID(), geometry, notes_of(image), provenance_of(image).modality
