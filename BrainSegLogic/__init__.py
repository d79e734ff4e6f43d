"""BrainSeg: CSF, grey matter and white matter from a brain MRI.

The names in ``__all__`` are the public interface; every submodule is internal. They load on first
use, because Slicer imports this package while it starts.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .version import VERSION

if TYPE_CHECKING:
    from .agreement import compare
    from .change import measure_change
    from .methods.ant_colony import detect_edges
    from .pipeline import segment
    from .scans.reading import read_scan
    from .scene.interface import SegmentationLogic as SegmentationLogic

__version__ = VERSION
# SegmentationLogic is public too, but a star import must work without Slicer.
__all__ = ["InputError", "compare", "detect_edges", "measure_change", "read_scan", "segment"]

_HOMES = {
    "SegmentationLogic": ".scene.interface",
    "compare": ".agreement",
    "detect_edges": ".methods.ant_colony",
    "measure_change": ".change",
    "read_scan": ".scans.reading",
    "segment": ".pipeline",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
