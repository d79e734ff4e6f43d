"""The table of methods: every module here that defines ``METHOD`` is one."""

from importlib import import_module
from pkgutil import iter_modules

from ..parameters import refuse_unknown
from .base import Method

_MODULES = [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]

METHODS: dict[str, Method] = {
    method.name: method
    for method in sorted(
        (module.METHOD for module in _MODULES if hasattr(module, "METHOD")),
        key=lambda method: (method.name != "auto", method.name),
    )
}


def find_method(name: str) -> Method:
    refuse_unknown("method", [name], METHODS)
    return METHODS[name]
