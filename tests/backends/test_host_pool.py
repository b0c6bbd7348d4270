"""The pool may hand out memory again, but only once nothing can see it."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpucms
from gpucms.backends import host_pool
from gpucms.backends.host_pool import pooled_empty

SHAPE = (1024, 1024)


@pytest.fixture(autouse=True)
def spare_blocks(monkeypatch):
    monkeypatch.setattr(host_pool, "_spare_blocks", blocks := [])
    return blocks


def test_an_array_is_writable_and_aligned_and_its_memory_serves_the_next_of_its_size(spare_blocks):
    array = pooled_empty(SHAPE, np.uint16)
    address = array.ctypes.data
    assert (array.shape, array.dtype, array.flags.writeable, address % 64) == (SHAPE, np.uint16, True, 0)
    del array
    assert len(spare_blocks) == 1
    smaller, larger, same = (pooled_empty(SHAPE, dtype) for dtype in (np.uint8, np.uint32, np.int16))
    assert [one.ctypes.data == address for one in (smaller, larger, same)] == [False, False, True]


@pytest.mark.parametrize("view_of", [lambda array: array[5:].T[::2], memoryview, np.from_dlpack])
def test_memory_is_not_handed_out_while_any_view_of_it_lives(view_of, spare_blocks):
    array = pooled_empty(SHAPE, np.uint16)
    array[:] = 7
    view = view_of(array)
    del array
    pooled_empty(SHAPE, np.uint16)[:] = 9
    assert (np.unique(view).tolist(), len(spare_blocks)) == ([7], 1)
    del view
    assert len(spare_blocks) == 2


def test_it_keeps_only_the_latest_blocks_within_its_limit(spare_blocks, monkeypatch):
    monkeypatch.setattr(host_pool, "_MOST_SPARE_BYTES", 6 * 2**20)
    for mebibytes in (1, 2, 3, 7, 4, 1):
        pooled_empty((mebibytes, 2**20), np.uint8)
    assert [len(block) // 2**20 for block in spare_blocks] == [4, 1]


def test_it_goes_on_without_the_pool_while_that_is_in_use(spare_blocks):
    """As when a garbage collection ends a loan in the middle of another."""
    address = pooled_empty(SHAPE, np.uint8).ctypes.data
    with host_pool._lock:
        assert pooled_empty(SHAPE, np.uint8).ctypes.data != address
    assert len(spare_blocks) == 1


@pytest.mark.parametrize("shop", [gpucms.generate(20, 4, 3), gpucms.generate(9, 4, 2, shop="routed")])
def test_generations_in_threads_on_used_memory_equal_those_on_new_memory(shop, spare_blocks, monkeypatch):
    def bred(seed):
        population = gpucms.Population.random(shop, 70, seed=seed)
        for _ in range(5):
            children = gpucms.operators.crossover(population, range(70), range(69, -1, -1), seed=seed)
            population = gpucms.operators.mutate(children, 0.5, seed=seed)
        return pickle.loads(pickle.dumps(population)).to_arrays()

    expected = list(map(bred, range(12)))
    assert not spare_blocks
    monkeypatch.setattr(host_pool, "_SMALLEST_BLOCK", 1)
    with ThreadPoolExecutor(3) as threads:
        np.testing.assert_equal(list(threads.map(bred, range(12))), expected)
    assert spare_blocks
