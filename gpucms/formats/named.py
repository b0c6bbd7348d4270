"""Instances that need no file, as "taillard:51", and ranges of them, as "taillard:51-60"."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from gpucms.errors import InputError
from gpucms.model.choices import PAPER_SHAPES
from gpucms.model.instance import Instance


def paper_problem(number: int, dates: bool = False) -> Instance:
    """Of the design of the paper's experiment. Its own problems are lost."""
    from gpucms.model.generate import generate

    return generate(*PAPER_SHAPES[number - 1], seed=number, dates=dates)


def _taillard(number: int) -> Instance:
    from gpucms.formats.benchmarks.taillard import taillard

    return taillard(number)


_SETS: dict[str, tuple[int, Callable[[int], Instance]]] = {
    "taillard": (120, _taillard),
    "paper": (len(PAPER_SHAPES), paper_problem),
}


def is_named(path: Path) -> bool:
    """A file that is called so goes first."""
    name, colon, _ = str(path).partition(":")
    return bool(colon) and name.lower() in _SETS and not os.path.lexists(path)


def _members(path: Path) -> tuple[str, range]:
    name, _, numbers = str(path).lower().partition(":")
    count, given = _SETS[name][0], re.fullmatch(r"(?:ta)?([0-9]{1,9})(?:-(?:ta)?([0-9]{1,9}))?", numbers)
    first, last = (int(given[1]), int(given[2] or given[1])) if given else (0, 0)
    if not 1 <= first <= last <= count:
        raise InputError(f"{path}: there are {name}:1 to {name}:{count}; a batch also takes ranges, as in {name}:1-10")
    return name, range(first, last + 1)


def each_named(path: Path) -> list[Path]:
    name, numbers = _members(path)
    return [Path(f"{name}:{number}") for number in numbers]


def named_instance(path: Path) -> Instance:
    name, numbers = _members(path)
    if len(numbers) > 1:
        raise InputError(f"{path}: these are {len(numbers)} instances; name one, or use gpucms batch")
    return _SETS[name][1](numbers[0])
