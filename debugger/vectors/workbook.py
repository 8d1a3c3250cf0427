"""Spreadsheets, through python-calamine. Each sheet that holds a table is read as the CSV that it would be saved as."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple
from xml.etree import ElementTree

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.system.files import read_bytes
from debugger.vectors import table
from debugger.vectors.model import Observations, concatenate
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions

_EXACT = 1e15  # a spreadsheet keeps 15 digits
_MOST_CELLS = 50_000_000  # calamine makes every cell between the corners
_Place = tuple[int, int]  # row and column, from 0


class _Page(NamedTuple):
    name: str
    is_visible: bool
    rows: list[list[str]]
    merged: list[tuple[_Place, _Place]]


def read(path: str, names: Names, options: VectorOptions) -> Observations:
    data = read_bytes(path)
    if not data.startswith((b"PK", b"\xd0\xcf\x11\xe0")):  # some programs save text under a workbook's suffix
        return table.read(path, names, options)
    pages = [page for page in _pages(data, path) if any(map(any, page.rows))]
    if not pages:
        raise InputError("the workbook is empty", "Write a row of port names, then one row for each vector.", path)
    headers = {page.name: table.header_line(_lines(page), names) for page in pages if page.is_visible}
    tables = [page for page in pages if headers.get(page.name) is not None]
    tables = tables or [page for page in pages if page.is_visible][:1] or pages[:1]
    parts = []
    for page in tables:
        _fill_merged(page, headers.get(page.name) or 0)
        try:
            parts.append(table.read_lines(_lines(page), path, names, options))
        except InputError as error:
            raise type(error)(f"sheet {page.name}: {error.cause}", error.remedy, path, error.line) from None
    observations = concatenate(parts)
    for page in pages:
        if page not in tables:
            reason = "no row of it names an input and an output" if page.is_visible else "it is hidden"
            observations.warnings.append(f"{path}: sheet {page.name} is not read: {reason}")
    return observations


def _pages(data: bytes, path: str) -> list[_Page]:
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError("reading a spreadsheet needs python-calamine", "Install it with pip.", path) from None
    try:
        failed = _failed_cells(data, path) if data.startswith(b"PK") else {}
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        pages = []
        for about in book.sheets_metadata:
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
                for (row, column), text in failed.get(about.name, {}).items():
                    rows += [[] for _ in range(row + 1 - len(rows))]
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                    rows[row][column] = text
                is_visible = about.visible == calamine.SheetVisibleEnum.Visible
                pages.append(_Page(about.name, is_visible, rows, sheet.merged_cell_ranges or []))
        return pages
    except BaseException as error:
        known = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError)
        others = (LookupError, ValueError, OverflowError, RuntimeError, OSError, EOFError)
        if not isinstance(error, known + others) and type(error).__name__ != "PanicException":
            raise
        cause = f"the file is no workbook, or is damaged or locked ({str(error)[:100]})"
        raise InputError(cause, "Save it again as .xlsx or as CSV, without a password.", path) from None


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return f"{value:.14e}" if abs(value) >= _EXACT else str(value).removesuffix(".0")
    return " ".join(str(value).split())


def _lines(page: _Page) -> list[str]:
    def quoted(cell: str) -> str:
        return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell

    width = max(map(len, page.rows))
    used = [column for column in range(width) if any(row[column : column + 1] not in ([], [""]) for row in page.rows)]
    return [",".join([quoted(row[column]) if column < len(row) else "" for column in used]) for row in page.rows]


def _fill_merged(page: _Page, header: int) -> None:
    """A value that spans rows or columns holds in all of them."""
    for (top, left), (bottom, right) in page.merged:
        if header < top < len(page.rows) and left < len(page.rows[top]):
            for row in page.rows[top : bottom + 1]:
                row[left : right + 1] = [page.rows[top][left]] * len(row[left : right + 1])


def _failed_cells(data: bytes, path: str) -> dict[str, dict[_Place, str]]:
    """By sheet, the formulas that failed or were never computed. Calamine gives them as empty: unchecked."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError("the workbook is too large", "Save the sheet as CSV.", path)
        if "content.xml" in archive.namelist() and b'value-type="error"' in archive.read("content.xml"):
            raise InputError("a formula of the workbook has failed", "Correct it, or save the sheet as CSV.", path)
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        members = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"])[1:] for link in links}
        failed = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            (link,) = (value for key, value in sheet.items() if key.endswith("}id"))
            with archive.open(members[link]) as stream:
                failed[sheet.attrib["name"]] = dict(_failures(stream, path))
        return failed


def _failures(stream: Any, path: str) -> Iterator[tuple[_Place, str]]:
    row = widest = -1
    for _, element in ElementTree.iterparse(stream):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = re.match("[A-Z]{1,3}", cell.get("r", ""))
            column = _column(letters, column)
            if not len(cell):
                continue
            if (row + 1) * ((widest := max(widest, column)) + 1) > _MOST_CELLS:
                raise InputError("a sheet has too many cells", "Remove stray values, or save it as CSV.", path, row + 1)
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield (row, column), value or "#N/A"
            elif cell.find("{*}f") is not None and not value and cell.get("t") not in ("str", "inlineStr"):
                yield (row, column), "(a formula that was never computed)"
        element.clear()


def _column(letters: re.Match[str] | None, previous: int) -> int:
    if letters is None:
        return previous + 1
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters[0], 0) - 1
