"""Schedules and fronts as tables."""
