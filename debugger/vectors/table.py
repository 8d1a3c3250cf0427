"""Vector tables: CSV, TSV, other separators and aligned columns, with titles and comments."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from debugger.errors import InputError
from debugger.files import decode, read_bytes
from debugger.vectors.binding import check_row_count, lines_of, some_of
from debugger.vectors.model import Observations
from debugger.vectors.names import Names, label_kind
from debugger.vectors.options import VectorOptions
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
    offset: int  # of its line
    separator: str
    headings: list[str]


def read(path: str, names: Names, options: VectorOptions) -> Observations:
    lines = _lines(path)
    header = _find_header(lines, names, path)
    is_text = [not name or (bool(label_kind(name)) and not names.exact(name)) for name in header.headings]
    numbers = _data_lines(lines, header, is_text[0], bool(names.netlist.states), path)
    body = [lines[number - 1] for number in numbers]
    columns = _fixed_columns(body, header.separator, is_text)
    if columns is None:
        rows = list(_rows(body, numbers, header.separator, is_text, path))
        numbers, columns = [number for number, _ in rows], list(zip(*(cells for _, cells in rows)))
    return interpret(Sheet(path, header.headings, columns, header.offset + 1, numbers), names, options.radix)


def _lines(path: str) -> list[str]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("the file is a workbook or an archive, not a text table", "Save the sheet as CSV.", path)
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
        remedy = f"Start the table with a line of port names, such as {some_of(list(names.ports))}."
        raise InputError(f"no line names ports of {names.netlist.top}", remedy, path, 1)
    for index, line in enumerate(lines[: best.offset]):
        if _is_data(line) and len(_split(line, best.separator)) == len(best.headings):
            raise InputError("values stand above the line of names", "Move the names to the top.", path, index + 1)
    return best


def _headings(line: str, separator: str) -> list[str]:
    """The names in a line, without the marks of a comment around or after them. A `#` column counts the rows."""
    if not re.match(rf"\s*# *{re.escape(separator)}", line) or separator == _BLANKS:
        line = re.sub(r"^\s*(#+|//)", "", line)
    if separator == _BLANKS:
        line = re.sub(r"(?i)\b(time) ([(\[][a-z]+[)\]])", r"\1\2", line)
    return [cell.strip() for cell in _split(re.split(r" (?:# ?\w|//)", line, maxsplit=1)[0], separator)]


def _is_net(heading: str, names: Names) -> bool:
    try:
        return names.find(heading, fold_nets=False) is not None
    except InputError:
        return True


def _is_data(line: str) -> bool:
    return not line.strip('01xX-,;|" \t') and ("0" in line or "1" in line)


def _data_lines(lines: list[str], header: _Header, starts_with_text: bool, has_state: bool, path: str) -> list[int]:
    """The numbers of the lines that hold vectors."""
    numbers: list[int] = []
    heading_line = lines[header.offset].strip()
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
        raise InputError("the table has no vectors", "Add a line of values below the names.", path, header.offset + 1)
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
