"""The simpler methods of the NumPy backend."""
