"""Simulated annealing on the steps, for any shop and objective."""
