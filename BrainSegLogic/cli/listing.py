"""The text of ``brainseg methods``."""

from ..methods import METHODS
from ..parameters import CommonParameters, describe


def methods_text() -> str:
    sections = [(f"{m.name}: {m.summary}", m.parameters) for m in METHODS.values()]
    sections.append(("Every method also takes:", CommonParameters))
    lines = []
    for heading, parameters in sections:
        lines.append(heading)
        for entry in describe(parameters):
            setting = f"{entry.name}={str(entry.default).lower()}"
            lines.append(f"  {setting:26} {entry.help} [{entry.allowed}]")
        lines.append("")
    return "\n".join([*lines, "Change one with --set name=value."])
