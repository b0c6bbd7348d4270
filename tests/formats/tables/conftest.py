import re

import openpyxl
import pytest

import gpucms
from formats.tables.shops import rows_of


@pytest.fixture
def save(tmp_path):
    def save_content(content, name="a.csv"):
        """Text is a CSV file. A dict is a workbook, with each sheet as rows or as text."""
        if isinstance(content, str):
            (tmp_path / name).write_text(content, "utf-8")
            return tmp_path / name
        book = openpyxl.Workbook()
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows_of(rows) if isinstance(rows, str) else rows:
                sheet.append([float(entry) if re.fullmatch(r"\d+(\.\d+)?", str(entry)) else entry for entry in row])
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save_content


@pytest.fixture
def read(save):
    def read_content(content, name="a.csv", mapping=None, **options):
        """`mapping` is the text of one."""
        return gpucms.read(save(content, name), mapping=mapping and save(mapping, "shop.toml"), **options)

    return read_content
