"""The regions whose change is measured."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..labels import structures as s
from ..labels.label import span_of
from ..labels.parcels import HEMISPHERES, LOBES
from ..labels.tissues import GM, WM

BRAIN, VENTRICLES = "brain", "ventricles"
MAIN = (BRAIN, VENTRICLES, "Left-Hippocampus", "Right-Hippocampus")
LOBE_KEYS = [f"{prefix}-{lobe}" for prefix in HEMISPHERES.values() for lobe in LOBES]
TISSUE_MAP, STRUCTURE_MAP, LOBE_MAP, BRAIN_MAP = range(4)  # the last is 1 in GM and WM
SPAN = max(span_of(s.STRUCTURES), 1 + len(LOBE_KEYS))  # of the numbers in any map
_NUCLEI = (*s.HIPPOCAMPUS, *s.AMYGDALA, *s.THALAMUS, *s.CAUDATE, *s.PUTAMEN)
_FIRST = (*_NUCLEI, *s.CEREBELLAR_CORTEX, s.BRAIN_STEM)


class Region(NamedTuple):
    key: str
    name: str
    map: int
    numbers: Sequence[int]
    is_first: bool = True  # the report has room for it
    is_fluid: bool = False


def _regions() -> Iterator[Region]:
    yield Region(BRAIN, "Brain", BRAIN_MAP, (1,))
    yield Region("GM", "Grey matter", TISSUE_MAP, (GM,))
    yield Region("WM", "White matter", TISSUE_MAP, (WM,))
    yield Region(VENTRICLES, "Lateral ventricles", STRUCTURE_MAP, s.LATERAL_VENTRICLE, True, True)
    for each in s.STRUCTURES:
        if not each.is_lesion and each.number != s.OUTER_CSF:
            is_first, is_fluid = each.number in _FIRST, each.number in s.VENTRICLES
            yield Region(each.key, each.name, STRUCTURE_MAP, (each.number,), is_first, is_fluid)
    for number, key in enumerate(LOBE_KEYS, 1):
        name = key.replace("lh-", "Left ").replace("rh-", "Right ")
        yield Region(key, f"{name} cortex", LOBE_MAP, (number,))


REGIONS = {each.key: each for each in _regions()}
