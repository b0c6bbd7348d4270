"""Writes that leave the old file or the new one, never a piece."""

import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gpucms.errors import InputError, OutputError


def _sibling(path: Path) -> Path:
    return path.with_name(f".{path.name[:40]}.{os.urandom(4).hex()}.tmp")


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_atomically(path: Path, content: bytes | Callable[[BinaryIO], object]) -> None:
    target = Path(os.path.realpath(path))
    temporary = _sibling(target)
    try:
        with reporting_failure(path):
            # Renaming over a pipe or a device would replace it.
            in_place = target.exists() and not target.is_file()
            with (target if in_place else temporary).open("wb" if in_place else "xb") as file:
                file.write(content) if isinstance(content, bytes) else content(file)
                file.flush()
                if in_place:
                    return
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    """A new folder appears with all its files at once."""
    temporary = _sibling(folder.resolve())
    try:
        with reporting_failure(folder):
            temporary.mkdir()
            for name, content in files.items():
                write_atomically(temporary / name, content)
            with suppress(OSError):
                folder.rmdir()  # Windows renames nothing over a folder, even an empty one
            temporary.replace(folder)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)


def _is_locked(path: Path) -> bool:
    """As a workbook is while Excel shows it."""
    if sys.platform != "win32" or not path.is_file():
        return False
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    return False


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail now rather than after the search."""
    if any(same_file(path, given) for given in inputs):
        raise InputError(f"{path}: this is an input, and is never overwritten")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder")
        if not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        if _is_locked(path):
            raise InputError(f"{path}: cannot be written: another program has it open; close it there")
        if path.is_file() or not path.exists():
            probe = _sibling(Path(os.path.realpath(path)))
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
