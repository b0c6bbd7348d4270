"""From a population back to a caller's arrays and keys."""

import numpy as np
import pytest
from operators.shops import SHOPS

import gpucms
from gpucms import Population


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("name", SHOPS)
def test_its_keys_give_the_same_population(name, dtype):
    population = Population.random(SHOPS[name], 45, seed=1)
    again = Population.from_keys(SHOPS[name], population.to_keys().astype(dtype))
    np.testing.assert_equal(again.to_arrays(), population.to_arrays())


@pytest.mark.parametrize("name", ["free-cells", "everything"])
def test_the_caller_names_the_type(name):
    population = Population.random(SHOPS[name], 5, seed=1)
    assert {array.dtype.name for array in population.to_arrays()} == {"uint16"}
    for dtype in ("int64", np.int32, "int8"):
        assert {array.dtype for array in population.to_arrays(dtype)} == {np.dtype(dtype)}
        np.testing.assert_equal(population.to_arrays(dtype), population.to_arrays())


@pytest.mark.parametrize(
    ("parts", "dtype", "message"),
    [(200, "int8", "int8 cannot hold 199"), (2, float, "type of integer"), (2, "long ints", "type of integer")],
)
def test_a_type_that_would_lose_something_is_refused(parts, dtype, message):
    with pytest.raises(gpucms.InputError, match=message):
        Population.random(gpucms.Instance([[1]] * parts), 1).to_arrays(dtype)
