"""Verilog's number literals, read and written in the user's base."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}
_BASED = re.compile(r"(\d*)'(s?)([bodh])(\w+)")


class Number(NamedTuple):
    value: int  # with unknown digits as 0; -1 for `'1`, which fills any width
    width: int
    is_signed: bool
    is_sized: bool
    base: int = 10


@lru_cache(maxsize=1 << 12)
def number_of(text: str) -> Number:
    plain = re.sub("[xz?]", "0", text.lower().replace("_", ""))
    if found := _BASED.fullmatch(plain):
        value = int(found[4], _BASES[found[3]])
        width = int(found[1] or max(32, value.bit_length()))
        return Number(value & (1 << width) - 1, width, bool(found[2]), bool(found[1]), _BASES[found[3]])
    if plain.startswith("'"):
        return Number(-int(plain[1:]), 1, False, True)
    return Number(int(plain), max(32, int(plain).bit_length() + 1), True, False)


def written_like(text: str, value: int) -> str:
    """The value with the size, base, letter case and grouping of `text`."""
    head = re.match(r"[\d_]*'[sS]?([bodhBODH])", text)
    if head is None:
        return f"'{value}" if text.startswith("'") else str(value)
    old, form = text[head.end() :], {"b": "b", "o": "o", "d": "d", "h": "x"}[head[1].lower()]
    count = len(old.replace("_", ""))
    digits = format(value, form.upper() if form == "x" and old.isupper() else form)
    if form != "d":
        digits = digits.zfill(count)
    if "_" in old and len(digits) == count:
        rest = iter(digits)
        digits = "".join(character if character == "_" else next(rest) for character in old)
    return head[0] + digits
