"""Crossover and mutation of a line's packed populations."""

from gpucms.search.line.variation import twins as twins  # registers them with the NumPy backend
