"""Opens an instance in any format, told by its content."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from gpucms.errors import InputError, located, quoted
from gpucms.formats.benchmarks.layouts import benchmark_instances
from gpucms.formats.json_files import parse_json
from gpucms.formats.json_instances import instance_from_json
from gpucms.formats.tables.blocks import Block
from gpucms.formats.tables.headings import Heading
from gpucms.formats.tables.mapping import COLUMN_ROLES
from gpucms.formats.tables.mapping_files import read_mapping
from gpucms.formats.tables.options import TableOptions
from gpucms.formats.tables.own.conventions import is_header, routed_table_kind, stated_version, table_kind
from gpucms.formats.tables.own.reading import read_versioned
from gpucms.formats.tables.reading import instance_of, mapped_tables
from gpucms.formats.tables.settings import start_date as read_start_date
from gpucms.formats.tables.settings import time_unit as read_time_unit
from gpucms.formats.tables.sheet import Sheet, csv_sheet
from gpucms.formats.tables.sizes import refuse_if_too_large
from gpucms.formats.tables.table import Table
from gpucms.formats.tables.words import meaning_in
from gpucms.formats.text import check_encoding, decode, read_bytes
from gpucms.model.calendar import Calendar
from gpucms.model.choices import DATE_ORDERS, LAYOUTS, ROUTED_LAYOUTS, SHOP_KINDS, TABLE_LAYOUTS
from gpucms.model.instance import Instance, with_calendar, with_warnings, work_of
from gpucms.model.names import check_choice
from gpucms.model.remarks import collected_warnings, refuse_warnings, warn

PathLike = str | os.PathLike[str]
Offer = tuple[str, Callable[[], Instance]]
_CSV_SUFFIXES = (".csv", ".tsv", ".txt")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def _default_name(path: Path) -> str:
    stem = path.resolve().name if path.is_dir() else path.stem
    return "".join(letter if letter.isprintable() else "?" for letter in stem).strip()


def csv_files(folder: Path) -> list[Path]:
    files = (file for file in sorted(folder.iterdir()) if file.suffix.lower() in _CSV_SUFFIXES)
    return [file for file in files if not file.name.startswith(".") and not file.is_dir()]


def table_files(folder: Path) -> list[Path]:
    """The CSV files of a folder, if their names say that they are the tables of one instance; else none."""
    files = csv_files(folder)
    has_routing = any(meaning_in("sheets", file.stem) == "routing" for file in files)
    if not any(
        table_kind(file.stem) == "parts" or (has_routing and meaning_in("sheets", file.stem) in ("orders", "machines"))
        for file in files
    ):
        return []
    for first, second in pairwise(files):
        if first.stem == second.stem and meaning_in("sheets", first.stem):
            raise InputError(f"{folder}: {quoted(first.name)} and {quoted(second.name)} are the same table")
    return files


def _is_table(place: str, text: str) -> bool:
    """Whether a text that is no benchmark has the delimiters or the headings of a table."""
    with suppress(InputError):
        sheet = csv_sheet(place, text[:100_000].rpartition("\n")[0].replace('"', "") or text[:100_000])
        grid = Block.of(sheet, sheet.rows) if sheet.rows else None
        headings = [Heading.of(heading) for heading in grid.headings.values()] if grid else []
        is_delimited = sheet.delimiter in (",", ";") and re.match(r"\s*[^\s=]*[,;]", text) is not None
        return (
            len(headings) > 1
            and bool(grid and grid.rows)
            and (is_delimited or any(one.meaning or one.names_a_machine for one in headings))
        )
    return False


@dataclass(frozen=True)
class Reader:
    """The options of reading, which `read` explains."""

    encoding: str | None = None
    setup: str | None = None
    tables: TableOptions = field(default_factory=TableOptions)
    strict: bool = False
    observe: Callable[[list[Table]], object] | None = None  # gets a user's tables once they are mapped

    def __post_init__(self) -> None:
        tables, names = self.tables, ("time_unit", "start_date", "date_order", "shop")
        if tables.mapping:
            tables = replace(tables, **{name: getattr(tables, name) or getattr(tables.mapping, name) for name in names})
        for what, value, choices in (
            ("the shop", tables.shop, SHOP_KINDS),
            ("the layout", tables.layout, LAYOUTS),
            ("the date order", tables.date_order, DATE_ORDERS),
        ):
            if value is not None:
                check_choice(what, value, choices)
        if not isinstance(tables.columns, Mapping) or not all(isinstance(key, str) for key in tables.columns):
            raise InputError(f"columns must be like {{'Menge': 'quantity'}}, not {quoted(tables.columns)}")
        for heading, role in tables.columns.items():
            check_choice(f"the role of {quoted(heading)}", role, COLUMN_ROLES)
        check_encoding(self.encoding)
        with located("the start date"):
            start = None if tables.start_date is None else read_start_date(tables.start_date, tables.date_order)
        unit = None if tables.time_unit is None else read_time_unit(tables.time_unit)
        object.__setattr__(self, "tables", replace(tables, start_date=start, time_unit=unit))

    def _version_of(self, sheets: Sequence[Sheet]) -> str | None:
        """None if their roles have to be found out, as where the user names some."""
        if self.tables.layout in ROUTED_LAYOUTS:
            raise InputError(f"{sheets[0].place}: --layout {self.tables.layout} is for a benchmark's text, not a table")
        return None if self.tables.names_roles else stated_version(sheets)

    def _from_tables(self, place: Path, sheets: list[Sheet]) -> Instance:
        tables = mapped_tables(place, sheets, self.tables)
        if self.observe:
            self.observe(tables)
        return instance_of(place, tables, _default_name(place), self.tables)

    def _from_csv(self, place: Path, texts: dict[Path, str]) -> Instance:
        name = _default_name(place)
        for file, text in texts.items():
            refuse_if_too_large(str(file), text, self.tables, len(texts) == 1 or table_kind(file.stem) == "parts")
        # The settings' own delimiter may show only in rows of two, above a wide table.
        tops = [
            replace(csv_sheet(str(file), text[:20_000].replace('"', ""), test), title=file.stem)
            for file, text in texts.items()
            for test in (None, partial(is_header, "settings"))
        ]
        if version := self._version_of(tops):
            kind_of = routed_table_kind if version == "3" else table_kind
            kinds = {file: kind_of(file.stem) if place.is_dir() else "parts" for file in texts}
            sheets = {
                file.stem: csv_sheet(str(file), text, partial(is_header, kind))
                if (kind := kinds[file])
                else csv_sheet(str(file), text.replace('"', ""))
                for file, text in texts.items()
            }
            return read_versioned(place, sheets, name, version, self.tables, "file")
        titled = [replace(csv_sheet(str(file), text), title=file.stem) for file, text in texts.items()]
        return self._from_tables(place, titled)

    def _lone_table(self, path: Path, text: str) -> Instance:
        if meaning_in("sheets", path.stem) and len(table_files(path.parent)) > 1:
            warn(f"{path} is read alone. Pass its folder to read the tables beside it too")
        return self._from_csv(path, {path: text})

    def _folder(self, folder: Path) -> Instance:
        try:
            files = table_files(folder) or [file for file in csv_files(folder) if file.suffix.lower() != ".txt"]
        except OSError as error:
            raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
        if not files:
            cause = "the folder has no CSV files"
            raise InputError(f"{folder}: {cause}; `gpucms batch` solves a folder of instances")
        texts = {}
        for file in files:
            try:
                with located(file):
                    texts[file] = decode(read_bytes(file), file, self.encoding)
            except InputError as error:
                if meaning_in("sheets", file.stem):
                    raise
                warn(f"left out {error}")
        return self._from_csv(folder, texts)

    def _workbook(self, path: Path, data: bytes) -> Instance:
        from gpucms.formats.tables.workbook import read_workbook

        sheets = read_workbook(str(path), data)
        if version := self._version_of(list(sheets.values())):
            return read_versioned(path, sheets, _default_name(path), version, self.tables, "sheet")
        return self._from_tables(path, list(sheets.values()))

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

        suffix, table = path.suffix.lower(), (name, partial(self._lone_table, path, text))
        if suffix == ".json" or (suffix != ".csv" and re.match(r"\s*[{[]", text[:10_000])):
            return [(name, located(path)(lambda: self._plain(instance_from_json(parse_json(text), name))))]
        starts_with_sizes = re.match(r"\s*\d+( +\d+)? *\n[\d .]+\n", text[:10_000])
        if (suffix in (".csv", ".tsv") and not starts_with_sizes) or self.tables.layout in TABLE_LAYOUTS:
            return [table]
        try:
            with located(path):
                found = benchmark_instances(text, name, self.tables.layout, path)
        except InputError:
            if _is_table(str(path), text):
                return [table]
            raise
        return [(own, located(path)(lambda read=read: self._plain(read()))) for own, read in found]

    def _plain(self, instance: Instance) -> Instance:
        if self.tables.names_roles and not self.tables.for_many_files:
            raise InputError("--mapping, --column and --sheet are for workbooks and CSV files")
        return instance

    def _finished(self, path: Path, read: Callable[[], Instance], earlier_warnings: list[str]) -> Instance:
        with collected_warnings() as warnings:
            instance = read()
        with located(path):
            if self.tables.shop == "line" and instance.kind != "line":
                raise InputError("this is a routed shop, which no line can hold; leave out --shop line")
            instance = instance.as_routed() if self.tables.shop == "routed" else instance
            if instance.kind == "routed" and self.tables.skipped == "pass-through" and not self.tables.for_many_files:
                raise InputError("in a routed shop a part never queues at a machine that it skips; leave out --skipped")
        if self.strict:
            refuse_warnings(earlier_warnings + warnings)
        return with_warnings(self._with_options(path, instance), earlier_warnings + warnings)

    def _with_options(self, path: Path, instance: Instance) -> Instance:
        instance, options = instance.with_rules(self.setup, self.tables.skipped), self.tables
        if options.start_date is None and options.time_unit is None:
            return instance
        own = instance.calendar
        unit, start = options.time_unit or (own and own.time_unit), options.start_date or (own and own.start)
        if not unit:
            raise InputError(f"{path}: a start date needs the unit of the times; pass --time-unit")
        if own and own.time_unit != unit:
            raise InputError(f"{path}: its times are in {own.time_unit}, not in {unit}")
        if own and own.start and own.start != start and work_of(instance).has_moments(instance):
            raise InputError(f"{path}: its dates count from {own.start}, so that start has to stay")
        return with_calendar(instance, Calendar(unit, start, own.shifts if own else (), own.holidays if own else ()))

    def offers(
        self, path: Path, which: str | int | None = None
    ) -> list[tuple[int | None, str, Callable[[], Instance]]]:
        """The number and name of each instance in a file, or of the one picked, and a function that reads it.

        A file with a single instance gives no number, and is not picked from.
        """
        with collected_warnings() as warnings:
            found = self._offers(path)
        offers = [(n, name, partial(self._finished, path, read, warnings)) for n, (name, read) in enumerate(found, 1)]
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
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    start_date: object = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    shop: str | None = None,
    mapping: PathLike | None = None,
    strict: bool = False,
) -> Instance:
    """Read JSON, a workbook, a CSV file or folder, or a benchmark's text layout.

    For a table that gpucms did not write, the logger "gpucms" is told what was read and what was left out.

    Parameters
    ----------
    instance
        A name, or a number counted from 1, for a file that holds several.
    layout
        For a plain table whose shape does not tell: "job-rows", "machine-rows" or "machines-first" for a flow shop,
        and "job-shop", "flexible" or "hybrid" for a routed one. "route" and "alternatives" say whether a part needs all
        the machines that it has times on, or any one.
    encoding
        The code page of text that is not Unicode.
    setup, skipped
        Rules to use instead of the file's.
    columns
        The role of a column by its heading, as in ``{"Menge": "quantity", "Oven": "machine", "Rev": "ignore"}``.
    sheet
        The sheet that has the times.
    start_date, time_unit
        When the plan starts, and "seconds", "minutes", "hours" or "days". Tables with dates need both.
    date_order
        "dmy" or "mdy", for dates like 01/02/2027.
    shop
        "routed" lifts a line, as `Instance.as_routed` does; "line" refuses a routed shop.
    mapping
        A TOML file that says how to read the tables, as ``gpucms inspect FILE -o shop.toml`` writes it.
    strict
        Whether a warning is an error.

    Raises
    ------
    InputError
        Names the place and the cause.

    Examples
    --------
    >>> gpucms.read("examples/paper.json", setup="anticipatory")
    <Instance 'paper-example': 4 parts, 5 machines, 2 cells>
    """
    tables = TableOptions(
        columns=columns or {},
        sheet=sheet,
        layout=layout,
        start_date=start_date,
        time_unit=time_unit,
        date_order=date_order,
        skipped=skipped,
        shop=shop,
        mapping=None if mapping is None else read_mapping(Path(mapping)),
    )
    return Reader(encoding, setup, tables, strict).read(Path(path), instance)
