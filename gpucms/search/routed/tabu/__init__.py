"""Tabu search on a critical path, with path relinking."""
