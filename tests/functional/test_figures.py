"""gpucms.functional on NumPy's arrays."""

import itertools
import subprocess
import sys

import numpy as np
import pytest

import gpucms
from bare_shops import KINDS, by_timeline, every_kernel, random_arrays, scored
from gpucms import functional


@pytest.mark.parametrize("kind", KINDS)
def test_every_backend_follows_the_timeline(kind, backend):
    """On each type, with whole and partial schedules. Eighths are exact as floats too."""
    for seed, dtype in enumerate(["int32", "int64", "float32", "float64"] * 2):
        sizes = {"parts": (1, 3, 7, 9)[seed % 4], "machines": (5, 1, 11, 2, 3, 4, 7, 21)[seed]}
        arrays = random_arrays(kind, seed, 4, (1, 5, 11)[seed % 3], **sizes, partial=seed not in (2, 7))
        arrays["times"] = (arrays["times"] / (8 if "float" in dtype else 1)).astype(dtype)
        found = scored(kind, arrays, completions=True, backend=backend)
        assert {array.dtype.name for array in found} == {dtype}
        np.testing.assert_array_equal(scored(kind, arrays, backend=backend).makespan, found.makespan)
        for place in [(0, 0), (2, -1), (3, -1)]:
            makespan, completions, ends = by_timeline(kind, arrays, *place)
            assert (found.makespan[place], found.completions[place].tolist()) == (makespan, completions.tolist())
            if kind not in KINDS[:3]:
                assert found.machine_ends[place].tolist() == [ends.get(at, 0) for at in range(sizes["machines"])]


def by_the_model(times, order, transfer):
    """One number at a time, in the times' own type."""
    free = np.zeros_like(times[0])
    for part in order[order >= 0]:
        ready, before = free[0] * 0, free[0] * 0
        for machine, time in enumerate(times[part]) if transfer == "no-wait" else ():
            ready, before = max(ready, free[machine] - before), before + time
        for machine, time in enumerate(times[part]):
            enters = max(free[machine], ready)
            free[machine] = ready = enters + time
            if transfer == "blocking" and machine:
                free[machine - 1] = enters
    return free


@pytest.mark.parametrize("transfer", KINDS[:3])
@pytest.mark.parametrize(("parts", "machines"), [(4, 4), (33, 10), (70, 13), (260, 19)])
def test_floats_round_as_in_the_model(transfer, parts, machines, backend):
    """The sizes take each of the CPU's ways to read and run an order."""
    for dtype, index_type, partial in (
        ("float32", "int64", False),
        ("float64", "int32", False),
        ("float32", "int32", True),
    ):
        arrays = random_arrays(transfer, parts, 3, 7, parts, machines, partial=partial)
        times = (arrays["times"] * np.random.default_rng(1).random(arrays["times"].shape)).astype(dtype)
        orders = arrays["orders"].astype(index_type)
        found = functional.flow_shop(times, orders, transfer, completions=True, backend=backend)
        np.testing.assert_array_equal(
            functional.flow_shop(times, orders, transfer, backend=backend).makespan, found.makespan
        )
        for place in (0, 0), (2, 6):
            free = by_the_model(times[place[0]], orders[place], transfer)
            assert (found.makespan[place], found.machine_ends[place].tolist()) == (free.max(), free.tolist())


def test_the_compiled_kernels_equal_numpys_also_on_rows_that_are_no_schedules(compiled):
    assert every_kernel(compiled) == every_kernel("numpy")


@pytest.mark.parametrize("kind", KINDS)
def test_an_array_without_instances_serves_all(kind, backend):
    arrays = random_arrays(kind, 1, instances=1, schedules=13)
    repeated = {name: array.repeat(5, axis=0) for name, array in arrays.items()}
    if "choices" not in arrays:
        repeated["times"] = repeated["times"] * np.arange(1, 6).reshape(-1, *[1] * (arrays["times"].ndim - 1))
    for name in arrays:
        expected = scored(kind, repeated | {name: arrays[name].repeat(5, axis=0)}, completions=True, backend=backend)
        for single in arrays[name], arrays[name][0]:
            np.testing.assert_equal(
                scored(kind, repeated | {name: single}, completions=True, backend=backend), expected
            )
    alone = scored(kind, {name: array[0] for name, array in arrays.items()}, completions=True, backend=backend)
    np.testing.assert_equal(list(alone), [array[0] for array in scored(kind, arrays, completions=True)])


def test_smaller_instances_may_be_padded(backend):
    flow = functional.flow_shop([[4, 5, 0], [6, 1, 0], [0, 0, 0]], [[1, 0, -1]], backend=backend)
    job = functional.job_shop([[3, 2], [4, 0]], [[0, 1], [1, -1]], [[0, 1, 0, -1]], completions=True, backend=backend)
    flexible = functional.flexible_job_shop([[[3, 4], [0, 0]]], [[0, -1]], [[[1, -1]]], backend=backend)
    assert [flow.makespan.tolist(), job.machine_ends.tolist(), flexible.makespan.tolist()] == [[15], [[3, 6]], [4]]
    assert (flow.completions, flow.machine_ends) == (None, None)


