"""What a run loads is most of the time that it takes to start."""

import json
import subprocess
import sys

import pytest

from gpucms.backends.select import has_native_kernels
from helpers import PAPER

RUN = """
import json, sys
from gpucms.cli import main
try:
    main()
finally:
    print(json.dumps(list(sys.modules)), file=sys.stderr)
"""
# Add a module here only if such a run needs it. Otherwise import it where it is used.
OWN_MODULES = """
_native
backends.base backends.cuda.probe backends.host_pool backends.kernel
backends.line.layout backends.line.recursion backends.line.tables
backends.native backends.pacer backends.random backends.resources backends.select backends.sizes backends.tables
cli.batching cli.help cli.inspecting cli.options cli.progress cli.session cli.solving cli.tools
errors
evaluation.arrays evaluation.encoding evaluation.line.encoding evaluation.line.layout evaluation.line.packing
evaluation.line.tiles evaluation.packing evaluation.population evaluation.scoring
formats.atomic formats.json_files formats.json_instances formats.reading formats.tables.options formats.text
model.calendar model.cell_tables model.choices model.dues model.given_values model.info model.instance model.kinds
model.labelled model.limits model.line.bounds model.line.part_orders model.line.plans model.line.schedule
model.line.timeline model.line.work model.listings model.lots model.names model.numbers model.objective model.plans
model.records model.remarks model.result model.routed.downtime model.routed.work model.rules model.schedule
model.timeline model.work
runs.outputs runs.request runs.starts
search.algorithms search.base search.control search.cycles search.front.subproblems search.goals
search.line.beam.both_ends search.line.beam.layout search.line.beam.levels search.line.beam.rounds
search.line.exact.layout
search.line.exact.plain_tree search.line.exact.proof search.line.exact.prover search.line.exact.tree
search.line.memetic.defaults search.line.memetic.first_schedule search.line.memetic.layout
search.line.memetic.population search.line.memetic.priorities search.line.memetic.search search.options
search.overpopulation
"""
HEAVY_LIBRARIES = "asyncio csv cupy dask hashlib matplotlib multiprocessing numpy.random psutil rich tomllib xml"


@pytest.mark.skipif(not has_native_kernels(), reason="the NumPy backend loads its twins too")
def test_solving_a_json_file_loads_only_what_it_needs():
    arguments = ("solve", PAPER, "--generations", "0", "--json", "--backend", "native")
    done = subprocess.run([sys.executable, "-c", RUN, *arguments], capture_output=True, text=True, check=True)
    loaded = json.loads(done.stderr)
    packages = {name.rpartition(".")[0] for name in loaded}
    own = [name.removeprefix("gpucms.") for name in loaded if name.startswith("gpucms.") and name not in packages]
    assert sorted(own) == OWN_MODULES.split()
    assert set(loaded).isdisjoint(HEAVY_LIBRARIES.split())
