"""A child can go on with what another thread of its parent was using at the fork."""

import subprocess
import sys

import pytest

from helpers import CPU

# The thread stays inside its call until the child has ended. A child that hangs is ended by the alarm.
SCRIPT = """
import importlib, os, signal, sys, threading
import gpucms

owner, name = {inside}
original, parent, is_inside, is_over = getattr(owner, name), os.getpid(), threading.Event(), threading.Event()
shop = gpucms.Instance([[1, 2], [3, 4]])
evaluator, population = gpucms.Evaluator(shop, {backend!r}), gpucms.Population.random(shop, 2)

def stay(*given, **named):
    if os.getpid() == parent:
        is_inside.set()
        is_over.wait({patience})
    return original(*given, **named)

def call():
    {call}

setattr(owner, name, stay)
threading.Thread(target=call).start()
assert is_inside.wait(60)
if not (child := os.fork()):
    signal.alarm(30)
    call()
    os._exit(0)
status = os.waitpid(child, 0)[1]
is_over.set()
sys.exit(status != 0)
"""
LAUNCH = "importlib.import_module('gpucms.backends.base').Backend, 'launch_all'"
CASES = {
    "packing": (LAUNCH, "gpucms.Population.random(shop, 2)", None),
    "scoring": (LAUNCH, "evaluator.evaluate(population)", None),
    "a-cached-property": ("vars(gpucms.Instance)['fingerprint'], 'func'", "gpucms.Instance([[1]]).fingerprint", None),
    "an-import": ("importlib.machinery.SourceFileLoader, 'exec_module'", "import gpucms.search.cycles", 0.05),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.posix
def test_a_fork_during_a_call_leaves_the_child_free_to_make_it(case):
    inside, call, patience = CASES[case]
    script = SCRIPT.format(inside=inside, call=call, patience=patience, backend=CPU)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
