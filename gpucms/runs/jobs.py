"""The runs of a batch: which there are, what each is called, and which are done."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from gpucms.errors import InputError
from gpucms.formats.atomic import same_file
from gpucms.formats.named import each_named, is_named
from gpucms.formats.reading import Reader
from gpucms.formats.tables.files import table_files
from gpucms.model.instance import Instance, has_due_buffer, machine_count
from gpucms.model.margins import as_aimed_at
from gpucms.search.options import Options

# Benchmark files have any extension or none, so it is the others that are listed.
_OTHER_SUFFIXES = re.compile(
    r"\.(md|rst|html?|pdf|docx?|pptx?|odt|rtf|tex|bib|png|jpe?g|gif|svg|zip|gz|tgz|bz2|xz|7z|rar|tar|py|pyc|ipynb|c|cc|cpp|h"
    r"|java|rs|jl|m|r|js|sh|bat|exe|so|dll|log|out|sol|bak|tmp|lock|toml|ya?ml|ini|cfg|xml|npy|npz|state|checkpoint)"
)
_NO_INSTANCES = ("readme", "license", "licence", "reference", "summary")
_LONGEST_LABEL = 120  # bytes; file systems allow 255 for a name


def find_files(paths: Sequence[Path], leave_out: Sequence[Path]) -> list[Path]:
    """Files as named, and what looks like an instance under the folders. A folder of CSV tables is one instance."""

    def under(folder: Path, seen: set[Path]) -> Iterator[Path]:
        try:
            is_instance = bool(table_files(folder))
            children = [] if is_instance else sorted(folder.iterdir())
        except (InputError, OSError):
            children, is_instance = [], True  # reading it will say what is wrong
        if is_instance:
            yield folder
        for child in children:
            if child.name.startswith((".", "~$", "__")) or any(same_file(child, other) for other in leave_out):
                continue
            if child.is_dir() and child.resolve() not in seen:
                yield from under(child, seen | {child.resolve()})
            elif (
                child.is_file()
                and not _OTHER_SUFFIXES.fullmatch(child.suffix.lower())
                and child.stem.lower() not in _NO_INSTANCES
            ):
                yield child

    def files_of(path: Path) -> list[Path]:
        if is_named(path):
            return each_named(path)
        return list(under(path, {path.resolve()})) if path.is_dir() else [path]

    found: dict[str, Path] = {}
    for path in paths:
        for file in files_of(path):
            found.setdefault(os.path.realpath(file), file)
    if not found:
        raise InputError(f"there is no instance in {', '.join(map(str, paths))}")
    return list(found.values())


def _digest(text: str, length: int) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:length]


def _safe(name: str) -> str:
    return os.fsencode(re.sub(r"[^\w.+-]+", "_", name).strip("."))[:_LONGEST_LABEL].decode(errors="ignore")


@dataclass(frozen=True)
class Job:
    """One instance with one seed."""

    source: Path
    part: str | None  # the instance's name, in a file that holds several
    instance: Instance
    options: Options
    file: Path
    origin: str

    @property
    def key(self) -> str:
        """Changes with anything that changes the result. Threads and the device are left to the machine."""
        options = asdict(replace(self.options, threads=None, device=None))
        for name in (
            "objective",
            "function",
            "steadiness",
            "makespan_weight",
            "tardiness_weight",
            "flow_weight",
            "weights",
        ):
            if options[name] is None:  # so that results from before these options still count as done
                del options[name]
        if has_due_buffer(self.instance):
            options["aimed_at"] = as_aimed_at(self.instance).fingerprint
        return _digest(json.dumps([self.instance.fingerprint, self.instance.name, options], sort_keys=True), 32)

    @property
    def size(self) -> tuple[int, int]:
        return len(self.instance.parts), machine_count(self.instance)

    def stamp(self) -> dict[str, Any]:
        return {"source": self.origin, "key": self.key, "size": self.size}

    @property
    def replaces_other_work(self) -> bool:
        """Whether its file holds anything but an interrupted run of this very job."""
        return self.file.is_file() and _stamp(_stored(self.file)).get("key") != self.key

    def finished_result(self) -> dict[str, Any] | None:
        stored = _stored(self.file)
        whole = all(isinstance(stored.get(name), int | float) for name in ("objective", "seconds"))
        return stored if whole and _stamp(stored).get("key") == self.key and not stored.get("interrupted") else None


def _stored(file: Path) -> dict[str, Any]:
    try:
        stored = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return stored if isinstance(stored, dict) else {}


def _stamp(stored: dict[str, Any]) -> dict[str, Any]:
    return stamp if isinstance(stamp := stored.get("batch"), dict) else {}


class Planner:
    """Makes jobs a file at a time, so that a batch's memory does not grow with its size."""

    def __init__(
        self,
        files: Sequence[Path],
        out: Path,
        reader: Reader,
        which: str | None,
        options: Options,
        seeds: Sequence[int],
        time_factor: float | None = None,
    ) -> None:
        """`time_factor` sets each time limit, in milliseconds for each pair of a part and a machine."""
        self.files, self.out, self.reader, self.which = files, out, reader, which
        self.options, self.seeds, self._time_factor = options, seeds, time_factor
        self._stems = Counter(_safe(file.stem).casefold() for file in files)
        self._inputs = {os.path.realpath(file) for file in files}
        self._owners: dict[str, str] = {}

    def _result_file(self, file: Path, part: str | None, origin: str, seed: int) -> Path:
        """Named after the instance's file; with a digest of its path where another has, or had, that name."""
        plain = _safe(file.stem + (f"-{part}" if part else "")) or "instance"
        marked = self.out / f"{plain}-{_digest(origin, 8)}.seed{seed}.json"
        usual = self.out / f"{plain}.seed{seed}.json"
        if marked.exists() or os.path.realpath(usual) in self._inputs:
            return marked
        owner = _stamp(_stored(usual)).get("source")
        if owner is None and self._stems[_safe(file.stem).casefold()] > 1:
            return marked
        return (
            usual
            if self._owners.setdefault(plain.casefold(), owner or origin) == origin == (owner or origin)
            else marked
        )

    def _origin(self, file: Path) -> str:
        """Relative to the results, so that moving both together changes nothing."""
        if is_named(file):
            return str(file)
        try:
            return os.path.relpath(file.resolve(), self.out.resolve())
        except ValueError:  # it is on another drive of Windows
            return str(file.resolve())

    def jobs(self, file: Path) -> Iterator[Job | InputError]:
        try:
            offers = self.reader.offers(file, self.which)
        except InputError as error:
            yield error
            return
        for number, name, read in offers:
            several = number is not None
            try:
                instance = read()
            except InputError as error:
                yield error
                continue
            origin = self._origin(file) + (f"#{number}" if several else "")
            origin, part = os.fsencode(origin).decode(errors="backslashreplace"), name if several else None
            pairs, limit = len(instance.parts) * machine_count(instance), self.options.time_limit
            limit = limit if self._time_factor is None else max(0.001, pairs * self._time_factor / 1000)
            for seed in self.seeds:
                options = replace(self.options, seed=seed, time_limit=limit)
                yield Job(file, part, instance, options, self._result_file(file, part, origin, seed), origin)
