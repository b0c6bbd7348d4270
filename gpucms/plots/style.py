"""What the charts and the report have in common."""

import colorsys
from collections import Counter
from collections.abc import Sequence

from gpucms.model.numbers import number_text
from gpucms.model.result import Result

_PALETTE = "#4e79a7 #f28e2b #59a14f #e15759 #76b7b2 #edc948 #b07aa1 #ff9da7 #9c755f #86bcf0 #b5cf6b #8c8c8c"
INK = "#222222"
ACCENT = "#2b62a0"


def cell_colour(cell: int) -> str:
    palette = _PALETTE.split()
    if cell < len(palette):
        return palette[cell]
    red, green, blue = colorsys.hls_to_rgb(cell * 0.618 % 1, 0.5 + 0.1 * (cell % 3), 0.55)
    return f"#{int(255 * red):02x}{int(255 * green):02x}{int(255 * blue):02x}"


def shortened(name: str, length: int = 32) -> str:
    return name if len(name) <= length else name[: length - 1] + "…"


def short_names(names: Sequence[str]) -> list[str]:
    """For bars too narrow for a whole name: its first word, such as a part number, if no other name has it."""
    words = [name.split()[0] for name in names]
    counts = Counter(words)
    return [word if counts[word] == 1 else name for name, word in zip(names, words, strict=True)]


def objective_sum(result: Result) -> str:
    weight = "" if result.move_weight == 1 else f"{number_text(result.move_weight)} x "
    makespan, cost, total = map(number_text, (result.makespan, result.move_cost, result.objective))
    return f"makespan {makespan} + {weight}move cost {cost} = objective {total}"
