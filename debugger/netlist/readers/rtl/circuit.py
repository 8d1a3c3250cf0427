"""The design's logic while it is being built: a graph of selects whose leaves are wires, buffers, nets and unknowns.

A *wire* is a bit of a declared signal. Processes read wires in any order, and each gets its source once all are done.
A *buffer* repeats its source, but belongs to a gate and so is free when that gate is at fault. A leaf that is none of
these, and no net of the builder's, is unknown.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import pyslang

from debugger.netlist.readers.rtl.source import Place, Slang
from debugger.netlist.statements import Statement
from debugger.netlist.words import Word, WordGraph

_BITS = bytes.maketrans(b"01", b"\0\1")
_DIGITS = bytes.maketrans(b"\0\1", b"01")


def bits_of(value: int, width: int) -> Word:
    return list(f"{value % (1 << width):0{width}b}".encode().translate(_BITS)[::-1]) if width else []


def number_of(word: Word, is_signed: bool = False) -> int | None:
    """None unless the word is constant."""
    if not word or max(word) > 1:
        return None if word else 0
    value = int(bytes(word).translate(_DIGITS)[::-1], 2)
    return value - (1 << len(word)) if is_signed and word[-1] else value


def digits_of(value: Slang) -> str | None:
    """A constant of slang's as 0, 1, x and z, most significant first. None if it is no integer or aggregate of such."""
    content = value if isinstance(value, pyslang.SVInt) else value.value
    if isinstance(content, pyslang.SVInt):
        width = content.bitWidth
        if content.hasUnknown:
            return "".join(str(content[place]) for place in reversed(range(width)))
        return f"{int(content) % (1 << width):0{width}b}"
    if isinstance(content, list):
        parts = [digits_of(element) for element in content]
        return None if None in parts else "".join(map(str, parts))
    return None


class BitGate(NamedTuple):
    """The gate of a single buffer, where statements are no suspects."""

    name: str
    kind: str
    place: Place
    literal: int
    may_be_renamed: bool


Owner = Statement | BitGate  # of a buffer; it becomes a gate once something reads that


class Circuit(WordGraph):
    def __init__(self) -> None:
        super().__init__()
        self.sources: dict[int, int] = {}  # by wire; these four are keyed by signal, which is half the literal
        self.buffers: dict[int, int] = {}  # the source of each
        self.owners: dict[int, Owner] = {}
        self.nets: dict[int, int] = {}
        self.undefined: dict[int, str] = {}  # by literal: the unknowns that are written as `x` or `z`

    def leaves(self, count: int) -> Word:
        self.size += count
        return list(range(2 * (self.size - count), 2 * self.size, 2))

    def written(self, digits: str) -> Word:
        if not digits.strip("01"):
            return list(digits.encode().translate(_BITS)[::-1])
        return [int(digit) if digit in "01" else self.undefined_bit(digit) for digit in reversed(digits)]

    def undefined_bit(self, digit: str) -> int:
        literal = self.leaf()
        self.undefined[literal] = digit
        return literal

    def is_floating(self, literal: int) -> bool:
        return self.undefined.get(literal) == "z"

    def buffered(self, word: Word, owner: Owner) -> Word:
        buffers, owners = self.buffers, self.owners
        for signal, source in enumerate(word, self.size):
            buffers[signal], owners[signal] = source, owner
        return self.leaves(len(word))

    def of_net(self, net: int) -> int:
        literal = self.leaf()
        self.nets[literal >> 1] = net
        return literal

    def reads(self, signal: int) -> tuple[int, ...]:
        """The literals that it is computed from."""
        if signal in self.steps:
            return self.steps[signal]
        if signal in self.sources:
            return (self.sources[signal],)
        return (self.buffers[signal],) if signal in self.buffers else ()

    def all_reads(self) -> dict[int, tuple[int, ...]]:
        """`reads` for each signal that has any."""
        reads: dict[int, tuple[int, ...]] = dict(self.steps)
        for sources in (self.sources, self.buffers):
            reads.update(zip(sources, zip(sources.values())))
        return reads

    def behind_wires(self, literal: int) -> int:
        """There must be no loop."""
        while literal >> 1 in self.sources:
            literal = self.sources[literal >> 1] ^ (literal & 1)
        return literal

    def split(
        self, literal: int, is_special: Callable[[int], bool], known: dict[int, tuple[int, int]]
    ) -> tuple[int, int]:
        """Where selects choose between values and special leaves, such as `z`: the value, and whether it is special."""
        if is_special(literal):
            return 0, 1
        if literal >> 1 not in self.steps:
            return literal, 0
        if literal not in known:
            select, *branches = self.steps[literal >> 1]
            (low, low_is), (high, high_is) = (self.split(b ^ (literal & 1), is_special, known) for b in branches)
            value = high if low_is == 1 else low if high_is == 1 else self.select(select, low, high)
            known[literal] = value, self.select(select, low_is, high_is)
        return known[literal]
