"""Vector tables: CSV, TSV, other separators and aligned columns, with titles and comments."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from debugger.system.errors import InputError
from debugger.system.files import decode, read_bytes, suffix
from debugger.vectors.binding import check_row_count, lines_of, some_of
from debugger.vectors.dialects import Dialect, bits_of, bus_of_width, respell
from debugger.vectors.digital_script import is_script, run_script
from debugger.vectors.model import Observations
from debugger.vectors.names import Names, label_kind
from debugger.vectors.options import VectorOptions
from debugger.vectors.packed_rows import is_packed, unpack, without_block_comments
from debugger.vectors.sheet import Sheet, interpret

_BLANKS = " "  # as a separator: any run of white space, with or without bars
_SEPARATORS = (",", "\t", ";", "|", _BLANKS)
_COMMENTS = ("#", "//")
_HEADER_SEARCH = 200  # lines that are neither empty nor comments
_TYPOGRAPHY = str.maketrans("‘’", "''", "\ufeff\u200b\u200e\u200f\u2060")
_HASH_LABEL = re.compile(r"#(\d|N/A|[A-Z/0]+[!?])")  # a Verilog time, or a spreadsheet's error
_WORD = re.compile(r'"([^"]*)"|([^\s|]+(?: \[[-\d:]+\])?)')
_COMMENT = re.compile(r"#|//")
_FILLED = re.compile(r'[^\s,;|"]')
_RULE = re.compile(r"[\s|+:]*[-=─]{2}[-=─┼\s|+:]*")
_AS_ZERO = str.maketrans("1xX", "000")
_BLOCK = 1 << 19  # characters that are transposed at once, few enough to stay in the processor's cache


class _Header(NamedTuple):
    offset: int  # of its line; -1 if the file has none
    separator: str
    headings: list[str]


def read(path: str, names: Names, options: VectorOptions) -> Observations:
    return read_lines(_lines(path), path, names, options)


def read_lines(lines: list[str], path: str, names: Names, options: VectorOptions) -> Observations:
    if suffix(path) == ".tv" or options.columns:
        lines = without_block_comments(lines)
    notes: list[str] = []
    header = _given_header(lines, names, options.columns, notes) or _find_header(lines, names, path)
    is_text = [not name or (bool(label_kind(name)) and not names.exact(name)) for name in header.headings]
    numbers = _data_lines(lines, header, is_text[0], bool(names.netlist.states), path)
    body = [lines[number - 1] for number in numbers]
    sheet = Sheet(path, header.headings, [], header.offset + 1 or None, numbers, notes)
    dialect: Dialect | None = None
    if columns := _fixed_columns(body, header.separator, is_text):
        sheet.columns = columns
    elif header.separator == _BLANKS and not any(is_text) and is_script(body):
        _fill(sheet, run_script(body, numbers, _widths(header, names), path))
        dialect = "Digital"
    elif (header.separator == _BLANKS or header.separator not in body[0]) and is_packed(
        body[0], _widths(header, names)
    ):
        unpack(sheet, body, _widths(header, names), options.radix)
    else:
        _fill(sheet, list(_rows(body, numbers, header.separator, is_text, path)))
    if suffix(path) in (".cmp", ".out") and body[0].startswith("|"):
        dialect = "nand2tetris"
    respell(sheet, names, options.radix, dialect)
    return interpret(sheet, names, options.radix)


def _widths(header: _Header, names: Names) -> list[int]:
    """0 for a label."""
    return [len(bits_of(name, names) or bits_of(bus_of_width(name, names) or "", names)) for name in header.headings]


def _fill(sheet: Sheet, rows: list[tuple[int, list[str]]]) -> None:
    if not rows:
        raise InputError("the table has no vectors", "Add a line of values.", sheet.path, sheet.heading_line)
    sheet.lines, sheet.columns = [number for number, _ in rows], list(zip(*(cells for _, cells in rows)))


def header_line(lines: list[str], names: Names) -> int | None:
    """The index of the first line of CSV that names an output and another net, and so heads a table of vectors."""
    for index, line in enumerate(lines[:_HEADER_SEARCH]):
        named = [bits for name in _headings(line, ",") if (bits := bits_of(bus_of_width(name, names) or name, names))]
        if len(named) > 1 and any(bits[0] not in names.netlist.inputs for bits in named):
            return index
    return None


def _given_header(lines: list[str], names: Names, columns: Sequence[str], notes: list[str]) -> _Header | None:
    """The header that --columns stands for, unless the file has its own."""
    headings = [name for text in columns for name in re.split(r"[,\s]+", text) if name]
    if not headings:
        return None
    for name in headings:
        if not _is_net(name, names) and not bits_of(name, names) and not label_kind(name):
            raise names.unknown(name, "--columns:", None, None)
    first = next((line for line in lines if _FILLED.search(line) and not line.lstrip().startswith(_COMMENTS)), "")
    first = _COMMENT.split(first)[0]
    separator = next(
        (mark for mark in ",;" if mark in first), "\t" if first.count("\t") + 1 == len(headings) else _BLANKS
    )
    own = list(filter(None, _headings(first, separator)))
    if own and not _is_data(first) and all(_is_net(name, names) or label_kind(name) for name in own):
        if own != headings:
            notes.append("it names its own columns, so --columns is not used")
        return None
    return _Header(-1, separator, headings)


def _lines(path: str) -> list[str]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        remedy = "Save the sheet as CSV, or give the workbook its own suffix, such as .xlsx."
        raise InputError("the file is a workbook or an archive, not a text table", remedy, path)
    text = decode(data, path)
    if text.lstrip()[:10].startswith(("$date", "$version", "$timescale", "$scope", "$comment")):
        raise InputError("the file is a waveform", "Give it the suffix .vcd.", path)
    return lines_of(text if text.isascii() else text.translate(_TYPOGRAPHY), path)


def _split(line: str, separator: str) -> list[str]:
    if separator == _BLANKS:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    try:
        return (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        return [line]


def _find_header(lines: list[str], names: Names, path: str) -> _Header:
    """The line, under the separator, that names the most nets. It may stand in a comment if no other names as many."""
    filled = ((index, line.strip()) for index, line in enumerate(lines) if _FILLED.search(line))
    best, best_score = None, (0, False)
    searched = 0
    for index, line in islice(filled, 50 * _HEADER_SEARCH):
        is_comment = line.startswith(_COMMENTS)
        searched += not is_comment
        if searched > _HEADER_SEARCH or (best and best_score[0] > 1 and not is_comment and _is_data(line)):
            break
        for separator in _SEPARATORS:
            if separator != _BLANKS and separator not in line:
                continue
            headings = _headings(lines[index], separator)
            score = (sum(_is_net(heading, names) for heading in set(headings)), not is_comment)
            if score[0] and score > best_score:
                best, best_score = _Header(index, separator, headings), score
            if 1 < score[0] == len(headings):
                break
    if best is None:
        if not any(map(_FILLED.search, lines)):
            raise InputError("the file is empty", "Write a line of port names, then one line for each vector.", path)
        remedy = f"Start the table with a line of port names, such as {some_of(list(names.ports))}, or give --columns."
        raise InputError(f"no line names ports of {names.netlist.top}", remedy, path, 1)
    for index, line in enumerate(lines[: best.offset]):
        if _is_data(line) and len(_split(line, best.separator)) == len(best.headings):
            raise InputError("values stand above the line of names", "Move the names to the top.", path, index + 1)
    return best


def _headings(line: str, separator: str) -> list[str]:
    """The names in a line, without the marks of a comment around or after them. A `#` column counts the rows."""
    is_comment = line.lstrip().startswith(_COMMENTS)
    if not re.match(rf"\s*# *{re.escape(separator)}", line) or separator == _BLANKS:
        line = re.sub(r"^\s*(#+|//)", "", line)
    if separator == _BLANKS:
        line = line.replace(" _ ", " ") if is_comment else line  # as it stands in the packed rows below
        line = re.sub(r"(?i)\b(time) ([(\[][a-z]+[)\]])", r"\1\2", line)
    return [cell.strip() for cell in _split(re.split(r" (?:# ?\w|//)", line, maxsplit=1)[0], separator)]


def _is_net(heading: str, names: Names) -> bool:
    try:
        return names.find(heading, fold_nets=False) is not None or bus_of_width(heading, names) is not None
    except InputError:
        return True


def _is_data(line: str) -> bool:
    return not line.strip('01xX-,;|" \t') and ("0" in line or "1" in line)


def _data_lines(lines: list[str], header: _Header, starts_with_text: bool, has_state: bool, path: str) -> list[int]:
    """The numbers of the lines that hold vectors."""
    numbers: list[int] = []
    heading_line = lines[header.offset].strip() if header.offset >= 0 else None
    for number, line in enumerate(lines[header.offset + 1 :], header.offset + 2):
        text = line.strip()
        if text.startswith(_COMMENTS) and not (_HASH_LABEL.match(text) and (starts_with_text or text[1] > "9")):
            continue
        if not _FILLED.search(text) or text == "```" or (text[0] in "-=─+|:" and _is_rule(text, not numbers)):
            continue
        if text == heading_line and not _is_data(text):
            if has_state and numbers:
                remedy = "Remove the line. If a new trace starts here, add a column called 'trace'."
                raise InputError("the line of names stands again inside a trace", remedy, path, number)
            continue
        numbers.append(number)
    if not numbers:
        raise InputError("the table has no vectors", "Add a line of values.", path, header.offset + 1 or None)
    check_row_count(len(numbers), path)
    return numbers


def _is_rule(text: str, is_first: bool) -> bool:
    """Whether the line is drawn for looks. Further down, separate runs of dashes are values that do not matter."""
    return bool(_RULE.fullmatch(text)) and (is_first or bool(text.strip("-| \t")) or not text.strip("-"))


def _fixed_columns(body: list[str], separator: str, is_text: list[bool]) -> list[Sequence[str]] | None:
    """The columns, cut out by position, if after any leading labels all lines are binary digits in one layout."""
    labels = is_text.index(False) if separator != _BLANKS and False in is_text else 0
    columns: list[Sequence[str]] = []
    if labels:
        pieces = [line.split(separator, labels) for line in body]
        if any(len(piece) <= labels for piece in pieces) or any('"' in line for line in body):
            return None
        *texts, rests = zip(*pieces)
        columns, body = list(texts), list(rests)
    layout = body[0].translate(_AS_ZERO)
    spans = [match.span() for match in re.finditer("0+", layout)]
    cells = layout.split() if separator == _BLANKS else [cell.strip() for cell in layout.split(separator)]
    if len(cells) != len(is_text) - labels or cells != ["0" * (stop - start) for start, stop in spans]:
        return None
    if any(line.translate(_AS_ZERO) != layout for line in body):
        return None
    narrow = iter(_characters_at(body, [start for start, stop in spans if stop - start == 1]))
    return columns + [
        next(narrow) if stop - start == 1 else [line[start:stop] for line in body] for start, stop in spans
    ]


def _characters_at(lines: list[str], offsets: list[int]) -> list[str]:
    """For each offset, the character there in every line. The lines are equally long."""
    length = len(lines[0])
    step = max(256, _BLOCK // length)
    blocks = ("".join(lines[start : start + step]) for start in range(0, len(lines), step))
    return list(map("".join, zip(*([block[offset::length] for offset in offsets] for block in blocks))))


def _rows(
    body: list[str], numbers: list[int], separator: str, is_text: list[bool], path: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number, and exactly one cell for each column."""
    width = len(is_text)
    needed = max((index + 1 for index in range(width) if not is_text[index]), default=0)
    for number, line, cells in _records(body, numbers, separator, path):
        if separator == _BLANKS and len(cells) > width and any(is_text[:needed]):
            cells = _with_long_labels(line, is_text) or cells
        if "#" in line or "//" in line:
            cells = _without_comment(cells, is_text)
        if len(cells) > width and is_text[-1] and (separator == _BLANKS and not any(is_text[:needed])):
            cells[width - 1 :] = [" ".join(cells[width - 1 :])]
        if len(cells) < needed or any(map(str.strip, cells[width:])):
            remedy = (
                "Give every column a value, with x where it does not matter, and quote text that holds a separator."
            )
            raise InputError(f"the row has {len(cells)} values for {width} columns", remedy, path, number)
        yield number, cells[:width] + [""] * (width - len(cells))


