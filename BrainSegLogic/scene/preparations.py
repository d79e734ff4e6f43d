"""The kept preparation."""

import hashlib
from dataclasses import replace

import SimpleITK as sitk

from ..formats.provenance import provenance_of
from ..imaging.views import view_of
from ..parameters import CommonParameters
from ..pipeline import prepare
from ..prepare.brain import PreparedBrain
from ..runtime.progress import Steps
from .inputs import Inputs


class Preparations:
    """Keeps the last preparation. It goes by content: an array can change without an event."""

    def __init__(self) -> None:
        self._last: tuple[object, PreparedBrain] | None = None

    def of(self, inputs: Inputs, settings: CommonParameters, steps: Steps) -> PreparedBrain:
        others = (inputs.second, inputs.lesions, inputs.white_lesions)
        key = *map(_content, (inputs.scan, inputs.mask, *others)), settings
        last = self._last
        if last is None or last[0] != key:
            brain = prepare(inputs.scan, inputs.mask, settings, steps, *others)
            last = self._last = key, brain
        if last[1].provenance != (provenance := provenance_of(inputs.scan)):
            last = self._last = key, replace(last[1], provenance=provenance)
        return last[1]

    def forget(self) -> None:
        self._last = None


def _content(image: sitk.Image | None) -> tuple[object, ...]:
    if image is None:
        return ()
    digest = hashlib.sha256(view_of(image).data).digest()
    geometry = image.GetSize(), image.GetSpacing(), image.GetOrigin(), image.GetDirection()
    return digest, image.GetPixelID(), geometry