def test_a_job_shop_has_as_many_machines_as_its_routes_name_or_the_caller_says(backend):
    arrays = [[3, 2]], [[900, 2]], [[0, 0]]
    assert functional.job_shop(*arrays, backend=backend).makespan.tolist() == [5]
    for count, expected in (None, 901), (950, 950):
        ends = functional.job_shop(*arrays, completions=True, machine_count=count, backend=backend).machine_ends[0]
        assert (len(ends), {at: ends[at] for at in np.flatnonzero(ends)}) == (expected, {2: 5, 900: 3})


@pytest.mark.parametrize(
    ("given", "result"),
    [("uint8", "int32"), (">i2", "int32"), ("uint32", "int32"), ("uint64", "int64"), ("float16", "float32")],
)
def test_any_type_and_any_strides_are_taken(given, result, backend):
    times, orders = (
        np.array([[200, 250], [100, 90]], given),
        np.array([[0, 9, 1], [1, 9, 0]], given.replace("float", "int")),
    )
    found = functional.flow_shop(np.asfortranarray(times), orders[::-1, ::2], backend=backend).makespan
    assert (found.dtype.name, found.tolist()) == (result, [550, 540])


def test_no_schedules_give_no_figures():
    found = functional.flow_shop(np.ones((4, 3, 2), int), np.zeros((4, 0, 3), int), completions=True)
    assert [array.shape for array in found] == [(4, 0), (4, 0, 3), (4, 0, 2)]
    assert functional.flow_shop(np.ones((0, 3, 2)), [[0, 1, 2]]).makespan.shape == (0, 1)


def test_threads_change_nothing():
    arrays = random_arrays("blocking", 1, 300, 21, 40, 20)
    np.testing.assert_equal(*(scored("blocking", arrays, completions=True, threads=count) for count in (1, 3)))


def changed(kind, name, place, value, dtype=None):
    arrays = random_arrays(kind, 1, instances=9, schedules=11, partial=False)
    arrays[name] = arrays[name].astype(dtype or arrays[name].dtype)
    arrays[name][place] = value
    return kind, arrays


def reshaped(kind, name, picks):
    arrays = random_arrays(kind, 1, partial=False)
    return kind, arrays | {name: arrays[name][picks]}


