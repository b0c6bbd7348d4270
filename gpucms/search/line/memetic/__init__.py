"""The default search: iterated greedy on each individual, with crossover between them."""

from gpucms.search.line.memetic import twins as twins  # registers them with the NumPy backend
