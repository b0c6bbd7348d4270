"""Populations, and scoring them."""

from gpucms.evaluation import twins as twins  # registers them with the NumPy backend
