"""The command line. It parses and prints, and imports the library only once a command runs."""

import atexit
import gc
import os
import time

import click

from gpucms import __version__
from gpucms.backends.cuda.devices import own_the_process
from gpucms.cli.batching import batch
from gpucms.cli.comparing import compare
from gpucms.cli.experimenting import experiment
from gpucms.cli.inspecting import inspect
from gpucms.cli.opening import open_page
from gpucms.cli.session import Commands, Session
from gpucms.cli.solving import evaluate, front, promise, replan, solve
from gpucms.cli.tools import convert, doctor, generate, template

_LOADED = time.monotonic()
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # more than the imports make, which are no garbage


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="gpucms")
@click.pass_context
def cli(context: click.Context) -> None:
    """Schedule a cellular manufacturing shop for the least makespan, inter-cell move cost and lateness."""
    context.ensure_object(Session)


for command in (
    open_page,
    solve,
    replan,
    promise,
    evaluate,
    front,
    batch,
    compare,
    experiment,
    inspect,
    template,
    convert,
    generate,
    doctor,
):
    cli.add_command(command)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the kernels' cores
    own_the_process()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would search all objects for cycles on its way out
    cli(prog_name="gpucms", obj=Session(_LOADED, owns_process=True))
