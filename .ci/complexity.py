"""Fails if too many functions are too complex by radon, which unlike ruff counts `and`, `or` and conditionals."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from radon.visitors import ComplexityVisitor

MOST_COMPLEXITY = 20
TABLES = Path("gpucms/formats/tables")
ALLOWED = 3
ALLOWED_IN_TABLES = 31  # as many as there are; lower it with each that goes


def _with_closures(functions: list[Any]) -> Iterator[Any]:
    for function in functions:
        yield function
        yield from _with_closures(function.closures)


def _too_complex(path: Path) -> list[str]:
    found = ComplexityVisitor.from_code(path.read_text("utf-8"))
    functions = _with_closures([*found.functions, *(method for own in found.classes for method in own.methods)])
    too_complex = (one for one in functions if one.complexity > MOST_COMPLEXITY)
    return [f"{path}:{one.lineno} {one.name}: {one.complexity}" for one in too_complex]


def main() -> int:
    paths = sorted(Path("gpucms").rglob("*.py"))
    in_tables = [line for path in paths if TABLES in path.parents for line in _too_complex(path)]
    others = [line for path in paths if TABLES not in path.parents for line in _too_complex(path)]
    print(f"Functions with a complexity over {MOST_COMPLEXITY}: {len(in_tables)} in {TABLES}, {len(others)} elsewhere")
    excess = in_tables * (len(in_tables) > ALLOWED_IN_TABLES) + others * (len(others) > ALLOWED)
    print(*excess, sep="\n", end="\n" * bool(excess))
    return 1 if excess or not paths else 0


if __name__ == "__main__":
    sys.exit(main())
