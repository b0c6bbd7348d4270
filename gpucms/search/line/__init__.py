"""The algorithms for a line."""
