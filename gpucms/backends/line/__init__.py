"""A line as its kernels see it."""
