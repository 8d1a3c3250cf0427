"""A word's values in all samples as one integer, so that an operator takes a few of Python's own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from debugger.netlist.statements import Term


class Samples(Protocol):
    """Each list has a mask over the samples for each bit, the least significant first. Samples are in order of time."""

    count: int
    wanted: list[int]
    cared: list[int]

    def bits(self, term: Term) -> list[int]: ...

    def outputs(self, root: Term) -> list[int]: ...


class Need(NamedTuple):
    wanted: int
    cared: int

    def misses(self, value: int) -> int:
        return (value ^ self.wanted) & self.cared

    def is_met_by(self, value: int) -> bool:
        return not (value ^ self.wanted) & self.cared


class Piece(NamedTuple):
    cost: float  # in symbols
    term: Term
    value: int


class Planes:
    """Bit `b` of sample `s` is bit `b * count + s` of the integer."""

    def __init__(self, count: int, width: int) -> None:
        self.count, self.width = count, width
        self.every_sample, self.full = (1 << count) - 1, (1 << count * width) - 1
        self._comb = self.full // self.every_sample

    def packed(self, bits: Sequence[int]) -> int:
        return sum(mask << place * self.count for place, mask in enumerate(bits[: self.width]))

    def unpacked(self, value: int) -> list[int]:
        return [value >> place * self.count & self.every_sample for place in range(self.width)]

    def in_every_bit(self, samples: int) -> int:
        return samples * self._comb

    def in_any_bit(self, value: int) -> int:
        width = self.width
        while width > 1:
            width = (width + 1) // 2
            value = value >> width * self.count | value & (1 << width * self.count) - 1
        return value

    def constant_in(self, need: Need) -> int | None:
        """The least number that meets the need."""
        ones, zeros = self.unpacked(need.wanted & need.cared), self.unpacked(~need.wanted & need.cared)
        if any(one and zero for one, zero in zip(ones, zeros)):
            return None
        return sum(1 << place for place, one in enumerate(ones) if one)

    def constant(self, number: int) -> int:
        return self.packed([self.every_sample if number >> place & 1 else 0 for place in range(self.width)])

    def add(self, a: int, b: int) -> int:
        while b:
            a, b = a ^ b, (a & b) << self.count & self.full
        return a

    def subtract(self, a: int, b: int) -> int:
        return self.add(a ^ self.full, b) ^ self.full


def bracketed(term: Term, operator: str = "") -> Term:
    """Mixed operators get brackets even where Verilog needs none."""
    is_mixed = term.kind == "choice" or (term.kind == "binary" and (term.text != operator or operator == "-"))
    return Term("brackets", "", (term,)) if is_mixed else term


def joined(operator: str, left: Term, right: Term) -> Term:
    if right.kind == "binary" and right.text == operator != "-" and right.span is None:
        return joined(operator, joined(operator, left, right.operands[0]), right.operands[1])
    return Term("binary", operator, (bracketed(left, operator), bracketed(right, operator)))


def number(width: int, value: int) -> Term:
    if width <= 4:
        return Term("number", f"{width}'b{value:0{width}b}")
    return Term("number", f"{width}'d{value}" if value < 100 else f"{width}'h{value:x}")
