"""The default search: iterated greedy on each individual, with crossover between them."""

from gpucms.search.memetic import twins as twins  # registers them with the NumPy backend
