"""PySide6 objects behind PythonQt's rules.

A property hides its getter, a C++ object takes no new attribute, and a ctk or qMRML class offers
only the properties, slots and invokable methods that it declares, beside those of its Qt base.
"""

import inspect
import re
import threading
import traceback

from PySide6 import QtCore

# PythonQt only prints what a slot raises. The tests require this list to stay empty.
slot_errors = []

_PYTHON_TYPES = {"bool": (bool, int), "int": (int,), "double": (int, float), "QString": (str,)}


def enter_qt(what):
    """Qt may be called from the main thread alone."""
    if threading.current_thread() is not threading.main_thread():
        slot_errors.append(f"{threading.current_thread().name} reached Qt with {what!r}")


class Wrapped:
    def __init__(self, target):
        object.__setattr__(self, "real", target)  # for the tests' own use

    def __getattr__(self, name):
        target = self.real
        enter_qt(name)
        if name in getattr(target, "PROPERTIES", ()):
            return getattr(target, name)
        if _qt_property(target, name):
            return target.property(name)
        base = getattr(target, "BASE", type(target))
        if name in getattr(target, "METHODS", ()) or callable(getattr(base, name, None)):
            method = getattr(target, name)
            return lambda *arguments: method(*map(unwrap, arguments))
        raise AttributeError(f"{type(target).__name__} has no attribute named '{name}'")

    def __setattr__(self, name, value):
        target = self.real
        enter_qt(name)
        if name in getattr(target, "PROPERTIES", ()):
            kind = target.PROPERTIES[name]
            _check_type(name, kind, value)
            setattr(target, name, unwrap(value))
        elif (found := _qt_property(target, name)) and found.isWritable():
            _check_type(name, found.typeName(), value)
            target.setProperty(name, value)
        elif _is_subclassed(self):
            object.__setattr__(self, name, value)
        else:
            raise AttributeError(
                f"'{name}' does not exist on {type(target).__name__} and creating new attributes "
                "on C++ objects is not allowed"
            )

    def connect(self, signature, slot):
        target = self.real
        declared = signature in getattr(target, "SIGNALS", ())
        base = getattr(target, "BASE", type(target))
        assert declared or base.staticMetaObject.indexOfSignal(signature) >= 0, signature
        name, kinds = re.fullmatch(r"(\w+)\((.*)\)", signature).groups()
        count = min(len(kinds.split(",")) if kinds else 0, _arguments_taken(slot))

        def call(value=None):
            try:
                slot(*[value][:count])
            except Exception:
                slot_errors.append(traceback.format_exc())

        signal = target.signal(name) if hasattr(target, "signal") else getattr(target, name)
        signal.connect((lambda value: call(value)) if kinds else (lambda: call()))
        return True


def _is_subclassed(wrapped):
    """A Python subclass takes attributes, and overrides virtual methods."""
    return type(wrapped).__module__ != __name__


def _qt_property(target, name):
    meta = getattr(target, "BASE", type(target)).staticMetaObject
    index = meta.indexOfProperty(name)
    return meta.property(index) if index >= 0 else None


def _check_type(name, kind, value):
    if not isinstance(value, _PYTHON_TYPES.get(kind, object)):
        raise AttributeError(f"Property '{name}' of type '{kind}' does not accept {value!r}")


def _arguments_taken(slot):
    """Defaulted parameters count; a callable that is no plain function gets every argument."""
    code = getattr(getattr(slot, "__func__", slot), "__code__", None)
    if code is None or code.co_flags & inspect.CO_VARARGS:
        return 99
    return code.co_argcount - inspect.ismethod(slot)


def unwrap(value):
    return value.real if isinstance(value, Wrapped) else value


def _virtual(wrapped, name):
    return lambda target, event: getattr(wrapped, name)(event)


def wrapping(kind):
    assert issubclass(kind, QtCore.QObject)

    class Constructor(Wrapped):
        def __init__(self, *arguments):
            shell = kind
            if _is_subclassed(self):
                events = [name for name in dir(type(self)) if name.endswith("Event")]
                shell = type(kind.__name__, (kind,), {n: _virtual(self, n) for n in events})
            super().__init__(shell(*map(unwrap, arguments)))

    return Constructor
