"""Rows as `$readmemb` and `$readmemh` take them: one word, whose bits are split over the columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from debugger.system.errors import InputError
from debugger.vectors.sheet_cells import Sheet

_WORD = re.compile(r"[0-9a-fxz?_ \t-]+", re.IGNORECASE)
_COMMENT = re.compile(r"#|//")
_BITS = {f"{digit:x}": f"{digit:04b}" for digit in range(16)} | dict.fromkeys("xz?-", "xxxx")


def without_block_comments(lines: list[str]) -> list[str]:
    """Line numbers stay as they are."""
    pattern = r"(?:#|//)[^\n]*|(/\*.*?\*/)"
    text = re.sub(pattern, lambda m: "\n" * m[0].count("\n") if m[1] else m[0], "\n".join(lines), flags=re.DOTALL)
    return text.split("\n")


def is_packed(line: str, widths: Sequence[int]) -> bool:
    """Whether the row is one word, or binary groups that hold every bit but are too few to be the cells."""
    text = _COMMENT.split(line)[0].strip()
    groups = text.split()
    if len(groups) >= len(widths) or not all(widths) or not _WORD.fullmatch(text):
        return False
    digits = "".join(groups).replace("_", "")
    return len(digits) == sum(widths) or (len(groups) == 1 and (len(digits) > 1 or "_" in text))


def unpack(sheet: Sheet, body: Sequence[str], widths: Sequence[int], radix: str | None) -> None:
    """Fill in the sheet's columns."""
    spans = list(pairwise([0, *accumulate(widths)]))
    words = [_COMMENT.split(line)[0].strip().lower() for line in body]
    rows = []
    for row, word in enumerate(words):
        try:
            rows.append(_cells(word, widths, spans, radix))
        except InputError as error:
            raise sheet.error(row, error.cause, error.remedy) from None
    sheet.columns = list(zip(*rows))
    groups = list(map(len, words[0].split("_")))
    if len(groups) == len(widths) and sum(groups) == sum(widths) and groups != list(widths):
        sheet.notes.append("the groups between _ are not as wide as the columns; check the order of the columns")


def _cells(word: str, widths: Sequence[int], spans: Sequence[tuple[int, int]], radix: str | None) -> list[str]:
    total, fields = spans[-1][1], re.split(r"[_ \t]+", word)
    digits = "".join(fields)
    if not _WORD.fullmatch(word):
        remedy = "Write one word of digits on each line, with no address."
        raise InputError(f"the row {word[:60]!r} is not a word of digits", remedy)
    if len(digits) == total and not digits.strip("01xz?-"):
        return ["'b" + digits[start:stop] for start, stop in spans]
    is_hex_word = radix == "hex" and len(digits) == (total + 3) // 4
    if len(fields) == len(widths) and (radix or digits.strip("01xz?-") or _are_nibbles(fields, widths)):
        if is_hex_word and any(4 * len(field) != width for field, width in zip(fields[1:], widths[1:])):
            remedy = "Remove each _ if the row is one number, or put a space for each if it separates the columns."
            raise InputError(f"the row {word[:60]!r} could be one number or one for each column", remedy)
        return fields
    if is_hex_word:
        bits = "".join(map(_BITS.__getitem__, digits))
        if "1" not in bits[:-total]:
            return ["'b" + bits[-total:][start:stop] for start, stop in spans]
        raise InputError(f"the row {word[:60]!r} has more than the {total} bits of the columns", "Check the columns.")
    remedy = "Give every bit, and check the columns. For hexadecimal rows, add --radix hex."
    raise InputError(f"the row has {len(digits)} digits, and the columns have {total} bits", remedy)


def _are_nibbles(fields: Sequence[str], widths: Sequence[int]) -> bool:
    return all(len(field) == (width + 3) // 4 for field, width in zip(fields, widths))
