"""Writes tables as an xlsx file that is ready to filter and to print, through openpyxl."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.sheet import Written, column_letters, guarded, trimmed
from gpucms.formats.tables.workbook import MAX_ROWS

_MAX_TEXT = 32_767
_ROWS_FOR_WIDTHS = 500
_DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"


@dataclass(frozen=True)
class Page:
    """A sheet to write. Its first row is the header."""

    rows: Iterable[Iterable[Written]]
    has_filter: bool = False
    is_marked: Callable[[list[Written]], bool] | None = None  # rows to show in red
    page_for_each: int | None = None  # a printed page for each value of this column


class _SheetWriter:
    def __init__(self, book: Any, title: str, page: Page) -> None:
        from openpyxl.styles import Font, PatternFill

        self.sheet, self.title, self.page = book.create_sheet(title), title, page
        self._header = {"font": Font(bold=True), "fill": PatternFill("solid", fgColor="DDE3EA")}
        self._marked = {"font": Font(bold=True, color="9C0006"), "fill": PatternFill("solid", fgColor="FFD9D9")}

    def _cell(self, value: Written, style: dict[str, Any] | None) -> Any:
        from openpyxl.cell import WriteOnlyCell

        if isinstance(value, int | float) and abs(value) >= 10**15:
            value = str(value)  # a spreadsheet keeps 15 digits
        if isinstance(value, datetime.datetime) and value.year < 1901:
            value = value.isoformat(" ")
        if not style and (value == "" or isinstance(value, int | float)):
            return None if value == "" else value
        if isinstance(value, str):
            if len(value) > _MAX_TEXT:
                raise InputError(f"{quoted(value)} is longer than a spreadsheet's cell can be; write JSON or CSV")
            text = guarded(value) if value != trimmed(value) or value.startswith("'") else value
            cell = WriteOnlyCell(self.sheet, re.sub(r"(_x[0-9A-Fa-f]{4}_)", r"_x005F\1", text) or None)
            cell.data_type = "s" if value else "n"  # never a formula
        else:
            cell = WriteOnlyCell(self.sheet, value)
        if isinstance(value, datetime.datetime):
            cell.number_format = _DATE_FORMAT
        for name, setting in (style or {}).items():
            setattr(cell, name, setting)
        return cell

    def _set_up(self, first_rows: list[list[Written]]) -> None:
        sheet = self.sheet
        for column in range(len(first_rows[0])):
            entries = [row[column] for row in first_rows if column < len(row)]
            widest = max(
                len(_DATE_FORMAT) + 1 if isinstance(entry, datetime.datetime) else len(str(entry)) for entry in entries
            )
            sheet.column_dimensions[column_letters(column)].width = min(
                max(widest + 2, len(str(entries[0])) + 5, 9), 50
            )
        sheet.freeze_panes = "B2"
        sheet.print_title_rows = "1:1"
        sheet.print_options.gridLines = True
        sheet.page_setup.orientation = "landscape"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0  # one page wide, and as many long as it takes
        sheet.oddFooter.center.text = "&A, page &P of &N"

    def write(self) -> None:
        from openpyxl.worksheet.pagebreak import Break

        page, rows = self.page, map(list, self.page.rows)
        first_rows = list(islice(rows, _ROWS_FOR_WIDTHS))
        self._set_up(first_rows)
        before, count = first_rows[0], 0
        for count, row in enumerate(chain(first_rows, rows), 1):
            if count > MAX_ROWS:
                raise InputError(f"the sheet {self.title} would have more rows than a spreadsheet can; write CSV")
            if count > 2 and page.page_for_each is not None and row[page.page_for_each] != before[page.page_for_each]:
                self.sheet.row_breaks.append(Break(id=count - 1))
            style = self._header if count == 1 else self._marked if page.is_marked and page.is_marked(row) else None
            self.sheet.append([self._cell(value, style) for value in row])
            before = row
        if page.has_filter:
            self.sheet.auto_filter.ref = f"A1:{column_letters(len(first_rows[0]) - 1)}{count}"


def workbook_bytes(pages: dict[str, Page]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    book, output = Workbook(write_only=True), io.BytesIO()
    try:
        for title, page in pages.items():
            _SheetWriter(book, title, page).write()
        with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        _abandon(book)
        raise
    return output.getvalue()


def _abandon(book: Any) -> None:
    """Left open, openpyxl's streams print tracebacks when they are collected."""
    for sheet in book.worksheets:
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()
