"""Keeps the work going when nobody reads what the command prints, or the log's disk is full."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO


class Forgiving:
    """A text stream that drops what it cannot write."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # None if it was closed before Python started
        self.error: Exception | None = None
        if isinstance(stream, io.TextIOWrapper):  # a file name must not break a message
            self._try("reconfigure", errors="backslashreplace")

    def write(self, text: str) -> int:
        self._try("write", text)
        return len(text)

    def flush(self) -> None:
        self._try("flush")

    def isatty(self) -> bool:
        return bool(self._try("isatty"))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, name: str, *arguments: str, **keywords: str) -> Any:
        try:
            return None if self.error else getattr(self._stream, name)(*arguments, **keywords)
        except (OSError, ValueError) as error:
            self.error = error
            # Python would flush the rest at its exit, and fail there.
            with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            return None


@contextmanager
def forgiving_streams() -> Iterator[None]:
    # Else the next file to be opened would get a closed stream's number, and its text.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    before = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = output, errors = Forgiving(before[0]), Forgiving(before[1])
    try:
        yield
    finally:
        output.flush()
        if output.error and not isinstance(output.error, BrokenPipeError):
            print(f"brainseg: the standard output was lost: {output.error}", file=errors)
        errors.flush()
        sys.stdout, sys.stderr = before
