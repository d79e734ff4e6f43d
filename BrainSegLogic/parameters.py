"""Parameters as frozen dataclasses: the one source for checks, help, panel controls and docs."""

import dataclasses
import difflib
import numbers
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from .errors import InputError

Value = bool | int | float | str
T = TypeVar("T")

_TRUTH_WORDS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


@dataclass(frozen=True)
class Parameter:
    """The description of one setting. Its type is that of its default."""

    name: str
    default: Value
    help: str
    limits: tuple[float, float] | None = None
    choices: tuple[Value, ...] = ()
    unit: str = ""

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(map(str, self.choices))
        if self.limits:
            return f"{self.limits[0]:.10g} to {self.limits[1]:.10g} {self.unit}".rstrip()
        return "true, false"

    def check(self, given: object) -> Value:
        """The value in this parameter's type. Text is parsed, as it comes from ``--set``."""
        value = self._convert(given)
        if value is None or not self._admits(value):
            whole = "whole numbers from " if type(self.default) is int and self.limits else ""
            raise InputError(f"{self.name} cannot be {given!r}. Allowed: {whole}{self.allowed}.")
        return value

    def _convert(self, given: object) -> Value | None:
        if isinstance(self.default, bool):
            return _TRUTH_WORDS.get(str(given).strip().lower())
        if isinstance(self.default, str):
            return str(given).strip().lower()
        if isinstance(given, bool) or not isinstance(given, str | numbers.Real):
            return None
        try:
            number = float(given)
        except (ValueError, OverflowError):
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number

    def _admits(self, value: Value) -> bool:
        if self.choices:
            return value in self.choices
        return self.limits is None or self.limits[0] <= float(value) <= self.limits[1]


def parameter(
    default: Value,
    help: str,
    *,
    limits: tuple[float, float] | None = None,
    choices: tuple[Value, ...] = (),
    unit: str = "",
) -> Any:
    """A dataclass field. Numbers need `limits` or `choices`; text needs `choices`."""
    metadata = {"help": help, "limits": limits, "choices": choices, "unit": unit}
    return dataclasses.field(default=default, metadata=metadata)


def describe(parameters: type) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(field.name, field.default, **field.metadata)  # type: ignore[arg-type]
        for field in dataclasses.fields(parameters)
    )


def build(parameters: type[T], given: Mapping[str, object]) -> T:
    """An instance from those of the given values that belong to this dataclass, each checked."""
    known = [entry for entry in describe(parameters) if entry.name in given]
    return parameters(**{entry.name: entry.check(given[entry.name]) for entry in known})


def refuse_unknown(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in (each for each in names if each not in known):
        close = difflib.get_close_matches(str(name), list(known), n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(known)}.")


@dataclass(frozen=True)
class CommonParameters:
    """The settings that every method takes."""

    contrast: str = parameter(
        "auto",
        "The scan's weighting; auto detects it.",
        choices=("auto", "t1", "t2", "flair", "pd"),
    )
    denoise: bool = parameter(True, "Remove noise first, keeping edges.")
    bias_correction: bool = parameter(True, "Remove the scanner's slow brightness drift first.")
    seed: int = parameter(0, "Start of the random numbers.", limits=(0, 2**31 - 1))
