"""The individuals that all methods work on."""
