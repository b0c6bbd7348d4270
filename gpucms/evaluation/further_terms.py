"""The further terms for the scoring kernels' twins, by the formulas of the table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpucms.model.numbers import Ints
from gpucms.model.terms import FURTHER_TERMS, Facts


def fold_further_terms(kernel: Any, lanes: slice, dates: Ints, completions: Ints, setups: Callable[[], Ints]) -> None:
    """`dates` has a row of `Dates` for each part, and `setups` gives [individual][step]."""
    wanted = [term for number, term in enumerate(FURTHER_TERMS) if kernel.wanted >> number & 1]
    facts = Facts(completions, *dates.T)
    for row, term in enumerate(wanted):
        found = term.of(facts._replace(setups=setups()) if term.source == "setups" else facts)
        kernel.further[row, lanes] = np.maximum(kernel.further[row, lanes], found)
