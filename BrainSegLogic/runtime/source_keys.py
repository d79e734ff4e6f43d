"""Tells when a kernel must be compiled again: its module, or one that it imports, has changed."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name

from .shipped import PACKAGE

_RELATIVE_IMPORT = re.compile(rb"^ *from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _read_sources() -> dict[str, tuple[str, bytes]]:
    """Each module's package and content. An installer need not change the files' times."""
    sources = {}
    for path in PACKAGE.rglob("*.py"):
        *folders, name = path.relative_to(PACKAGE.parent).with_suffix("").parts
        package = ".".join(folders)
        with suppress(OSError):  # an editor's lock file may be a link to nowhere
            module = package if name == "__init__" else f"{package}.{name}"
            sources[module] = package, path.read_bytes()
    return sources


# Read at import: a running Slicer keeps the old modules while an upgrade replaces their files.
_SOURCES = _read_sources()


@cache
def _imports(module: str) -> set[str]:
    package, content = _SOURCES[module]
    named = set()
    for source, names in _RELATIVE_IMPORT.findall(content):
        source = resolve_name(source.decode(), package)
        named |= {source, *(f"{source}.{name}" for name in re.findall(r"\w+", names.decode()))}
    return named & _SOURCES.keys()


@cache
def source_key(module: str) -> str:
    reached = {module} & _SOURCES.keys()
    while further := set().union(*map(_imports, reached)) - reached:
        reached |= further
    return hashlib.sha256(b"".join(_SOURCES[name][1] for name in sorted(reached))).hexdigest()[:12]
