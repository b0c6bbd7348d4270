"""A routed shop's tables, and its recursion in NumPy."""
