"""numba's cache of compiled kernels, made safe against upgrades, damage and full disks.

numba watches only a function's own file, though it compiles in constants and helpers from others.
It also trusts whatever it finds in the cache, and lets every failure to write end the run.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

_MARK = "-brainseg-"
_NEWEST_TESTED = (0, 68)


class KernelCache(caching.FunctionCache):
    """Raises RuntimeError if no folder for it can be written."""

    def __init__(self, function: Callable[..., Any], source_key: str) -> None:
        super().__init__(function)
        # With the key in their names, files of different sources never meet, whatever is cut short.
        self._tag = f"{_MARK}{source_key}."
        self._module = self._impl.filename_base.partition(".")[0]
        self._cache_file = _CheckedFiles(
            self.cache_path,
            self._impl.filename_base + self._tag.removesuffix("."),
            self._impl.locator.get_source_stamp(),
        )

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            if numba.version_info.short <= _NEWEST_TESTED:
                return self._load_quickly(*arguments, **keywords)
            return super().load_overload(*arguments, **keywords)
        except Exception:  # unpickling damaged bytes may raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):  # the kernel is compiled, and only the next run loses time
            self._remove_stale_files()
            super().save_overload(*arguments, **keywords)

    def _load_quickly(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile, which takes a quarter of a second.

        Compiled code needs only the runtime. If a version changed that, the process would crash.
        """
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def _remove_stale_files(self) -> None:
        """Those that this module's kernels left when the sources were different."""
        for path in Path(self.cache_path).glob(f"{self._module}.*{_MARK}*.nb[ic]"):
            if self._tag not in path.name:
                with suppress(OSError):
                    path.unlink()


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged machine code would crash the process rather than raise, so it has a checksum.

    An entry also repeats its key: two processes may give one file number to different signatures.
    """

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        if checksum != hashlib.sha256(content).digest():
            return None
        saved_key, data = pickle.loads(content)
        return data if saved_key == key else None
