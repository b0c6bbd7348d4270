"""Crossover and mutation of a routed shop's packed populations."""

from gpucms.search.routed.variation import twins as twins  # registers them with the NumPy backend
