"""Opens an instance in any format, told by its content."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.formats.benchmarks.layouts import benchmark_instances
from gpucms.formats.json_files import instance_from_json, parse_json, schedule_from_json
from gpucms.formats.tables.sheet import Sheet, csv_sheet
from gpucms.formats.tables.template import instance_from_tables
from gpucms.formats.tables.template_layout import HEADER_ROWS, is_header, refuse_if_a_missing_table, table_kind
from gpucms.formats.text import check_encoding, decode, log, read_bytes
from gpucms.model.choices import LAYOUTS
from gpucms.model.instance import Instance, check_choice

PathLike = str | os.PathLike[str]
Offer = tuple[str, Callable[[], Instance]]
_CSV_SUFFIXES = (".csv", ".tsv", ".txt")
_MAIN_TABLES = {"parts", "cells", "setups"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def _default_name(path: Path) -> str:
    stem = path.resolve().name if path.is_dir() else path.stem
    return "".join(letter if letter.isprintable() else "?" for letter in stem).strip()


def _by_kind(titles: list[str], place: object, what: str) -> dict[str, str]:
    """Picks the tables from the titles of sheets or files. One that is nearly right must not be passed over."""
    found: dict[str, str] = {}
    for title in titles:
        if (kind := table_kind(title)) and found.setdefault(kind, title) != title:
            raise InputError(f"{place}: the {what}s {quoted(found[kind])} and {quoted(title)} are both the {kind}")
    missing = [kind for kind in ("parts", "cells", "setups", "settings") if kind not in found]
    for title in (title for title in titles if title not in found.values()):
        named = next((kind for kind in missing if kind[:-1] in title.casefold()), None)
        if len(titles) > 1 and (hint := suggestion(named or title, map(str.title, missing))):
            raise InputError(f"{place}: the {what} {quoted(title)} is none that gpucms reads{hint}; rename it")
    return found


def _csv_files(folder: Path) -> list[Path]:
    files = (file for file in sorted(folder.iterdir()) if file.suffix.lower() in _CSV_SUFFIXES)
    return [file for file in files if not file.name.startswith(".") and not file.is_dir()]


def _top(path: Path, text: str, kind: str) -> Sheet:
    """The first rows, without quotation marks, which could make a text that is no table fail."""
    lines = text[:2_000_000].replace('"', "").splitlines()[:HEADER_ROWS]
    return csv_sheet(str(path), "\n".join(line[:100_000] for line in lines), partial(is_header, kind))


def table_files(folder: Path) -> dict[str, Path]:
    """The CSV files of a folder by their kind, if it holds one instance; else none."""
    files = _csv_files(folder)
    if not any(table_kind(file.stem) == "parts" for file in files):
        return {}
    for first, second in pairwise(files):
        if first.stem == second.stem and table_kind(first.stem):
            raise InputError(f"{folder}: {quoted(first.name)} and {quoted(second.name)} are the same table")
    stems = _by_kind([file.stem for file in files], folder, "file")
    return {kind: next(file for file in files if file.stem == stem) for kind, stem in stems.items()}


def _lone_table(path: Path, text: str) -> Instance:
    if table_kind(path.stem) == "parts" and any(table_kind(file.stem) == "cells" for file in _csv_files(path.parent)):
        log.warning("%s is read alone, as a flow shop. Pass its folder to read the cells beside it too", path)
    return instance_from_tables({"parts": csv_sheet(str(path), text, partial(is_header, "parts"))}, _default_name(path))


@dataclass(frozen=True)
class Reader:
    """The options of reading, which `read` explains."""

    layout: str | None = None
    encoding: str | None = None
    setup: str | None = None
    skipped: str | None = None

    def __post_init__(self) -> None:
        if self.layout is not None:
            check_choice("the layout", self.layout, LAYOUTS)
        check_encoding(self.encoding)

    def _csv(self, kind: str, path: Path) -> Sheet:
        with located(path):
            text = decode(read_bytes(path), path, self.encoding)
        return csv_sheet(str(path), text, partial(is_header, kind))

    def _folder(self, folder: Path) -> Instance:
        try:
            files = table_files(folder)
        except OSError as error:
            raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
        if not files:
            raise InputError(f"{folder}: the folder has no parts.csv; `gpucms batch` solves a folder of instances")
        for other in (file for file in _csv_files(folder) if file not in files.values()):
            for kind in _MAIN_TABLES - files.keys():
                with located(other):
                    text = read_bytes(other).replace(b"\0", b"").decode("ascii", "ignore")  # enough for its header
                refuse_if_a_missing_table(_top(other, text, kind), files)
        return instance_from_tables(
            {kind: self._csv(kind, file) for kind, file in files.items()}, _default_name(folder)
        )

    def _workbook(self, path: Path, data: bytes) -> Instance:
        from gpucms.formats.tables.workbook import read_workbook

        kinds: dict[str, str] = {}

        def wanted(titles: list[str]) -> list[str]:
            kinds.update(_by_kind(titles, path, "sheet"))
            return list(kinds.values()) if kinds.keys() >= _MAIN_TABLES else titles

        sheets = read_workbook(str(path), data, wanted)
        if "parts" not in kinds:
            with_parts = [
                title for title, sheet in sheets.items() if any(is_header("parts", r) for r in sheet.rows[:HEADER_ROWS])
            ]
            unclaimed = [title for title in with_parts or sheets if title not in kinds.values()]
            if len(unclaimed) != 1:
                raise InputError(f"{path}: there is no sheet 'Parts' among {', '.join(map(quoted, sheets))}")
            kinds["parts"] = unclaimed[0]
        for title in (title for title in sheets if title not in kinds.values()):
            refuse_if_a_missing_table(sheets[title], kinds)
        return instance_from_tables({kind: sheets[title] for kind, title in kinds.items()}, _default_name(path))

    def _offers(self, path: Path) -> list[Offer]:
        name = _default_name(path)
        if path.is_dir():
            return [(name, partial(self._folder, path))]
        with located(path):
            data = read_bytes(path)
            if data.startswith(b"PK\x03\x04"):
                return [(name, partial(self._workbook, path, data))]
            if data.startswith(_OLD_WORKBOOK):
                raise InputError("this is an xls workbook, or one with a password; save it as plain xlsx")
            text = decode(data, path, self.encoding)

        suffix = path.suffix.lower()
        if suffix == ".json" or (suffix != ".csv" and re.match(r"\s*[{[]", text[:10_000])):
            return [(name, located(path)(lambda: instance_from_json(parse_json(text), name)))]
        if suffix not in (".csv", ".tsv"):
            try:
                with located(path):
                    return [
                        (own, located(path)(read)) for own, read in benchmark_instances(text, name, self.layout, path)
                    ]
            except InputError:
                if not any(is_header("parts", row) for row in _top(path, text, "parts").rows[:20]):
                    raise
        return [(name, partial(_lone_table, path, text))]

    def _with_rules(self, read: Callable[[], Instance]) -> Instance:
        return read().with_rules(self.setup, self.skipped)

    def offers(
        self, path: Path, which: str | int | None = None
    ) -> list[tuple[int | None, str, Callable[[], Instance]]]:
        """The number and name of each instance in a file, or of the one picked, and a function that reads it.

        A file with a single instance gives no number, and is not picked from.
        """
        offers = [(n, name, partial(self._with_rules, read)) for n, (name, read) in enumerate(self._offers(path), 1)]
        if len(offers) == 1:
            return [(None, *offers[0][1:])]
        wanted = str(which).casefold()
        picked = [offer for offer in offers if which is None or wanted in (offer[1].casefold(), str(offer[0]))]
        if not picked:
            raise InputError(f"{path}: there is no instance {quoted(which)}; {_how_to_pick(offers)}")
        return list(picked)

    def read(self, path: Path, which: str | int | None = None) -> Instance:
        offers = self.offers(path, which)
        if len(offers) > 1:
            raise InputError(f"{path}: it holds {len(offers)} instances; {_how_to_pick(offers)}")
        number, _, read = offers[0]
        instance = read()
        if number is None and which is not None and str(which).casefold() not in ("1", instance.name.casefold()):
            raise InputError(f"{path}: there is no instance {quoted(which)}; the only one is {quoted(instance.name)}")
        return instance


def _how_to_pick(offers: Sequence[tuple[int | None, str, object]]) -> str:
    listing = ", ".join(f"{number} {quoted(name)[1:-1]}" for number, name, _ in offers)
    return f"pick one with --instance NAME_OR_NUMBER: {listing}"


def read(
    path: PathLike,
    *,
    instance: str | int | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    setup: str | None = None,
    skipped: str | None = None,
) -> Instance:
    """Read JSON, a workbook, a CSV file or folder, or a benchmark's text layout.

    Parameters
    ----------
    instance
        A name, or a number counted from 1, for a file that holds several.
    layout
        "job-rows", "machine-rows" or "machines-first", for a plain table whose shape does not tell.
    encoding
        The code page of text that is not Unicode.
    setup, skipped
        Rules to use instead of the file's.

    Raises
    ------
    InputError
        Names the place and the cause.
    """
    return Reader(layout, encoding, setup, skipped).read(Path(path), instance)


def read_schedule(path: Path, point: int | None = None) -> Mapping[str, Any]:
    with located(path):
        return schedule_from_json(parse_json(decode(read_bytes(path), path)), point)
