"""Populations, and scoring them."""
