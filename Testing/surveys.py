"""Spares the tests from finding the same head again, which is most of a segmentation's time."""

import hashlib
from collections import OrderedDict

from BrainSegLogic.anatomy.localisation import localise
from BrainSegLogic.runtime.limits import thread_count

_MOST_KEPT = 32  # of about 40 MB
_kept = OrderedDict()


def remembered_survey(voxels, lattice, obliquity, for_lesions_alone):
    """Only for the very same voxels and number of threads, so no comparison is made trivial."""
    content = hashlib.sha1(voxels.tobytes() + obliquity.tobytes()).digest()
    key = content, lattice, for_lesions_alone, thread_count()
    _kept[key] = (
        _kept.pop(key) if key in _kept else localise(voxels, lattice, obliquity, for_lesions_alone)
    )
    if len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return _kept[key]
