"""Instances, references and process helpers that many tests use."""

import json
import os
import subprocess
import sys
import time
from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np
import pytest

import gpucms
from gpucms.backends.native import instruction_sets
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.objective import Objective
from gpucms.search.options import Options

ROOT = Path(__file__).resolve().parent.parent
PAPER = ROOT / "examples" / "paper.json"
SHOP = ROOT / "examples" / "shop.json"
MONDAY, TUESDAY = ROOT / "examples" / "monday.xlsx", ROOT / "examples" / "tuesday.xlsx"
ERP = ROOT / "examples" / "erp.xlsx"
QUOTE = '"' if os.name == "nt" else "'"  # of this system's shell
RULE_PAIRS = [gpucms.Rules(*pair) for pair in product(("attached", "anticipatory"), ("pass-through", "bypass"))]
VARIANT_RULES = [
    gpucms.Rules(setup, skipped, transfer, lines)
    for setup, (skipped, transfer), lines in product(
        ("attached", "anticipatory"),
        [("bypass", "buffered"), *product(["pass-through"], ("buffered", "blocking", "no-wait"))],
        ("shared", "separate"),
    )
    if (transfer, lines) != ("buffered", "shared")
]
SEARCHED_VARIANTS = [
    ("blocking", 1),
    ("no-wait", 1),
    ("buffered", 3),
    ("blocking", 2),
    ("no-wait", 2),
]  # with the number of lines


def works(backend):
    try:
        gpucms.Evaluator(gpucms.Instance([[1]]), backend)
    except gpucms.BackendError:
        return False
    return True


COMPILED = [f"native-{name}" for name in instruction_sets()] if works("native") else []
COMPILED += ["cuda"] * works("cuda")
CPU = "native" if works("native") else "numpy"


def random_instance(seed, parts, machines, cells, rules=None, *, density=0.6, high=20, setups=True, fixed=False):
    rng = np.random.default_rng(seed)
    allowed = (rng.random((parts, cells)) < 0.6) & (not fixed)
    allowed[np.arange(parts), np.arange(parts) % cells if fixed else rng.integers(cells, size=parts)] = True
    return gpucms.Instance(
        rng.integers(1, high + 1, (parts, machines)) * (rng.random((parts, machines)) < density),
        cell_machines=rng.random((cells, machines)) < 0.5,
        move_costs=rng.integers(0, high // 2 + 2, cells),
        setups=rng.integers(0, high + 1, (cells, cells, machines)) if setups else None,
        allowed=allowed,
        rules=rules,
    )


def with_dates(instance, seed, horizon=None, heaviest=3):
    """The same shop with some release dates, due dates (a few negative, a few missing) and weights."""
    rng, count = np.random.default_rng(seed), len(instance.parts)
    horizon = horizon or int(instance.times.sum(axis=0).max()) + 2
    return gpucms.Instance(
        instance.times,
        **{name: getattr(instance, name) for name in ("cell_machines", "move_costs", "setups", "allowed", "rules")},
        release=rng.integers(0, horizon, count) * (rng.random(count) < 0.4),
        due=[int(due) if rng.random() < 0.8 else None for due in rng.integers(-horizon // 4, 2 * horizon, count)],
        weight=rng.integers(0, heaviest + 1, count),
    )


def degenerate_shop(seed):
    """Tiny, and full of zeros: no work, unused machines and cells, free moves and setups."""
    rng = np.random.default_rng(seed)
    parts, machines, cells = map(int, rng.integers(1, (5, 4, 5)))

    def mostly_zeros(*shape):
        return rng.integers(1, 3, shape) * (rng.random(shape) < rng.choice([0, 0, 0.3]))

    shop = gpucms.Instance(
        mostly_zeros(parts, machines),
        cell_machines=mostly_zeros(cells, machines) > 0,
        move_costs=mostly_zeros(cells),
        setups=mostly_zeros(cells, cells, machines) if rng.random() < 0.5 else None,
        allowed=(rng.random((parts, cells)) < rng.choice([0.3, 1])) | (np.arange(cells) == 0),
        rules=RULE_PAIRS[seed % 4],
    )
    return with_dates(shop, seed, heaviest=1) if seed % 3 == 0 else shop


def terms(instance, sequence):
    """Makespan and move cost in ticks, by the timeline."""
    timeline = LineSchedule.from_sequence(instance, sequence).timeline(instance)
    return timeline.makespan, timeline.move_cost


def all_schedules(instance):
    for order in permutations(range(len(instance.parts))):
        for cells in product(*(np.flatnonzero(instance.allowed[part]).tolist() for part in order)):
            if len(set(cells)) == 1 + sum(a != b for a, b in pairwise(cells)):
                yield LineSchedule(order, cells)


def optimum(instance, objective=None, **weights):
    """By enumeration."""
    exact = Objective.of(instance, Options(objective=objective, **weights).term_weights)
    return exact.number(min(exact.value(one.timeline(instance).terms) for one in all_schedules(instance)))


def all_terms(instance):
    timelines = (schedule.timeline(instance) for schedule in all_schedules(instance))
    return {(timeline.makespan, timeline.move_cost) for timeline in timelines}


def true_front(instance):
    points = all_terms(instance)
    return sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


def command(*arguments):
    return [sys.executable, "-m", "gpucms", *map(str, arguments)]


def start(*arguments, **options):
    """The command line in a real process, in a process group of its own as in a terminal."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    return subprocess.Popen(command(*arguments), **{**pipes, **options})


def with_a_full_disk():
    """For a process's `preexec_fn`."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def data_folder():
    return Path(os.environ["GPUCMS_DATA"]).resolve() if os.environ.get("GPUCMS_DATA") else None


HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=hacked=1>",
    "$\\frac{a$",
    "$x^2$",
    "=1+1",
    "[red]a[/]",
    "_low",
]


def in_matrix(cases, usual):
    """Parameters of which all but the usual ones are left to `.ci/run --all`."""
    assert set(usual) <= set(cases)
    return [
        pytest.param(*case if isinstance(case, tuple) else [case], marks=[pytest.mark.matrix] * (case not in usual))
        for case in cases
    ]
