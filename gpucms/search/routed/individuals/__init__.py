"""The individuals that all methods work on."""

from gpucms.search.routed.individuals import twins as twins  # registers them with the NumPy backend
