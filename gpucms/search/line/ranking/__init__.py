"""Sorts points into Pareto fronts. Every kernel takes a shop, so this one is given the smallest line."""

from gpucms.search.line.ranking import twins as twins  # registers them with the NumPy backend
