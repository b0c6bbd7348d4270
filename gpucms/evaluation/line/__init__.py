"""A line's populations, as tiles."""

from gpucms.evaluation.line import twins as twins  # registers them with the NumPy backend
