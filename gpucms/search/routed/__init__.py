"""The search of routed shops: one population, and a package for each method that improves it."""
