"""What a lesion can have done between two visits."""

from .label import ABNORMALITY, Label
from .structures import LESION_CODE

BRIGHTER, DIMMER = 1, 2
CHANGES = (
    Label(BRIGHTER, "new-or-grown", "New or grown", (255, 70, 50), LESION_CODE, ABNORMALITY),
    Label(DIMMER, "shrunk-or-gone", "Shrunk or gone", (60, 170, 255), LESION_CODE, ABNORMALITY),
)
NEW, GROWN, SHRUNK, GONE = KINDS = ("new", "grown", "shrunk", "gone")
WAY_OF = {NEW: BRIGHTER, GROWN: BRIGHTER, SHRUNK: DIMMER, GONE: DIMMER}
DRAWN = {each.number: each.name.lower() for each in CHANGES}  # the kinds of what a user adds
