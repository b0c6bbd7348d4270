"""Beam searches for flow shops."""
