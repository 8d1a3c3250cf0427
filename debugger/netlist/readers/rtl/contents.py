"""Files for `$readmemh` and `$readmemb`."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Sequence

from debugger.system.errors import InputError
from debugger.system.files import read_text

_COMMENT = re.compile(r"//[^\r\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_HEXADECIMAL = str.maketrans({**{f"{value:x}": f"{value:04b}" for value in range(16)}, "x": "xxxx", "z": "xxxx"})


def find_contents(name: str, place: tuple[str, int], include_dirs: Sequence[str]) -> str:
    """Beside the file that names it, or else from the current folder, or from one that is searched for includes."""
    paths = (os.path.join(folder, name) for folder in (os.path.dirname(place[0]), "", *include_dirs))
    path = next(filter(os.path.isfile, paths), None)
    if path is None:
        raise InputError(f"cannot find the file {name}", "Put it beside this one.", *place)
    return path


def _entries(path: str, is_binary: bool) -> Iterator[str]:
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), read_text(path))
    digits = "01xz" if is_binary else "0-9a-fxz"
    entry = re.compile(rf"@[0-9a-f][0-9a-f_]*|_*[{digits}][{digits}_]*", re.IGNORECASE)
    for line, words in enumerate(map(str.split, text.split("\n")), 1):
        for word in words:
            if not entry.fullmatch(word):
                cause = f"{word[:40]!r} is no {'binary' if is_binary else 'hexadecimal'} word"
                remedy = "Give bare digits with blanks between the words, and @ before an address."
                raise InputError(cause, remedy, path, line)
            yield word.replace("_", "").lower()


def read_contents(
    path: str, is_binary: bool, width: int, dimensions: Sequence[range], bounds: Sequence[int | None]
) -> Iterator[tuple[int, str]]:
    """Each word's address, counted from the lowest indices, and its digits. `bounds` are the call's start and end."""
    rows, row_size = dimensions[0], math.prod(map(len, dimensions[1:]))
    first, last, *_ = [bound for bound in bounds if bound is not None] + [rows[0], rows[-1]][len(bounds) :]
    step = 1 if first <= last else -1
    row, column = first, 0
    for entry in _entries(path, is_binary):
        if entry[0] == "@":
            row, column = int(entry[1:], 16), 0
            continue
        if row in rows and min(first, last) <= row <= max(first, last):
            digits = entry.replace("z", "x") if is_binary else entry.translate(_HEXADECIMAL)
            yield (row - rows[0]) * row_size + column, digits.rjust(width, "0")[-width:]
        column += 1
        if column == row_size:
            row, column = row + step, 0
