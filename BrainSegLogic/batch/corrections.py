"""What a user chose for one scan, by running it again into its folder of a batch."""

from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..request import CORRECTABLE, Request, Source
from .discovery import identity_of

_WITH = {"second": ("second_series", "second_volume"), "method": ("parameters",)}


def corrected(wanted: Request, stored: Request) -> Request:
    """The batch's request, under what was chosen by hand for the folder that holds `stored`."""
    names = stored.corrected
    if not stored.by_batch:
        names = tuple(
            name
            for name in CORRECTABLE
            if _choice(stored, name) not in (_choice(Request(), name), _choice(wanted, name))
        )
    chosen = {key: getattr(stored, key) for name in names for key in (name, *_WITH.get(name, ()))}
    return replace(wanted, **chosen, corrected=names)


def _choice(request: Request, name: str) -> list[Any]:
    """A file counts by its place, since the batch has not read it yet."""
    values = (getattr(request, key) for key in (name, *_WITH.get(name, ())))
    return [[v.path and identity_of(v.path)] if isinstance(v, Source) else v for v in values]


def in_words(request: Request) -> str:
    """As the flags that were given."""
    words = []
    for key in (key for name in request.corrected for key in (name, *_WITH.get(name, ()))):
        value, flag = getattr(request, key), key.removesuffix("_years").replace("_", "-")
        if key == "parameters":
            words += [f"{name}={each}" for name, each in value.items()]
        elif isinstance(value, Source) or flag in ("age", "sex"):
            words.append(flag)
        elif value not in (None, "auto"):
            words.append(f"{flag}={value}")
    return " ".join(words)


def check_repeatable(request: Request, stored: Request) -> None:
    """Before a corrected result is replaced."""
    advice = "Correct it again with 'brainseg segment', or delete its folder."
    for role, source in request.images.items():
        if role in request.corrected and not (source.path and source.path.exists()):
            lost = f"{source.path}, which is gone" if source.path else "an image that no file holds"
            raise InputError(f"The scan is due again, but was corrected with {lost}. {advice}")
    if len({stored.scan.sha256, request.scan.sha256} - {None}) > 1:
        raise InputError(f"The scan has changed since it was corrected. {advice}")
