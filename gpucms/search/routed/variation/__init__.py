"""Crossover and mutation of a routed shop's packed populations."""
