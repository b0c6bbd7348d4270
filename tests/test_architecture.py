import ast
import graphlib
import re

import pytest

from helpers import ROOT

pytestmark = pytest.mark.checkout
LAYERS = [
    "errors",
    "forks",
    "model",
    "backends",
    "evaluation",
    "search",
    "evaluator",
    "operators",
    "functional",
    "formats",
    "plots",
    "runs",
    "page",
    "cli",
]


def test_imports_point_one_way():
    imports = [
        (file.parent.relative_to(ROOT / "gpucms").parts[0], node.module.split(".")[1], file.name)
        for file in (ROOT / "gpucms").glob("*/**/*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gpucms.")
    ]
    assert len(imports) > 100
    assert [found for found in imports if LAYERS.index(found[1]) > LAYERS.index(found[0])] == []


def sources():
    names = {file: ".".join(file.relative_to(ROOT).with_suffix("").parts) for file in (ROOT / "gpucms").rglob("*.py")}
    return {name: ast.parse(file.read_text("utf-8")) for file, name in names.items()}


def test_no_modules_import_each_other():
    """Imports within functions and for type hints count too."""
    trees = sources()
    imports = {
        module: {
            name
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
            if name in trees
        }
        for module, tree in trees.items()
    }
    assert "gpucms.model.work" in imports["gpucms.model.instance"]
    graphlib.TopologicalSorter(imports).prepare()


def test_few_places_ask_for_the_kind_of_shop():
    """What differs belongs into the kind's own folder, behind a class that both kinds fill in."""
    asks = re.compile(
        r"""[=!]= ['"](line|routed)['"]|(if|not|and|or) [\w.]*(is|has)_(routed|routes|line)\b|"""
        r"isinstance\([\w.]+, (Line|Routed)(Work|Schedule)\)"
    )
    found = [
        (module, line.strip())
        for module, tree in sources().items()
        for line in ast.unparse(tree).splitlines()
        if asks.search(line) and not re.search(r"\.(line|routed)\.", module)
    ]
    assert 0 < len(found) <= 15, found