def _records(body: list[str], numbers: list[int], separator: str, path: str) -> Iterator[tuple[int, str, list[str]]]:
    if separator == _BLANKS or not any('"' in line for line in body):
        yield from ((number, line, _split(line, separator)) for number, line in zip(numbers, body))
        return
    # Only an open quote can swallow the empty line that is added at the end.
    reader = csv.reader([*(line + "\n" for line in body), "\n"], delimiter=separator, skipinitialspace=True)
    while (start := reader.line_num) < len(body):
        try:
            cells = next(reader)
        except csv.Error:
            cells = []
        if not cells or reader.line_num > len(body):
            raise InputError("a quotation mark is never closed", "Close it, or remove it.", path, numbers[start])
        yield numbers[start], body[start], cells


def _with_long_labels(line: str, is_text: list[bool]) -> list[str] | None:
    """The cells of an aligned row whose labels have several words. Such a label ends at a tab or at two spaces."""
    cells: list[str] = []
    for piece in re.split(r"\s{2,}|\t", line.strip()):
        is_label = len(cells) < len(is_text) and is_text[len(cells)] and not piece[0].isdigit()
        cells += [piece] if is_label else _split(piece, _BLANKS)
    return cells if len(cells) == len(is_text) else None


def _without_comment(cells: list[str], is_text: list[bool]) -> list[str]:
    for index, cell in enumerate(cells):
        if (index >= len(is_text) or not is_text[index]) and (match := _COMMENT.search(cell)):
            value = cell[: match.start()]
            if value.strip() or index >= len(is_text) or not re.match(r"#[A-Z]", cell.strip()):  # #N/A, #REF!
                return [*cells[:index], value] if value.strip() else cells[:index]
    return cells
