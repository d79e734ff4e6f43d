"""The progress of one run."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ..runtime.progress import COMPILING, ProgressCallback


@contextmanager
def progress_bar() -> Iterator[ProgressCallback]:
    """A bar on a terminal. The word about compiling also goes to logs."""
    said_compiling = False
    layout = "{percentage:3.0f}% |{bar:30}| {desc}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None) as bar:

        def show(fraction: float, message: str) -> None:
            nonlocal said_compiling
            if COMPILING in message and not said_compiling:
                said_compiling = True
                bar.write(
                    "First run: compiling for this machine. Later runs skip this.", sys.stderr
                )
            bar.n = fraction
            bar.set_description_str(message)

        yield show
