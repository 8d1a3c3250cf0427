"""The type in front of a declared name, and the strength and delay in front of a driver."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from debugger.netlist.readers.verilog.literals import integer
from debugger.netlist.readers.verilog.syntax import (
    Bounds,
    Expression,
    Unsynthesisable,
    closing,
    split_at_colon,
    unreadable,
)

NETS = {"wire", "tri", "uwire", "supply0", "supply1", "tri0", "tri1", "wand", "wor", "triand", "trior"}
_WIDTHS = {"integer": 32, "int": 32, "byte": 8, "shortint": 16, "longint": 64, "time": 64}
_TWO_STATE = {"bit", "int", "byte", "shortint", "longint"}
_REAL = {"real", "realtime", "shortreal"}
_VARIABLES = {"reg", "logic", "var", *_TWO_STATE, *_WIDTHS}
# SystemVerilog's words are types only before a name or a range, since Verilog allows them as names.
_QUALIFIER = re.compile(
    rf"\s*({'|'.join(sorted(NETS))}|reg|signed|unsigned|scalared|vectored|integer|time|real|realtime"
    r"|(?:logic|bit|var|int|byte|shortint|longint|shortreal|string)(?=\s+[\w\\]|\s*\[))(?![\w$])"
)
_STRENGTH = re.compile(r"\s*\(\s*(supply|strong|pull|weak|highz)[01]\s*(?:,\s*([a-z]+)[01]\s*)?\)")


class Type(NamedTuple):
    words: set[str]
    packed: tuple[Bounds, ...]
    has_strength: bool

    @property
    def is_signed(self) -> bool:
        is_number = not self.words.isdisjoint(_WIDTHS) and self.words.isdisjoint(("unsigned", "time"))
        return "signed" in self.words or is_number

    @property
    def is_variable(self) -> bool:
        return self.words.isdisjoint(NETS) and not self.words.isdisjoint(_VARIABLES)

    @property
    def keyword(self) -> str:
        """The word that changes what value it has, if any."""
        if not self.words.isdisjoint(_TWO_STATE):
            return "bit"
        return min(self.words & (_REAL | NETS) - {"wire", "tri", "uwire"}, default="")


def read_type(word: str, text: str, parse: Callable[[str], Expression]) -> tuple[Type, str]:
    """`word` starts the declaration, and `text` follows it. Also returns the list of names."""
    words, (has_strength, text) = {word}, without_timing(text)
    while qualifier := _QUALIFIER.match(text):
        words.add(qualifier[1])
        text = text[qualifier.end() :]
    packed, text = read_ranges(text, parse)
    packed = packed or tuple((integer(_WIDTHS[word] - 1), integer(0)) for word in words if word in _WIDTHS)
    return Type(words, packed, has_strength), without_timing(text)[1]


def starts_with_type(text: str) -> bool:
    return _QUALIFIER.match(text) is not None or text.lstrip().startswith("[")


def read_ranges(text: str, parse: Callable[[str], Expression]) -> tuple[tuple[Bounds, ...], str]:
    """The ranges at the start of the text, and what follows them. `[4]` is `[0:3]`."""
    ranges = []
    while text.lstrip().startswith("["):
        inside, text = bracketed(text)
        if sides := split_at_colon(inside):
            ranges.append((parse(sides[0]), parse(sides[1])))
        else:
            ranges.append((integer(0), ("binary", "-", [parse(inside), integer(1)])))
    return tuple(ranges), text


def bracketed(text: str) -> tuple[str, str]:
    """What the brackets at the start of the text hold, and what follows them."""
    text = text.lstrip()
    end = closing(text, 0) if text.startswith(("(", "[")) else 0
    if not end:
        raise unreadable(text)
    return text[1 : end - 1], text[end:]


def without_timing(text: str, usual: tuple[str, ...] = ("strong",)) -> tuple[bool, str]:
    """Whether it starts with a strength other than the usual ones, and the text after strength and delay."""
    strengths = set()
    if strength := _STRENGTH.match(text):
        strengths, text = set(strength.groups()) - {None, *usual}, text[strength.end() :]
    if "highz" in strengths:
        cause = "the drive strength highz makes an open-drain driver, which has no model"
        raise Unsynthesisable(cause, "Write it with bufif0 or bufif1, or --blackbox its module.")
    if delay := re.match(r"\s*#\s*([\w.]*)", text):
        text = text[delay.end() :] if delay[1] else bracketed(text[delay.end() :])[1]
    return bool(strengths), text
