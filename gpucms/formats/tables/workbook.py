"""Reads xlsx files as sheets, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.sheet import Entry, Moment, Sheet, Unreadable, column_letters
from gpucms.model.limits import MAX_CELLS, MAX_SETUPS, MAX_UNPACKED_BYTES

_MAX_ENTRIES = 2 * MAX_SETUPS
MAX_ROWS = 2**20
assert MAX_CELLS**2 < MAX_ROWS


def _entry(cell: Any) -> Entry | None:
    value = cell.value
    if value is None:
        return None
    if cell.data_type == "e":
        return Unreadable(f"the formula gives the error {quoted(value)}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Moment.of(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return re.sub(r"_x005F(_x[0-9A-Fa-f]{4}_)", r"\1", value)
    if isinstance(value, int) and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # the name 007, kept as 7 and shown with its zeros
    if isinstance(value, float):
        value = float(f"{value:.15g}")  # all that a spreadsheet shows
        return int(value) if value.is_integer() else value
    return int(value)


def _rows(values: Any, formulas: Any) -> Iterator[list[Entry | None]]:
    values.reset_dimensions()  # some programs store wrong ones, which would cut the table short
    formula_rows: Iterable[Any] = iter(tuple, None)
    if formulas is not None:
        formulas.reset_dimensions()
        formula_rows = formulas.iter_rows()
    entries = 0
    for number, (row, formula_row) in enumerate(zip(values.iter_rows(), formula_rows, strict=False)):
        entries += len(row)
        if entries > _MAX_ENTRIES or number >= MAX_ROWS:
            raise InputError(f"a sheet has more than the limit of {_MAX_ENTRIES:,} entries or {MAX_ROWS:,} rows")
        found = [_entry(cell) for cell in row]
        for column, cell in enumerate(formula_row):
            if cell.data_type == "f" and found[column] is None and row[column].data_type != "str":
                found[column] = Unreadable(
                    "the formula has no stored value; open the file in a spreadsheet and save it"
                )
        yield found


def _merged_ranges(xml: bytes) -> list[str]:
    return [match.decode() for match in re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)]


def _hidden(xml: bytes) -> list[str]:
    found = []
    for kind, attributes in re.findall(rb'<(?:\w+:)?(row|col) ([^>]*hidden="(?:1|true)"[^>]*)>', xml):
        numbers = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if kind == b"row":
            found.append(f"row {numbers.get(b'r', '?')}")
        else:
            ends = dict.fromkeys(column_letters(numbers.get(end, 1) - 1) for end in (b"min", b"max"))
            found.append(f"column {' to '.join(ends)}")
    return found


def _fill_merged(sheet: Sheet, ranges: list[str]) -> None:
    """A value merged down a column holds for each of its rows. A number merged across is ambiguous."""
    from openpyxl.utils import range_boundaries

    by_number = {row.number: row for row in sheet.rows}
    for text in ranges:
        left, top, right, bottom = (int(bound or 1) for bound in range_boundaries(text))
        if top not in by_number or (value := by_number[top].entries.get(left - 1)) is None:
            continue
        if right > left and not isinstance(value, str):
            by_number[top].entries[left - 1] = Unreadable(f"the cells {text} are merged; give each its own number")
        elif right == left:
            for number in range(top + 1, min(bottom, sheet.rows[-1].number) + 1):
                if number in by_number:
                    by_number[number].entries[left - 1] = value


def read_workbook(place: str, data: bytes) -> dict[str, Sheet]:
    """All sheets, by their titles."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{place}: unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets, with_formulas = {}, None
            for title in [sheet.title for sheet in book.worksheets]:
                values: Any = book[title]
                xml = archive.read(values._worksheet_path)
                formulas = None
                if re.search(rb"<(\w+:)?f[ />]", xml):
                    with_formulas = with_formulas or openpyxl.load_workbook(io.BytesIO(data), read_only=True)
                    formulas = with_formulas[title]
                sheets[title] = Sheet.of(f"{place}, sheet {quoted(title)}", _rows(values, formulas))
                sheets[title].title = title
                sheets[title].hidden = ["the whole sheet"] * (values.sheet_state != "visible") + _hidden(xml)
                _fill_merged(sheets[title], _merged_ranges(xml))
            return sheets
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(place) else f"{place}: {error}") from None
    except Exception as error:  # a damaged archive can raise nearly anything inside openpyxl
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"{place}: this is no xlsx workbook, or a damaged one: {cause}") from None
