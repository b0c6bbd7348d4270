"""Whole runs: searches joined to files, checkpoints, batches and clusters."""
