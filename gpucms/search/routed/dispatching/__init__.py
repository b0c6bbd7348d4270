"""Dispatching rules, tuned by hill climbing."""
