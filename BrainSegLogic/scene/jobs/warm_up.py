"""Gets the kernels ready before the user asks for a run."""

from ...measure.catalogue import everything
from ...pipeline import segment
from ...runtime.progress import ProgressCallback
from ...samples.phantom import make_phantom


def warm_up(progress: ProgressCallback) -> None:
    """Compiles what a default run needs, or loads it from the cache. Any thread may call it."""
    result = segment(make_phantom().scan, progress=progress)
    for measurement in everything():
        measurement.of(result)
