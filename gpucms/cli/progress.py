"""Progress bars on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpucms.model.numbers import number_text
from gpucms.search.control import Progress


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float | None], None] | None]:
    """A function of (text, done, total) that draws on standard error; None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Bar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda text, done, total: bar.update(task, description=text, completed=done, total=total)


@contextmanager
def search_progress(generations: int | None) -> Iterator[Callable[[Progress], None] | None]:
    with progress_bar() as draw:

        def show(progress: Progress) -> None:
            best, bound = number_text(progress.objective), number_text(progress.lower_bound)
            share = (
                (progress.seconds, progress.time_limit) if progress.time_limit else (progress.generation, generations)
            )
            within = f" and {progress.share_of_next:.0%} of the next" if progress.share_of_next else ""
            if draw:
                draw(f"best {best}, bound {bound}, generation {progress.generation}{within}", *share)

        yield show if draw else None
