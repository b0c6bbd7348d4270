"""Sorts points into Pareto fronts. Every kernel takes a shop, so this one is given the smallest line."""
