"""The looks of a workbook's cells."""

from typing import NamedTuple
from xml.sax.saxutils import quoteattr

NAMESPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_FIRST_OWN_FORMAT = 164
_FIXED_FILLS = '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
_EDGES = ("left", "right", "top", "bottom")


class Style(NamedTuple):
    size: int = 10
    is_bold: bool = False
    colour: str = "000000"
    fill: str | None = None
    is_boxed: bool = False  # with a border, and its text wrapped and at the left
    wraps: bool = False

    @property
    def shows_blanks(self) -> bool:
        return self.is_boxed or self.fill is not None


PLAIN = Style()
HEADER = Style(is_bold=True, fill="DDE3EA")
MARKED = Style(is_bold=True, colour="9C0006", fill="FFD9D9")


class Styles:
    """Numbers them as they are used."""

    def __init__(self) -> None:
        self._numbers = {(PLAIN, ""): 0}

    def number(self, style: Style, number_format: str = "") -> int:
        return self._numbers.setdefault((style, number_format), len(self._numbers))

    def xml(self) -> str:
        formats: dict[str, int] = {}
        fonts, fills, looks = [], [], []
        for number, (style, code) in enumerate(self._numbers):
            shown = formats.setdefault(code, _FIRST_OWN_FORMAT + len(formats)) if code else 0
            letters = f'{"<b/>" * style.is_bold}<sz val="{style.size}"/><color rgb="FF{style.colour}"/>'
            fonts.append(f'<font>{letters}<name val="Arial"/><family val="2"/></font>')
            if style.fill:
                fills.append(
                    f'<fill><patternFill patternType="solid"><fgColor rgb="FF{style.fill}"/></patternFill></fill>'
                )
            parts = f'numFmtId="{shown}" fontId="{number}" fillId="{len(fills) + 1 if style.fill else 0}"'
            applied = 'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1"'
            place = '<alignment horizontal="left" vertical="center" wrapText="1"/>' * (style.is_boxed or style.wraps)
            looks.append(f'<xf {parts} borderId="{style.is_boxed:d}" xfId="0" {applied}>{place}</xf>')
        codes = [f'<numFmt numFmtId="{number}" formatCode={quoteattr(code)}/>' for code, number in formats.items()]
        box = "".join(f'<{edge} style="thin"><color rgb="FF777777"/></{edge}>' for edge in _EDGES)
        return (
            f'<styleSheet {NAMESPACE}><numFmts count="{len(codes)}">{"".join(codes)}</numFmts>'
            f'<fonts count="{len(fonts)}">{"".join(fonts)}</fonts>'
            f'<fills count="{len(fills) + 2}">{_FIXED_FILLS}{"".join(fills)}</fills>'
            f'<borders count="2"><border/><border>{box}</border></borders>'
            '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
            f'<cellXfs count="{len(looks)}">{"".join(looks)}</cellXfs>'
            '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
        )
