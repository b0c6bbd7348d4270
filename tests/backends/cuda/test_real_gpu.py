"""What only a real GPU shows: its timing, its memory, and other libraries' streams. With none, it is not collected."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import cupy
import numpy as np
import pytest
from operators.shops import CROSSOVERS, MUTATIONS

import gpucms
from bare_shops import KINDS, random_arrays, scored
from gpucms import Evaluator, Population, functional, operators
from gpucms.evaluation.arrays import to_host

os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # or JAX takes most of the GPU's memory
SHOPS = {
    "line": gpucms.generate(100, 20, 8, seed=1),
    "large line": gpucms.generate(700, 70, 12, seed=1, dates=True),
    "routed": gpucms.generate(100, 20, 8, seed=1, shop="routed"),
    "staffed": gpucms.generate(12, 7, 3, seed=1, dates=True, workers=4, tools=2),
}
LINE = SHOPS["line"]
BUSY_CYCLES = 200_000_000  # for which a stream is held up, so that work on another would overtake it


@pytest.fixture
def torch():
    torch = pytest.importorskip("torch")
    return torch if torch.cuda.is_available() else pytest.skip("this PyTorch is built for the CPU")


@pytest.fixture
def jax():
    jax = pytest.importorskip("jax")
    return jax if jax.default_backend() == "gpu" else pytest.skip("this JAX is built for the CPU")


def every_step(shop, size, device):
    """The scores after each way to make a population."""
    evaluator = Evaluator(shop, "auto" if device is not None else "native")
    population = Population.random(shop, size, seed=1, device=device)
    parents = operators.tournament(evaluator.evaluate(population).objective, count=2 * size, size=3, seed=1)
    made = [population, Population.from_arrays(shop, *population.to_arrays("int64"))]
    made.append(Population.from_keys(shop, population.to_keys().astype(np.float32)))
    made += [operators.crossover(population, parents[::2], parents[1::2], one, seed=2) for one in CROSSOVERS[shop.kind]]
    made += [operators.mutate(population, 0.5, kind, seed=3) for kind in MUTATIONS[shop.kind]]
    made.append(population[parents[:size]])
    return [to_host(evaluator.evaluate(one).objective) for one in made]


@pytest.mark.parametrize(("name", "size"), zip(SHOPS, (300_007, 3_001, 150_001, 150_001), strict=True))
def test_a_population_that_fills_the_gpu_equals_the_cpus(name, size):
    np.testing.assert_array_equal(every_step(SHOPS[name], size, 0), every_step(SHOPS[name], size, None))


def test_threads_with_streams_of_their_own_share_an_evaluator():
    evaluator = Evaluator(LINE, "cuda")

    def scores(seed):
        with cupy.cuda.Stream(non_blocking=True):
            arrays = Population.random(LINE, 20_000, seed, device=0).to_arrays()
            return evaluator.evaluate(Population.from_arrays(LINE, *arrays)).objective.get()

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(scores, range(12)))
    on_cpu = Evaluator(LINE, "native").evaluate
    np.testing.assert_array_equal(found, [on_cpu(Population.random(LINE, 20_000, n)).objective for n in range(12)])


def test_a_population_beyond_the_gpus_memory_is_refused_and_the_gpu_goes_on():
    with pytest.raises(gpucms.InputError, match="would fit"):
        Population.random(LINE, 2_000_000_000, seed=1, device=0)
    assert len(Population.random(LINE, 5, seed=1, device=0)) == 5


@pytest.mark.parametrize("kind", KINDS)
def test_tensors_are_scored_behind_the_work_of_their_stream(torch, kind):
    given = random_arrays(kind, 1, instances=50, schedules=40)
    expected = scored(kind, given, completions=True, backend="native")
    tensors = {name: torch.as_tensor(array, device="cuda") for name, array in given.items()}
    scored(kind, tensors, completions=True)
    late = torch.zeros_like(tensors["times"])
    torch.cuda.synchronize()
    with torch.cuda.stream(torch.cuda.Stream()):
        torch.cuda._sleep(BUSY_CYCLES)
        found = scored(kind, tensors | {"times": late.copy_(tensors["times"])}, completions=True, check=False)
        assert all(tensor.is_cuda for tensor in found)
        np.testing.assert_equal([tensor.cpu().numpy() for tensor in found], list(expected))


def test_a_population_is_packed_behind_the_work_of_pytorchs_stream(torch):
    keys = torch.rand(5000, Population.key_count(LINE), device="cuda")
    expected = Evaluator(LINE, "native").evaluate(Population.from_keys(LINE, keys.cpu())).objective
    evaluator, late = Evaluator(LINE), torch.zeros_like(keys)
    evaluator.evaluate(Population.from_keys(LINE, keys))
    torch.cuda.synchronize()
    with torch.cuda.stream(torch.cuda.Stream()):
        torch.cuda._sleep(BUSY_CYCLES)
        scores = evaluator.evaluate(Population.from_keys(LINE, late.copy_(keys)))
        np.testing.assert_array_equal(torch.from_dlpack(scores.objective).cpu(), expected)


def doubled_makespans(times, orders):
    return functional.flow_shop(2 * times, orders).makespan + 1


@pytest.mark.parametrize("way", ["vmap", "default", "reduce-overhead"])
def test_pytorchs_transformations(torch, way):
    run = torch.vmap(doubled_makespans) if way == "vmap" else torch.compile(doubled_makespans, mode=way, fullgraph=True)
    for seed in range(4):  # a graph is replayed from the third call on
        given = random_arrays("buffered", seed, instances=50, schedules=40).values()
        found = run(*(torch.as_tensor(array, device="cuda") for array in given))
        np.testing.assert_array_equal(found.cpu(), doubled_makespans(*given))


@pytest.mark.parametrize("way", ["plain", "jit", "vmap", "scan"])
def test_jaxs_transformations(jax, way):
    ways = {"plain": doubled_makespans, "jit": jax.jit(doubled_makespans), "vmap": jax.jit(jax.vmap(doubled_makespans))}
    run = ways.get(way, lambda *arrays: jax.lax.map(lambda own: doubled_makespans(*own), arrays))
    for seed in range(3):
        given = random_arrays("buffered", seed, instances=50, schedules=40).values()
        found = run(*map(jax.numpy.asarray, given))
        assert [device.platform for device in found.devices()] == ["gpu"]
        np.testing.assert_array_equal(found, doubled_makespans(*given))


def test_a_population_is_packed_from_jaxs_keys(jax):
    keys = jax.random.uniform(jax.random.key(1), (5000, Population.key_count(LINE)))
    scores = Evaluator(LINE).evaluate(Population.from_keys(LINE, keys))
    expected = Evaluator(LINE, "native").evaluate(Population.from_keys(LINE, np.asarray(keys))).objective
    np.testing.assert_array_equal(jax.numpy.from_dlpack(scores.objective.astype(np.int32)), expected)


@pytest.mark.parametrize(("algorithm", "population"), [("memetic", 600), ("paper", 20_000), ("general", 64)])
def test_a_search_gives_the_cpus_schedule(algorithm, population):
    solve = partial(gpucms.solve, LINE, algorithm=algorithm, population=population, generations=2, seed=1)
    assert solve(backend="cuda").sequence == solve(backend="native").sequence
