"""Annealing one order of the parts, for hybrid flow shops."""