ROW = "instance 7, schedule 3: "
REFUSALS = {
    ROW + "orders has 6 at position 2, but the parts are numbered from 0 to 5": changed(
        "buffered", "orders", (7, 3, 2), 6
    ),
    ROW + "orders has -2 at position 5": changed("no-wait", "orders", (7, 3, 5), -2),
    ROW + "orders has 4294967296 at position 0": changed("buffered", "orders", (7, 3, 0), 2**32),
    ROW + "orders has 18446744073709551615 at": changed("buffered", "orders", (7, 3, 5), 2**64 - 1, "uint64"),
    ROW + "orders has 4294967295 at": changed("job_shop", "orders", (7, 3, 17), 2**32 - 1, "uint32"),
    ROW + "orders has 4 at position 1, but that part stands there already": changed(
        "buffered", "orders", (7, 3, slice(2)), 4
    ),
    ROW + r"orders has \d at position 3, behind the -1 at position 2": changed("blocking", "orders", (7, 3, 2), -1),
    ROW + r"orders has \d at position 9, behind the -1 at position 8": changed("flexible", "orders", (7, 3, 8), -1),
    ROW + "orders has 2 at position 3, but that part has only 3 operations": changed("job_shop", "orders", (7, 3), 2),
    "instance 7, schedule 0: operation 1 of part 4: machines has -1, but": changed(
        "job_shop", "machines", (7, 4, 1), -1
    ),
    "machines has 1000, but the machines are numbered from 0 to 999": changed("job_shop", "machines", (7, 4, 1), 1000),
    ROW + "operation 2 of part 0: choices has 5, but the machines are numbered from 0 to 4": changed(
        KINDS[5], "choices", (7, 3, 0, 2), 5
    ),
    r"instance 7, schedule 0: operation 2 of part 0: choices has machine \d, which cannot": changed(
        KINDS[5], "times", (7, 0, 2), 0
    ),
    "instance 7, schedule 0: operation 2 of part 0: no machine can do it": changed("flexible", "times", (7, 0, 2), 0),
    "instance 8: the time at part 5, machine 4 is -1, but": changed("buffered", "times", (8, 5, 4), -1),
    "instance 0: the time at part 0, operation 1 is NaN": changed("job_shop", "times", (0, 0, 1), np.nan, "float32"),
    "instance 3: the time at part 0, operation 1, machine 2 is inf": changed(
        "flexible", "times", (3, 0, 1, 2), np.inf, float
    ),
    "instance 2: sums of its times could overflow int32; .* or pass them as int64": changed(
        "buffered", "times", (2, 1), 2**29, "int32"
    ),
    "instance 5: sums of its times could overflow int32": changed("job_shop", "times", (5, 1, 1), 2**32 - 9, "uint32"),
    "instance 2: sums of its times could overflow int64; use a larger unit$": changed(
        "job_shop", "times", (2, 1), 2**62
    ),
    "instance 2: sums of its times could overflow float32": changed("no-wait", "times", (2, 1), 1e38, "float32"),
    "orders holds float64, but needs integers": changed("buffered", "orders", 0, 0, float),
    "times holds bool, but needs numbers": changed("buffered", "times", 0, 0, bool),
    r"orders has shape \(6,\), but needs \[instance\]\[schedule\]\[position\]": reshaped("buffered", "orders", (0, 0)),
    r"times has shape \(1, 3, 6, 5\), but needs": reshaped("buffered", "times", None),
    "with 18 steps; fill a partial schedule up with -1": reshaped("job_shop", "orders", (..., slice(9))),
    r"machines has shape \(3, 6, 2\), but .* 3 operations": reshaped("job_shop", "machines", (..., slice(2))),
    r"choices has shape \(3, 4, 6, 3\), but .* 5 schedules": reshaped(KINDS[5], "choices", (slice(3), slice(4))),
    "times has 3 instances, but orders is for 2": reshaped("buffered", "orders", slice(2)),
    "times: there are no machines": reshaped("buffered", "times", (..., slice(0))),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_arrays_are_refused_by_their_place(message, backend):
    with pytest.raises(gpucms.InputError, match=message):
        scored(*REFUSALS[message], backend=backend)


def test_of_all_rows_of_a_small_job_shop_only_the_schedules_get_a_figure(backend):
    rows = np.array(list(itertools.product(range(-1, 4), repeat=6)))
    ends_once = (np.diff((rows == -1).astype(int)) >= 0).all(axis=1)
    counts = (rows[..., None] == np.arange(4)).sum(axis=1)
    times, machines = [[3, 2], [4, 1], [5, 6]], [[0, 1], [1, 0], [0, 1]]
    found = functional.job_shop(times, machines, rows, check=False, backend=backend).makespan
    np.testing.assert_array_equal(found != -1, ends_once & (counts <= [2, 2, 2, 0]).all(axis=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transfer": "blocked"}, "transfer is 'blocked', but must be one of"),
        ({"backend": "gpu"}, "the backend"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gpucms.InputError, match=message):
        functional.flow_shop([[1]], [[0]], **options)


def test_one_long_time_is_no_overflow(backend):
    times = np.array([[2**31 - 9, 1], [2, 3]], "int32")
    assert functional.flow_shop(times, [[1, 0]], backend=backend).makespan.tolist() == [2**31 - 6]


@pytest.mark.parametrize(("dtype", "mark"), [("int32", -1), ("float32", np.nan)])
def test_without_the_check_only_the_bad_rows_are_marked(dtype, mark, backend):
    times, orders = np.array([[4, 5], [6, 1]], dtype), [[0, 1], [1, 1], [2**40, 0], [-1, 0], [1, 0]]
    found = functional.flow_shop(times, orders, check=False, completions=True, backend=backend)
    np.testing.assert_array_equal(found.makespan, [11, mark, mark, mark, 15])
    np.testing.assert_array_equal(found.completions[:2], [[9, 11], [mark, mark]])


@pytest.mark.parametrize("kind", KINDS)
def test_any_entries_at_all_give_what_numpy_gives(kind, compiled):
    """A bad row must not disturb those in the same register of lanes."""
    for seed in range(12):
        rng = np.random.default_rng(seed)
        arrays = random_arrays(kind, seed, 3, 13, int(rng.choice([2, 6, 40, 70])), operations=2, partial=seed % 2)
        arrays["times"] = arrays["times"].astype(("int32", "float32", "int64")[seed % 3])
        for name in arrays.keys() - {"times"}:
            arrays[name].flat[rng.integers(arrays[name].size, size=4)] = rng.choice([-1, 0, 1, 64, 2**32, -(2**63)], 4)
        options = {"check": False, "completions": seed % 4 == 0}
        np.testing.assert_equal(*(scored(kind, arrays, backend=name, **options) for name in (compiled, "numpy")))


def test_no_other_array_library_is_imported():
    code = "import gpucms, sys; gpucms.functional.flow_shop([[1]], [[0]]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"gpucms.functional", "torch", "jax", "cupy"}.intersection(loaded) == {"gpucms.functional"}
