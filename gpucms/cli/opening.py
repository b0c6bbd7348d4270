"""The command that opens the page."""

from pathlib import Path

import click

from gpucms.cli.options import PATH
from gpucms.cli.session import Session, tell
from gpucms.errors import BackendError, install_command, located


@click.command("open")
@click.argument("file", type=PATH, required=False)
@click.option("--mapping", type=PATH, metavar="FILE.toml", help="How to read the tables of FILE.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default any that is free.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.pass_obj
def open_page(session: Session, file: Path | None, mapping: Path | None, port: int, no_browser: bool) -> None:
    """Plan in a page in your browser. It stays on this computer, and ends with Ctrl-C.

    \b
    Example:
      gpucms open examples/monday.xlsx
    """
    import importlib.util
    import webbrowser

    if not importlib.util.find_spec("flask"):
        raise BackendError(f"the page needs Flask ({install_command('page')})")
    if mapping and not file:
        raise click.UsageError("--mapping needs the FILE that it is for")
    from gpucms.formats.text import decode, read_bytes
    from gpucms.page.server import serving
    from gpucms.page.source import Source

    with located(mapping or ""):
        text = decode(read_bytes(mapping), mapping) if mapping else ""
    with serving(Source(file.absolute(), text) if file else None, port) as address, session.catching_signals():
        tell(f"The page is at {address}")
        tell("Ctrl-C ends it. Download the plans that you want to keep before that.")
        if not no_browser:
            webbrowser.open(address)
        while not session.stop.wait(0.5):  # on Windows, a wait with no end hides Ctrl-C
            pass
