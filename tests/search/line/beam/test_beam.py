import numpy as np

import gpucms
from gpucms.backends.select import open_backend
from gpucms.search.line.beam.both_ends import beam_search
from helpers import all_terms, terms


def test_a_beam_wide_enough_for_all_orders_is_exact(compiled):
    for seed in range(5):
        instance = gpucms.Instance(np.random.default_rng(seed).integers(0, 30, (6, 5)))
        optimum, opened = min(all_terms(instance))[0], open_backend(instance, compiled)
        (order,) = beam_search(opened, 720, optimum + 50, 0, lambda: False)
        assert terms(instance, [{"cell": "C1", "parts": [instance.parts[part] for part in order]}])[0] == optimum
        assert len(beam_search(opened, 720, optimum, 0, lambda: False)) == 0
