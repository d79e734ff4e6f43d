"""Imports point one way, as the architecture page says."""

import ast
import re
from importlib.util import resolve_name

from Testing.support import ROOT

PACKAGE = ROOT / "BrainSegLogic"


def test_a_folder_imports_only_from_those_above_it_on_the_page():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    cells = "".join(re.findall(r"^\| (`[a-z]+[/.][^|]*)\|", page, re.MULTILINE))
    order = ["errors", "version", *re.findall(r"`([a-z]+)[/.]", cells), "__init__"]
    upward = []
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                name = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                if order.index(name.split(".")[1]) > order.index(parts[1]):
                    upward.append(f"{path.name} imports {name}")
    assert upward == []
