"""From tables and their mapping to an instance. Nothing here guesses."""
