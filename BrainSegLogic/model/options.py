"""The costly parts of a result, which an output has only if they were asked for."""

from enum import Flag, auto


class Option(Flag):
    NONE = 0
    CORTEX = auto()
    MNI = auto()
    MESHES = auto()
    ALL = CORTEX | MNI | MESHES


def names_of(options: Option) -> list[str]:
    return [
        str(each.name).lower()
        for each in (Option.CORTEX, Option.MNI, Option.MESHES)
        if each in options
    ]
