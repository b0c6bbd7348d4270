"""The default search: iterated greedy on each individual, with crossover between them."""
