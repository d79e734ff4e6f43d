"""Imports point one way, as the architecture page says."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from Testing.support import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "BrainSegLogic").rglob("*.py")
}


def imported_by(path):
    """Without those that only annotations need."""
    package, tree = ".".join(path.relative_to(ROOT).parent.parts), ast.parse(path.read_bytes())
    tree.body = [e for e in tree.body if not ast.unparse(e).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{source}.{each.name}" for each in node.names)
            yield from (name if name in MODULES else source for name in names)


def test_no_modules_import_each_other():
    graph = {name: set(imported_by(path)) for name, path in MODULES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_a_folder_imports_only_from_its_row_of_the_page_and_those_above():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`[a-z]+[/.][^|]*)\|", page, re.MULTILINE)
    rows = {name: n for n, cell in enumerate(cells) for name in re.findall(r"`(\w+)[/.]", cell)}
    upward = [
        f"{name} imports {other}"
        for name, path in MODULES.items()
        for other in imported_by(path)
        if "." in name and rows[other.split(".")[1]] > rows[name.split(".")[1]]
    ]
    assert upward == []
