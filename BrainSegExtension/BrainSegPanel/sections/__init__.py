"""The panel, from top to bottom."""

from .answer import Answer
from .base import Section
from .details import Details, Segments
from .display import Display
from .export import Export
from .inputs import Essentials, MoreInputs, Welcome
from .parameters import Parameters
from .status import Status
from .tools import Compare, Edges

SECTIONS: tuple[type[Section], ...] = (
    Welcome,
    Essentials,
    MoreInputs,
    Parameters,
    Compare,
    Edges,
    Status,
    Answer,
    Display,
    Export,
    Details,
    Segments,
)
