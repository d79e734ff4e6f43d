"""The measurements that become nodes: the catalogue's, and the lesions by themselves."""

from dataclasses import replace

import numpy as np

from ..imaging.geometry import image_like
from ..imaging.views import view_of
from ..labels.structures import LESIONS
from ..measure.catalogue import declared
from ..measure.kinds import Labelled, LabelMap, M, Missing, Rows, Table
from ..measure.run import Run
from ..measure.structures import DIVISION
from ..measure.tissues import VOLUME
from ..options import Option


def _lesions(run: Run) -> Labelled:
    structures = DIVISION.need(run).labelled
    present = {each.number for each in structures.labels}
    labels = tuple(each for each in LESIONS if each.number in present)
    if not labels:
        raise Missing("there are no lesions")
    numbers = view_of(structures.image)
    kept = numbers * np.isin(numbers, [each.number for each in labels])
    return Labelled(image_like(structures.image, kept), labels)


def _lesion_volumes(run: Run) -> Rows:
    labels, volumes_ml = LESION_MAP.need(run).labels, DIVISION.need(run).volumes_ml
    return Rows((VOLUME,), {each.key: {VOLUME.key: volumes_ml[each.key]} for each in labels})


LESION_MAP = LabelMap(
    "lesion segments", "Lesion segments", scheme=LESIONS, topic="lesions", compute=_lesions
)
LESION_VOLUMES = Table(
    "lesion volumes",
    "Lesion volumes",
    heading="lesions",
    topic=LESION_MAP.topic,
    label_map=LESION_MAP,
    first_columns=(replace(VOLUME, digits=2),),
    compute=_lesion_volumes,
)


def kinds(kind: type[M], options: Option = Option.CORTEX) -> list[M]:
    own = (each for each in (LESION_MAP, LESION_VOLUMES) if isinstance(each, kind))
    return [*declared(kind, options), *own]
