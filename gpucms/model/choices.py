"""The words that options take. Kept apart from NumPy so that the command line starts fast."""

from typing import NamedTuple


class Rule(NamedTuple):
    values: tuple[str, ...]  # the default first
    help: str
    version: int = 1  # of the formats, from which on they can hold another value than the default


# A row for each field of `Rules`. Options, files and results all follow this table.
RULES = {
    "setup": Rule(("attached", "anticipatory"), "Whether a setup waits for its part."),
    "skipped": Rule(("pass-through", "bypass"), "Whether a part queues at a machine that it skips."),
    "transfer": Rule(("buffered", "blocking", "no-wait"), "Whether a part can wait between machines, and where.", 4),
    "lines": Rule(("shared", "separate"), "Whether each cell has its own copy of the machines.", 4),
}
SHOP_KINDS = ("line", "routed")
BACKENDS = ("auto", "cuda", "native", "numpy")
ALGORITHMS = ("memetic", "general", "paper", "exact")
ROUTED_LAYOUTS = ("job-shop", "flexible", "hybrid", "workers")
TABLE_LAYOUTS = ("route", "alternatives")
LAYOUTS = ("job-rows", "machine-rows", "machines-first", *ROUTED_LAYOUTS, *TABLE_LAYOUTS)
SETUP_CLASSES = {"small": 20, "medium": 50, "large": 100}
TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
DATE_ORDERS = ("dmy", "mdy")
# Parts, machines and cells of paper:1 and so on.
PAPER_SHAPES = (
    (4, 3, 2), (5, 4, 2), (6, 5, 2), (8, 5, 2), (10, 6, 2), (10, 8, 3), (12, 8, 3), (15, 8, 3),
    (20, 10, 3), (25, 10, 4), (30, 12, 4), (40, 15, 5), (50, 15, 5), (75, 20, 6), (100, 20, 8),
)  # fmt: skip
