"""What an xlsx file says beside its values, and python-calamine does not tell: formulas, errors and hidden rows."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from defusedxml import ElementTree

from gpucms.formats.tables.sheet import column_letters, column_number


@dataclass(frozen=True, slots=True)
class MarkedCell:
    row: int  # from 1
    column: int  # from 0
    kind: str  # as the file has it: "e" is an error, and "str" a formula's text
    formula: str | None
    stored: str | None
    digits: int  # that its format fills up with zeros


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


class Package:
    """The parts of the archive, and what holds for all sheets."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links, elements = self._links(main), list(ElementTree.fromstring(self.read(main)).iter())
        self.sheet_paths = {
            element.get("name", ""): links[link][1]
            for element in elements
            for key, link in element.attrib.items()
            if _tag(element) == "sheet" and key.endswith("}id")
        }
        flags = {key for element in elements for key, value in element.attrib.items() if value in ("1", "true")}
        self.counts_from_1904 = "date1904" in flags
        self.was_never_calculated = "fullCalcOnLoad" in flags  # libraries ask for that, as they cannot calculate
        self._formats = self._formats_of_styles([path for kind, path in links.values() if kind == "styles"])
        # The name 007 is often kept as 7, and shown as 000.
        self._digits = {style: len(code) for style, code in self._formats.items() if re.fullmatch("00+", code)}

    def read(self, path: str) -> bytes:
        return self._archive.read(self._names[path.casefold()])

    def with_part(self, path: str, content: bytes) -> bytes:
        """A copy of the archive in which one sheet has other content, and the other sheets none."""
        sheets = {self._names.get(one.casefold()): b"" for one in self.sheet_paths.values()}
        sheets[self._names[path.casefold()]] = content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name in dict.fromkeys(self._archive.namelist()):
                archive.writestr(name, sheets[name] if name in sheets else self._archive.read(name))
        return copy.getvalue()

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each, by its id."""
        folder, name = posixpath.split(part)
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in ElementTree.fromstring(self.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        }

    def _formats_of_styles(self, paths: list[str]) -> dict[str, str]:
        """By the style's number."""
        if not paths or paths[0].casefold() not in self._names:
            return {}
        groups = {_tag(group): group for group in ElementTree.fromstring(self.read(paths[0]))}
        codes = {"22": "m/d/yy h:mm"} | {
            one.get("numFmtId"): one.get("formatCode", "") for one in groups.get("numFmts", ())
        }
        styles = enumerate(codes.get(style.get("numFmtId"), "") for style in groups.get("cellXfs", ()))
        return {str(number): code.casefold() for number, code in styles if code}

    def formats(self, xml: bytes) -> dict[tuple[int, int], str]:
        """By row and column, of the cells that have one of their own."""
        found = {}
        for attributes in re.findall(rb'<(?:\w+:)?c ([^>]*\bs="[^>]*)>', xml):
            place, style = re.search(rb'\br="([A-Z]+)(\d+)"', attributes), re.search(rb'\bs="(\d+)"', attributes)
            if place and style and (code := self._formats.get(style[1].decode())):
                found[int(place[2]), column_number(place[1].decode())] = code
        return found

    def marked_cells(self, xml: bytes) -> Iterator[MarkedCell]:
        """Formulas, errors, negative numbers and those with leading zeros. Most sheets have none, and need no pass."""
        signs = (b"<f", b":f>", b":f ", b'"e"', b"'e'", b"v>-", *(f's="{style}"'.encode() for style in self._digits))
        if not any(sign in xml for sign in signs):
            return
        row = 0
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if _tag(element) == "row":
                row = int(element.get("r", row + 1))
                yield from self._marked_in(element, row)
                element.clear()

    def _marked_in(self, cells: Any, row: int) -> Iterator[MarkedCell]:
        column = -1
        for cell in cells:
            column = column_number(cell.get("r").rstrip("0123456789")) if cell.get("r") else column + 1
            texts = {_tag(child): child.text or "" for child in cell}
            kind, digits = cell.get("t", "n"), self._digits.get(cell.get("s"), 0)
            if "f" in texts or kind == "e" or digits or texts.get("v", "").startswith("-"):
                yield MarkedCell(row, column, kind, texts.get("f"), texts.get("v") or None, digits)


def far_corner(xml: bytes) -> tuple[int, int] | None:
    """The last row and column that have a value, counted from 1; None if the sheet is surely small."""
    if not re.search(rb'r="(?:[A-Z][A-Z]|[A-Z]?\d{5})', xml):
        return None
    letters = set(re.findall(rb'r="([A-Z]+)\d+"[^>/]*>', xml))
    rows = map(int, set(re.findall(rb'r="[A-Z]+(\d+)"[^>/]*>', xml)))
    return max(rows, default=0), max((column_number(text.decode()) + 1 for text in letters), default=0)


def hidden_lines(xml: bytes) -> list[str]:
    found = []
    tags = re.findall(rb'<(?:\w+:)?(row|col) ([^>]*hidden="(?:1|true)"[^>]*)>', xml) if b"hidden=" in xml else []
    for kind, attributes in tags:
        numbers = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if kind == b"row":
            found.append(f"row {numbers.get(b'r', '?')}")
        else:
            ends = dict.fromkeys(column_letters(numbers.get(end, 1) - 1) for end in (b"min", b"max"))
            found.append(f"column {' to '.join(ends)}")
    return found
