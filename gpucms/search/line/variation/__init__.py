"""Crossover and mutation of a line's packed populations."""
