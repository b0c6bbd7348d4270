"""Writes tables as an xlsx file that is ready to filter and to print.

The XML is put together here, a row at a time, as the libraries take several times as long; see bench/tables.py.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from xml.sax.saxutils import escape, quoteattr

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.sheet import Written, column_letters, guarded, trimmed
from gpucms.formats.tables.workbook_styles import HEADER, MARKED, NAMESPACE, PLAIN, Style, Styles
from gpucms.model.limits import MAX_SHEET_ROWS
from gpucms.model.remarks import warn

_MAX_TEXT = 32_767
_MAX_PAGE_BREAKS = 1_023  # with more, Excel calls the file damaged
_ROWS_FOR_WIDTHS = 500
_DATE_WIDTH = 21
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_PROLOG = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_STATES = ("visible", "hidden")
_NO_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Line:
    """A row with a look of its own."""

    entries: Sequence[Written]
    style: Style = PLAIN
    height: float | None = None  # in points
    starts_page: bool = False


@dataclass(frozen=True)
class Page:
    """A sheet to write. Unless it has `widths`, its first row is a header, which stays in view and heads each page."""

    rows: Iterable[Sequence[Written] | Line]
    has_filter: bool = False
    is_marked: Callable[[Sequence[Written]], bool] | None = None  # rows to show in red
    page_for_each: int | None = None  # a printed page for each value of this column
    widths: Sequence[float] = ()  # in letters
    is_active: bool = False  # the sheet that the workbook opens at
    is_hidden: bool = False


class _Cells(dict[Written, str]):
    """The XML of a cell behind its address, by its value, for one style."""

    def __init__(self, style: Style, styles: Styles, texts: dict[str, int]) -> None:
        self._texts, self._styles, self._look, number = texts, styles, style, styles.number(style)
        self._style = f' s="{number}"' * bool(number)

    def __missing__(self, value: Written) -> str:
        xml = self[value] = self._xml(value)
        return xml

    def _xml(self, value: Written) -> str:
        if isinstance(value, datetime.date):
            if value.year < 1902:
                return self._xml(str(value))
            has_time = isinstance(value, datetime.datetime)
            style = self._styles.number(self._look, "ddd yyyy-mm-dd" + " hh:mm" * has_time)
            days = (datetime.datetime.fromisoformat(value.isoformat()) - _DAY_ZERO) / datetime.timedelta(days=1)
            return f'" s="{style}"><v>{days}</v></c>'
        if not isinstance(value, str):  # a spreadsheet keeps 15 digits
            return f'"{self._style}><v>{value}</v></c>' if abs(value) < 10**15 else self._xml(str(value))
        if len(value) > _MAX_TEXT:
            raise InputError(f"{quoted(value)} is longer than a spreadsheet's cell can be; write JSON or CSV")
        if not value:
            return f'"{self._style}/>'
        text = guarded(value) if value != trimmed(value) or value.startswith("'") else value
        return f'"{self._style} t="s"><v>{self._texts.setdefault(text, len(self._texts))}</v></c>'


def _shared_strings(texts: Iterable[str]) -> str:
    def escaped(text: str) -> str:
        kept = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
        return escape(_NO_XML.sub(lambda match: f"_x{ord(match[0]):04X}_" if match[0] < " " else "\ufffd", kept))

    items = "".join(f'<si><t xml:space="preserve">{escaped(text)}</t></si>' for text in texts)
    return f"<sst {NAMESPACE}>{items}</sst>"


def _lines(page: Page) -> Iterator[Line]:
    before, column = None, page.page_for_each
    for number, row in enumerate(page.rows):
        if isinstance(row, Line):
            yield row
        elif number == 0:
            yield Line(row, HEADER)
        else:
            starts_page = column is not None and before is not None and row[column] != before[column]
            yield Line(row, MARKED if page.is_marked and page.is_marked(row) else PLAIN, None, starts_page)
            before = row


def _fitting_widths(lines: list[Line]) -> list[float]:
    def width(column: int) -> int:
        entries = [line.entries[column] for line in lines if column < len(line.entries)]
        widest = max(_DATE_WIDTH if isinstance(entry, datetime.date) else len(str(entry)) for entry in entries)
        return min(max(widest + 2, len(str(entries[0])) + 5, 9), 50)

    return [width(column) for column in range(len(lines[0].entries))]


class _Book:
    def __init__(self) -> None:
        self.styles, self.texts, self.names = Styles(), dict[str, int](), list[str]()
        self._cells: dict[Style, _Cells] = {}

    def _rows(self, title: str, lines: Iterable[Line], breaks: list[int]) -> Iterator[str]:
        openings: list[str] = []
        for count, line in enumerate(lines, 1):
            if count > MAX_SHEET_ROWS:
                raise InputError(f"the sheet {title} would have more rows than a spreadsheet can; write CSV")
            if line.starts_page and count > 1:
                breaks.append(count - 1)
            while len(openings) < len(line.entries):
                openings.append(f'<c r="{column_letters(len(openings))}')
            if (cells := self._cells.get(line.style)) is None:
                cells = self._cells[line.style] = _Cells(line.style, self.styles, self.texts)
            number, shows_blanks = str(count), line.style.shows_blanks
            pairs = zip(openings, line.entries, strict=False)
            body = "".join([opening + number + cells[value] for opening, value in pairs if shows_blanks or value != ""])
            height = f' ht="{line.height}" customHeight="1"' if line.height else ""
            yield f'<row r="{number}"{height}>{body}</row>'

    def sheet(self, index: int, title: str, page: Page, is_active: bool) -> str:
        lines, breaks = _lines(page), list[int]()
        first_lines = list(islice(lines, _ROWS_FOR_WIDTHS))
        widths, rows = (
            page.widths or _fitting_widths(first_lines),
            [*self._rows(title, chain(first_lines, lines), breaks)],
        )
        columns = (f'<col min="{at}" max="{at}" width="{w}" customWidth="1"/>' for at, w in enumerate(widths, 1))
        is_table, last, owner = not page.widths, column_letters(len(widths) - 1), f'localSheetId="{index}"'
        if is_table:
            self.names.append(f"<definedName name=\"_xlnm.Print_Titles\" {owner}>'{title}'!$1:$1</definedName>")
        if page.has_filter:
            span = f"'{title}'!$A$1:${last}${len(rows)}"
            self.names.append(f'<definedName name="_xlnm._FilterDatabase" {owner} hidden="1">{span}</definedName>')
        frozen = '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
        view = f'tabSelected="{is_active:d}" showGridLines="{is_table:d}" workbookViewId="0"'
        if len(breaks) > _MAX_PAGE_BREAKS:
            warn(
                f"the sheet {title} needs {len(breaks):,} page breaks, but Excel allows {_MAX_PAGE_BREAKS:,}; "
                f"from row {breaks[_MAX_PAGE_BREAKS - 1] + 1:,} on it prints without them"
            )
        stops = [f'<brk id="{row}" max="16383" man="1"/>' for row in breaks[:_MAX_PAGE_BREAKS]]
        return "".join(
            [
                f'<worksheet {NAMESPACE}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>',
                f'<dimension ref="A1:{last}{len(rows)}"/>',
                f"<sheetViews><sheetView {view}>{frozen * is_table}</sheetView></sheetViews>",
                f"<cols>{''.join(columns)}</cols><sheetData>",
                *rows,
                "</sheetData>",
                f'<autoFilter ref="A1:{last}{len(rows)}"/>' * page.has_filter,
                '<printOptions gridLines="1"/>' * is_table,
                '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.7" header="0.3" footer="0.3"/>',
                '<pageSetup paperSize="9" orientation="landscape" fitToHeight="0"/>',  # one page wide, however long
                "<headerFooter><oddFooter>&amp;C&amp;A, page &amp;P of &amp;N</oddFooter></headerFooter>",
                f'<rowBreaks count="{len(stops)}" manualBreakCount="{len(stops)}">{"".join(stops)}</rowBreaks>'
                * bool(stops),
                "</worksheet>",
            ]
        )


def _relations(targets: Iterable[tuple[str, str]]) -> str:
    links = (
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (kind, path) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _parts(pages: dict[str, Page]) -> Iterator[tuple[str, str]]:
    """Each file of the archive, with its XML."""
    book, paths = _Book(), [f"worksheets/sheet{number}.xml" for number in range(1, len(pages) + 1)]
    targets = [
        *(("worksheet", path) for path in paths),
        ("styles", "styles.xml"),
        ("sharedStrings", "sharedStrings.xml"),
    ]
    kinds = (
        f'<Override PartName="/xl/{path}" ContentType="{_CONTENT_TYPE}.{kind}+xml"/>'
        for kind, path in (("sheet.main", "workbook.xml"), *targets)
    )
    default = '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    default += '<Default Extension="xml" ContentType="application/xml"/>'
    yield (
        "[Content_Types].xml",
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{default}{"".join(kinds)}</Types>',
    )
    yield "_rels/.rels", _relations([("officeDocument", "xl/workbook.xml")])
    yield "xl/_rels/workbook.xml.rels", _relations(targets)
    active = next((index for index, page in enumerate(pages.values()) if page.is_active), 0)
    for index, (title, page) in enumerate(pages.items()):
        yield f"xl/{paths[index]}", book.sheet(index, title, page, index == active)
    sheets = (
        f'<sheet name={quoteattr(title)} sheetId="{n}" state="{_STATES[page.is_hidden]}" r:id="rId{n}"/>'
        for n, (title, page) in enumerate(pages.items(), 1)
    )
    content = f'<bookViews><workbookView activeTab="{active}"/></bookViews><sheets>{"".join(sheets)}</sheets>'
    content += f"<definedNames>{''.join(book.names)}</definedNames>" * bool(book.names)
    yield "xl/workbook.xml", f'<workbook {NAMESPACE} xmlns:r="{_RELATIONS}">{content}</workbook>'
    yield "xl/styles.xml", book.styles.xml()
    yield "xl/sharedStrings.xml", _shared_strings(book.texts)


def workbook_bytes(pages: dict[str, Page]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
        for path, xml in _parts(pages):
            archive.writestr(path, _PROLOG + xml)
    return output.getvalue()
