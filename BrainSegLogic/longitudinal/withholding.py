"""When no change of volume is given, and why."""

from typing import NamedTuple

from ..caution import Caution
from ..origin import DISTORTION_CORRECTION
from .artefacts import uptake_ml
from .cautions import UNEVEN, PairFindings
from .overlay import Overlay

_UPTAKE_ML = 1.5  # real pairs differ by over 5 with gadolinium, and by 0.1 without


class Withheld(NamedTuple):
    code: str
    why: str  # it follows "because"
    advice: str
    explains_all: bool = False  # whatever else sets the scans apart

    @property
    def caution(self) -> Caution:
        return Caution(self.code, f"No change of volume is given: {self.why}. {self.advice}.")


def why_withheld(overlay: Overlay, found: PairFindings, unevenness: float) -> Withheld | None:
    """What makes the changes of volume wrong in a way that no error describes."""
    visits = overlay.visits
    first, last = uptake_ml(overlay) if visits[0].run.contrast == "t1" else (0, 0)
    if abs(last - first) > max(_UPTAKE_ML, 2 * min(first, last)):
        return Withheld(
            "other_contrast",
            f"{abs(last - first):.0f} ml are far brighter in the "
            f"{'later' if last > first else 'earlier'} scan, as vessels and the dura are after "
            "gadolinium, and that passes for moved borders",
            "Give scans without gadolinium from both visits",
            explains_all=True,
        )
    states = [each.run.brain.provenance.scanner.get(DISTORTION_CORRECTION) for each in visits]
    if all(states) and len(set(states)) == 2 and ("off" in states or "on" not in states):
        return Withheld(
            "other_distortion",
            f"the scanner's distortion correction was {states[0]} before and {states[1]} after, "
            "which stretches the head by several percent in places",
            "Many scanners keep both versions: give the same one from both visits",
        )
    if unevenness > UNEVEN and found.unlike:
        return Withheld(
            "unlike_scans",
            f"the scans differ in their {' and '.join(found.unlike)}, and gains and losses "
            f"alternate {unevenness:.0f} times as strongly as in a good rescan",
            "That comes from another protocol, or from motion",
        )
    return None
