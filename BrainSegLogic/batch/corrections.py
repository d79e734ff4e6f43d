"""What a user chose for one scan, by running it again into its folder of a batch."""

from typing import Any

from ..errors import InputError
from ..inputs import IN_MEMORY, MASK_ROLES
from ..methods import find_method
from ..output.run_record import Record
from ..parameters import CommonParameters, describe

# Paths and choices under their names among run.json's inputs; a path is None for an image that was
# made in memory. Also "method" with "parameters", "age_years" and "sex".
Correction = dict[str, Any]

CORRECTION = "correction"  # among the inputs of a batch's record
FILE_ROLES = ("second", *MASK_ROLES)
CHOICES = ("series", "volume", "second_series", "second_volume")
PERSON = ("age_years", "sex")


def is_by_batch(record: Record) -> bool:
    return "maps" in record["inputs"]


def correction_in(record: Record) -> Correction:
    inputs = record["inputs"]
    if is_by_batch(record):
        return dict(inputs.get(CORRECTION, {}))
    chosen = {key: inputs[key] for key in (*FILE_ROLES, *CHOICES) if key in inputs}
    chosen |= dict.fromkeys(inputs.get(IN_MEMORY, ()))
    changed = _changed_parameters(record)
    if changed or record.get("method") != "auto":
        chosen |= {"method": record.get("method"), "parameters": changed}
    told, own = record.get("origin", {}), record.get("own_origin", {})
    return chosen | {key: told[key] for key in PERSON if told.get(key) not in (None, own.get(key))}


def _changed_parameters(record: Record) -> dict[str, object]:
    try:
        own = describe(find_method(str(record.get("method"))).parameters)
    except InputError:  # a method of the user's own
        own = ()
    defaults = {each.name: each.default for each in (*describe(CommonParameters), *own)}
    return {name: v for name, v in record["parameters"].items() if v != defaults.get(name)}


def in_words(correction: Correction) -> str:
    """As the flags that were given."""
    words = [key.replace("_", "-") for key in FILE_ROLES if key in correction]
    words += [f"{key.replace('_', '-')}={correction[key]}" for key in CHOICES if key in correction]
    if correction.get("method", "auto") != "auto":
        words.append(f"method={correction['method']}")
    words += [f"{name}={value}" for name, value in correction.get("parameters", {}).items()]
    return " ".join(words + [key.partition("_")[0] for key in PERSON if key in correction])
