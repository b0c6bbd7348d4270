"""The algorithms. They know backends only by their interface, and no file format."""
