"""A user's text on a page: right, or said to be beyond it. Never as boxes, and never backwards."""

import unicodedata
from collections.abc import Callable
from itertools import groupby

UNPRINTABLE = "[cannot be printed in its script]"
_RIGHT_TO_LEFT = ("R", "AL", "AN")


def legible(text: str, has_glyph: Callable[[str], bool]) -> str:
    """For a back end that sets one letter after the other, from the left, and joins none."""
    if text.isascii():
        return text

    def is_plain(letter: str) -> bool:
        is_mark = unicodedata.category(letter).startswith("M")
        is_simple = not is_mark and unicodedata.bidirectional(letter) not in _RIGHT_TO_LEFT
        return letter.isascii() or (is_simple and has_glyph(letter))

    seen = (
        each for each in unicodedata.normalize("NFC", text) if unicodedata.category(each) != "Cf"
    )
    runs = groupby("".join(seen).split(" "), lambda word: all(map(is_plain, word)))
    return " ".join(" ".join(words) if is_right else UNPRINTABLE for is_right, words in runs)
