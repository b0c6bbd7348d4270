"""Opens an instance in any format, told by its content. Only that format's reader is loaded."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from gpucms.errors import InputError, located, quoted
from gpucms.formats.named import is_named, named_instance
from gpucms.formats.tables.options import TableOptions
from gpucms.formats.text import check_encoding, decode, default_name, is_workbook, read_bytes
from gpucms.model.calendar import Calendar
from gpucms.model.choices import TABLE_LAYOUTS
from gpucms.model.instance import Instance, as_kind, with_calendar, with_warnings, work_of
from gpucms.model.line.factories import with_factories
from gpucms.model.remarks import collected_warnings, refuse_warnings
from gpucms.model.rules import Rules, changed_rules, rules_among

if TYPE_CHECKING:
    from gpucms.formats.tables.files import TableFiles
    from gpucms.formats.tables.mapping import Mapping as TableMapping
    from gpucms.formats.tables.table import Table

PathLike = str | os.PathLike[str]
Offer = tuple[str, Callable[[], Instance]]


def mapping_in(path: PathLike | None) -> "TableMapping | None":
    if path is None:
        return None
    from gpucms.formats.tables.mapping_files import read_mapping

    return read_mapping(Path(path))


@dataclass(frozen=True)
class Reader:
    """The options of reading, which `read` explains."""

    encoding: str | None = None
    tables: TableOptions = field(default_factory=TableOptions)
    strict: bool = False
    factories: int | None = None
    observe: Callable[["list[Table]"], object] | None = None  # gets a user's tables once they are mapped

    def __post_init__(self) -> None:
        check_encoding(self.encoding)
        object.__setattr__(self, "tables", self.tables.checked())
        changed_rules(Rules(), self.tables.rules)  # it refuses rules that no shop can have
        if self.factories is not None and self.tables.rules.get("lines") == Rules.lines:
            raise InputError("--factories makes separate lines; leave out --lines shared")

    @property
    def _table_files(self) -> "TableFiles":
        from gpucms.formats.tables.files import TableFiles

        return TableFiles(self.tables, self.encoding, self.observe)

    def _offers(self, path: Path) -> list[Offer]:
        if is_named(path):
            instance = named_instance(path)
            return [(instance.name, located(path)(partial(self._plain, instance)))]
        name = default_name(path)
        if path.is_dir():
            return [(name, partial(self._table_files.folder, path))]
        with located(path):
            data = read_bytes(path)
            if is_workbook(data):
                return [(name, partial(self._table_files.workbook, path, data))]
            text = decode(data, path, self.encoding)

        return self._offers_of_text(path, name, text)

    def _offers_of_text(self, path: Path, name: str, text: str) -> list[Offer]:
        suffix, table = path.suffix.lower(), (name, lambda: self._table_files.lone_table(path, text))
        if suffix == ".json" or (suffix != ".csv" and re.match(r"\s*[{[]", text[:10_000])):
            from gpucms.formats.json_files import parse_json
            from gpucms.formats.json_instances import instance_from_json

            return [(name, located(path)(lambda: self._plain(instance_from_json(parse_json(text), name))))]
        starts_with_sizes = re.match(r"\s*\d+( +\d+)? *\n[\d .]+\n", text[:10_000])
        if (suffix in (".csv", ".tsv") and not starts_with_sizes) or self.tables.layout in TABLE_LAYOUTS:
            return [table]
        from gpucms.formats.benchmarks.layouts import benchmark_instances

        try:
            with located(path):
                found = benchmark_instances(text, name, self.tables.layout, path)
        except InputError:
            from gpucms.formats.tables.files import is_table

            if is_table(str(path), text):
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
            instance = as_kind(instance, self.tables.shop)
            fixed_rule, skipped = work_of(instance).skip_rule, self.tables.rules.get("skipped")
            if fixed_rule and skipped not in (None, fixed_rule) and not self.tables.for_many_files:
                raise InputError("in a routed shop a part never queues at a machine that it skips; leave out --skipped")
            instance = instance.with_rules(**self.tables.rules)
            if self.factories is not None:
                instance = with_factories(instance, self.factories)
        with collected_warnings() as later_warnings:
            instance = self._with_margins(path, self._with_calendar(path, instance))
        if self.strict:
            refuse_warnings(earlier_warnings + warnings + later_warnings)
        return with_warnings(instance, earlier_warnings + warnings + later_warnings)

    def _with_margins(self, path: Path, instance: Instance) -> Instance:
        """A user's tables have theirs already, as they may state them too."""
        if self.tables.due_buffer is None and self.tables.start_ahead is None:
            return instance
        from gpucms.formats.tables.settings import with_stated_margins
        from gpucms.model.margins import has_margins

        with located(path):
            return instance if has_margins(instance) else with_stated_margins(instance, vars(self.tables))

    def _with_calendar(self, path: Path, instance: Instance) -> Instance:
        options = self.tables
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
        return with_calendar(
            instance, Calendar(unit, start, *((own.shifts, own.holidays, own.overtime) if own else ()))
        )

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
    transfer: str | None = None,
    lines: str | None = None,
    factories: int | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    start_date: object = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    shop: str | None = None,
    mapping: PathLike | None = None,
    strict: bool = False,
    due_buffer: float | str | None = None,
    start_ahead: float | str | None = None,
) -> Instance:
    """Read JSON, a workbook (xlsx, xls or ods), a CSV file, a folder of such tables, or a benchmark's text layout.

    ``"taillard:1"`` to ``"taillard:120"`` are Taillard's flow shops, and ``"paper:1"`` to ``"paper:15"`` the problems
    of ``gpucms experiment``. They need no file.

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
    setup, skipped, transfer, lines
        `Rules` to use instead of the file's.
    factories
        Makes a distributed flow shop of a flow shop: so many cells, each with its own line.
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
    due_buffer, start_ahead
        Working times, such as "4 h" or "2 days". A search aims to have each order complete so long before it is due.
        No order starts more than `start_ahead` before it would have to, if it had the shop to itself.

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
        rules=rules_among(locals()),
        shop=shop,
        due_buffer=due_buffer,
        start_ahead=start_ahead,
        mapping=mapping_in(mapping),
    )
    return Reader(encoding, tables, strict, factories).read(Path(path), instance)
