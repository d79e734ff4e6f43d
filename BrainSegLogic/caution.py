"""A warning for the user."""

from collections.abc import Iterable

UNKNOWN = "unknown"


class Caution(str):
    """A sentence, which may be reworded, with a code that stays. `docs/inputs.md` lists them."""

    code: str

    def __new__(cls, code: str, text: str) -> "Caution":
        made = super().__new__(cls, text)
        made.code = code
        return made

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Caution, (self.code, str(self))

    def about(self, subject: str) -> "Caution":
        return Caution(self.code, f"{subject}: {self}")


def codes_of(warnings: Iterable[str]) -> list[str]:
    """Also of a list to which a caller has added plain sentences."""
    return [each.code if isinstance(each, Caution) else UNKNOWN for each in warnings]
