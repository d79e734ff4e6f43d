"""The panel, from top to bottom."""

from .answer import Answer, Views
from .base import Section
from .details import Details, Segments
from .display import Display, Fade
from .export import Export
from .inputs import Earlier, Essentials, MoreInputs, Norms, Welcome
from .lesions import LesionList
from .parameters import Parameters
from .person import Centiles
from .status import Status
from .tools import Compare, Edges

COMPARE = "Compare"
ABOVE: tuple[type[Section], ...] = (Welcome, Essentials, Status)
TABS: dict[str, tuple[type[Section], ...]] = {
    "Result": (
        *(Views, Earlier, Answer, Centiles, LesionList),
        *(Fade, Display, Export, Details, Segments),
    ),
    "Method": (Parameters,),
    "More inputs": (MoreInputs, Norms),
    COMPARE: (Compare,),
    "Edges": (Edges,),
}
