"""Each accelerated move against a full rescoring, wherever it claims to be exact."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import gpucms
from gpucms.backends.headers import write_layouts
from gpucms.backends.line.tables import LineTables
from gpucms.backends.random import odds
from gpucms.backends.select import open_backend
from gpucms.backends.tables import aligned_zeros
from gpucms.model.line.schedule import LineSchedule
from gpucms.search.goals import Goal
from gpucms.search.line.memetic.layout import COLUMN, Copy, ImproveWorkspace, Phase, Tuning
from gpucms.search.line.memetic.population import MemeticPopulation
from helpers import ROOT, RULE_PAIRS, random_instance

RESCORE, SCAN_PARTS, SCAN_CELLS = range(3)
SAME_CELL = NO_PLACE = 0xFFFF
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("moves")]


@pytest.fixture(scope="module")
def weigh(tmp_path_factory):
    if not shutil.which("c++"):
        pytest.skip("there is no C++ compiler")
    library = tmp_path_factory.mktemp("moves") / "moves.so"
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC", f"-I{ROOT / 'kernels'}", f"-I{library.parent}"]
    write_layouts(library.parent)
    subprocess.run(["c++", *flags, Path(__file__).with_name("move_check.cpp"), "-o", library], check=True)

    def call(instance, schedule, moves, scan, low, high):
        tables = LineTables.of(instance)
        batch = aligned_zeros((5 + 8, 32), np.uint16)  # with room for the two rows of 64-bit sums
        batch[:4] = np.resize(moves, (32, 4)).T
        workspace = aligned_zeros((ImproveWorkspace.bytes_needed(tables.sizes),), np.uint8)
        words = tables.words()
        shop = np.array([word.ctypes.data if isinstance(word, np.ndarray) else word or 0 for word in words], np.uint64)
        arrays = (shop, workspace, schedule.to_array(), batch)
        ctypes.CDLL(library).weigh(*(ctypes.c_void_p(array.ctypes.data) for array in arrays), scan, low, high)
        return batch[:5].T.tolist()[: len(moves)]

    return call


def random_schedule(instance, seed):
    return LineSchedule.from_sequence(instance, gpucms.Population.random(instance, 1, seed).sequence(0))


def makespan_after(instance, schedule, start, length, to, cell):
    pairs = list(zip(schedule.parts, schedule.cells, strict=True))
    moved = [(part, home if cell == SAME_CELL else cell) for part, home in pairs[start : start + length]]
    del pairs[start : start + length]
    landing = to - length if to > start else to
    pairs[landing:landing] = moved
    return LineSchedule(*map(tuple, zip(*pairs, strict=True))).timeline(instance).makespan


def places_in(schedule, cell, low, high):
    inside = [position for position in range(low, high) if schedule.cells[position] == cell]
    return range(inside[0], inside[-1] + 2) if inside else range(0)


def borders(schedule):
    return [0, *np.flatnonzero(np.diff(schedule.cells)) + 1, len(schedule.cells)]


def assert_is_the_best(instance, schedule, answer, places):
    start, length, to, cell, makespan = answer
    others = {
        to: makespan_after(instance, schedule, start, length, to, cell)
        for to in places
        if not start <= to <= start + length
    }
    assert makespan == min(others.values(), default=NO_PLACE)
    assert not others or others[to] == makespan


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_the_part_scan_finds_the_best_place(weigh, rules):
    for seed in range(30):
        with_setups = rules.anticipatory and seed % 2
        instance = random_instance(
            seed, 18, 1 + seed % 10, 1 + seed % 4, rules, density=with_setups or 0.5, setups=with_setups
        )
        assert LineTables.of(instance).scans_are_exact
        schedule, (low, high) = random_schedule(instance, seed), ((0, 18), (4, 15), (7, 18))[seed % 3]
        moves = [(start, 1, start, schedule.cells[start]) for start in range(low, high)]
        for answer in weigh(instance, schedule, moves, SCAN_PARTS, low, high):
            assert_is_the_best(instance, schedule, answer, places_in(schedule, answer[3], low, high))


@pytest.mark.parametrize("skipped", ["pass-through", "bypass"])
def test_the_cell_scan_finds_the_best_border(weigh, skipped):
    for seed in range(30):
        cells, rules = 1 + seed % 12, gpucms.Rules("anticipatory", skipped)
        instance = random_instance(seed, cells + seed % 3 * 9, 1 + seed % 9, cells, rules, density=1, fixed=True)
        schedule = random_schedule(instance, seed)
        moves = [(schedule.cells.index(cell), schedule.cells.count(cell), 0, SAME_CELL) for cell in range(cells)]
        for answer in weigh(instance, schedule, moves, SCAN_CELLS, 0, len(instance.parts)):
            assert_is_the_best(instance, schedule, answer, borders(schedule))


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
@pytest.mark.parametrize("density", [0.3, 1])
def test_rescoring_is_exact_for_every_kind_of_move(weigh, rules, density):
    for seed in range(20):
        instance, rng = random_instance(seed, 16, 2 + seed % 9, 4, rules, density=density), np.random.default_rng(seed)
        schedule = random_schedule(instance, seed)
        low, high = (0, 16) if seed % 2 else (3, 12)
        moves = [
            (s, 1, rng.choice(places_in(schedule, schedule.cells[s], low, high)), SAME_CELL) for s in range(low, high)
        ]
        if seed % 2:
            edges = borders(schedule)
            moves += [(edges[n], edges[n + 1] - edges[n], rng.choice(edges), SAME_CELL) for n in range(len(edges) - 1)]
            for start in range(0, 16, 2):
                cell = rng.choice(np.flatnonzero(instance.allowed[schedule.parts[start]]))
                moves.append((start, 1, rng.choice(places_in(schedule, cell, 0, 16) or edges), cell))
        for *move, makespan in weigh(instance, schedule, moves, RESCORE, low, high):
            assert makespan == makespan_after(instance, schedule, *move)


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
@pytest.mark.parametrize("high", [20, 10**5, 10**12], ids=["16-bit", "32-bit", "64-bit"])
def test_the_search_always_knows_its_true_values(compiled, rules, high):
    """Hot, so that it takes nearly any move, and stopped often, so that a wrong value has no time to be undone."""
    checked = 0
    for seed, (density, setups, fixed) in enumerate(
        [(0.4, 1, 0), (1, 1, 1), (1, 1, 0), (0.6, 0, 0), (0.5, 1, 1), (1, 0, 1)]
    ):
        instance = random_instance(
            seed, 45, 5, (4, 35)[seed % 2], rules, density=density, high=high, setups=setups, fixed=fixed
        )
        transfers = odds(0.4) * (not fixed)
        tuning = Tuning(256 * high // 4, 256 * high, 6, 5, odds(0.3), transfers, odds(0.6), 4, 4, odds(0.5), transfers)
        individuals = MemeticPopulation(open_backend(instance, compiled, threads=1), 2, Goal(2, 3, tick_value=2))
        for work in range(0, 400_000, 10_000):
            individuals.improve(2, seed, tuning, range(work, work + 10_000), lambda: False)
            state = individuals.arrays()
            state["records"] = individuals.backend.to_host(individuals.records)
            for sequences, record in zip(state["sequences"], state["records"].tolist(), strict=True):
                best = LineSchedule.from_array(sequences[Copy.BEST]).timeline(instance)
                assert record[:3] == [2 * best.makespan + 3 * best.move_cost, best.makespan, best.move_cost]
                LineSchedule.from_array(sequences[Copy.KEPT]).check(instance)
                if record[COLUMN.phase] == Phase.DESCEND:
                    now = LineSchedule.from_array(sequences[Copy.WORKING]).timeline(instance)
                    assert (record[COLUMN.makespan], record[COLUMN.move_cost]) == (now.makespan, now.move_cost)
                    checked += 1
    assert checked > 200
