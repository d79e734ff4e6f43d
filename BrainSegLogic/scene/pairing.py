"""Which volumes are the T1 and the FLAIR of one visit, by their DICOM study or their names."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..formats.files import stem_of
from ..study.paths import SEQUENCE, words_of
from .headers import header_of_node
from .volumes import Node, voxels_of

_T1 = re.compile(r"(3d)?t1w?(3d)?|mp2?rage|spgr|bravo")
_FLAIR = re.compile(r"(3d|t2)?flair(3d)?|da?r?k?fl(uid)?|fluid")
_MOST_LABELS = 16


def pair_of(volume: Node, scans: Sequence[Node]) -> tuple[Node, Node]:
    """Of the volume's visit among `scans`. Either is None unless there is just one."""
    visit = _visit_of(volume)
    own = [each for each in scans if any(_contrast_of(each)) and _visit_of(each) == visit]
    found = ([e for e in own if _contrast_of(e) == kind] for kind in ((True, False), (False, True)))
    t1, flair = (volume if volume in e else e[0] if len(e) == 1 else None for e in found)
    return t1, flair


def is_mask(volume: Node) -> bool:
    """Slicer loads most masks as plain volumes."""
    return len(np.unique(voxels_of(volume.GetImageData())[::4, ::4, ::4])) <= _MOST_LABELS


def _contrast_of(volume: Node) -> tuple[bool, ...]:
    words = words_of((volume.GetName() or "").casefold())
    return tuple(any(map(each.fullmatch, words)) for each in (_T1, _FLAIR))


def _visit_of(volume: Node) -> object:
    if study := header_of_node(volume)("StudyInstanceUID"):
        return study
    storage, folder, name = volume.GetStorageNode(), None, volume.GetName() or ""
    if storage is not None and storage.GetFileName():
        path = Path(storage.GetFullNameFromFileName())
        folder, name = path.parent, stem_of(path)
    if name.startswith("sub-"):
        return folder, re.findall(r"(?<![^_])(?:sub|ses)-[^_]+", name)
    return folder, [each for each in words_of(name.casefold()) if not re.fullmatch(SEQUENCE, each)]
