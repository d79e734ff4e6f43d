"""The panel, from top to bottom. No control stands below a text whose height may change."""

from .answer import Answer, Views
from .base import Section
from .details import Details, Segments
from .display import Display, Fade, Surface
from .export import Export
from .inputs import Essentials, MoreInputs, Norms, Welcome
from .lesions import LesionList
from .parameters import Parameters
from .person import Centiles, Person
from .status import Status
from .tools import Compare, Compared, Edges
from .visits import Earlier

Kinds = tuple[type[Section], ...]
COMPARE, EDGES = "Compare", "Edges"
ABOVE: Kinds = (Welcome, Essentials, Status)
# Each page's controls, and its figures. The notices stand between them.
TABS: dict[str, tuple[Kinds, Kinds]] = {
    "Result": (
        (Views, Earlier, Person, Surface, Fade, Display, Export),
        (Answer, Centiles, LesionList, Details, Segments),
    ),
    "Method": ((Parameters,), ()),
    "More inputs": ((MoreInputs, Norms), ()),
    COMPARE: ((Compare,), (Compared,)),
    EDGES: ((Edges,), ()),
}
