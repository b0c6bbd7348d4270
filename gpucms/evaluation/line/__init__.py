"""A line's populations, as tiles."""
