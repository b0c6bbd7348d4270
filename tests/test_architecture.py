import ast

from helpers import ROOT

LAYERS = [
    "errors",
    "forks",
    "model",
    "backends",
    "evaluation",
    "search",
    "evaluator",
    "operators",
    "formats",
    "plots",
    "runs",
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
