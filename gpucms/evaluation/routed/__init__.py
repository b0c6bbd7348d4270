"""A routed shop's populations, as rows."""

from gpucms.evaluation.routed import twins as twins  # registers them with the NumPy backend
