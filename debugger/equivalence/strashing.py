"""A graph of two-input AND and XOR nodes in which equal structure is built once (structural hashing).

A literal is twice a node, plus one if inverted. Node 0 is the constant 0.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import reduce

from debugger.netlist.model import AND, MUX, XOR
from debugger.netlist.semantics import INVERTS, IS_AND, IS_OR, IS_PARITY

FALSE, TRUE = 0, 1

Rails = tuple[int, int]  # a three-valued signal: the literals for "certainly 1" and "certainly 0"


class Graph:
    def __init__(self) -> None:
        # By node. An AND has its smaller literal first, an XOR its larger; a variable has none.
        self.fanins: list[tuple[int, ...]] = [()]
        self._literals: dict[tuple[int, int], int] = {}

    def variable(self) -> int:
        self.fanins.append(())
        return 2 * len(self.fanins) - 2

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a <= TRUE:
            return b if a else FALSE
        if a >> 1 == b >> 1:
            return a if a == b else FALSE
        return self._node((a, b))

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        sign = (a ^ b) & 1
        a, b = a & ~1, b & ~1
        if a == b or not a or not b:
            return a ^ b ^ sign
        return self._node((a, b) if a > b else (b, a)) ^ sign

    def choose(self, select: int, low: int, high: int) -> int:
        if low >> 1 == high >> 1:
            return low if low == high else self.differ(select, low)
        return self.either(self.both(select ^ 1, low), self.both(select, high))

    def all_of(self, literals: Iterable[int]) -> int:
        level = sorted(set(literals)) or [TRUE]
        while len(level) > 1:
            level = [*map(self.both, level[::2], level[1::2]), *level[len(level) & ~1 :]]
        return level[0]

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def operation(self, op: int, inputs: Sequence[int]) -> int:
        """A netlist's operation: logic or a constant."""
        if IS_AND[op]:
            literal = self.both(*inputs) if len(inputs) == 2 else self.all_of(inputs)
        elif IS_OR[op]:
            literal = self.either(*inputs) if len(inputs) == 2 else self.any_of(inputs)
        elif IS_PARITY[op]:
            literal = reduce(self.differ, sorted(inputs), FALSE)
        elif op == MUX:
            return self.choose(*inputs)
        else:
            literal = FALSE
        return literal ^ INVERTS[op]

    def ternary(self, op: int, inputs: Sequence[Rails]) -> Rails:
        """The same logic operation in three values, as the simulator computes it."""
        ones, zeros = zip(*inputs)
        if IS_AND[op]:
            one, zero = self.all_of(ones), self.any_of(zeros)
        elif IS_OR[op]:
            one, zero = self.any_of(ones), self.all_of(zeros)
        elif IS_PARITY[op]:
            known, odd = self.all_of(map(self.either, ones, zeros)), reduce(self.differ, ones)
            one, zero = self.both(known, odd), self.both(known, odd ^ 1)
        else:
            select_one, select_zero = inputs[0]
            one, zero = (
                self.any_of([self.both(select_zero, low), self.both(select_one, high), self.both(low, high)])
                for _, low, high in (ones, zeros)
            )
        return (zero, one) if INVERTS[op] else (one, zero)

    def cone(self, literals: Iterable[int], known: Container[int]) -> list[int]:
        """The nodes that the literals depend on, rising, as far as they are not `known`."""
        fanins = self.fanins
        seen = {literal >> 1 for literal in literals if literal >> 1 not in known}
        nodes = list(seen)
        for node in nodes:
            for literal in fanins[node]:
                source = literal >> 1
                if source not in known and source not in seen:
                    seen.add(source)
                    nodes.append(source)
        return sorted(nodes)

    def substituted(self, literals: Sequence[int], replacements: Mapping[int, int]) -> list[int]:
        """The literals with others in place of some variables."""
        new = {variable >> 1: literal for variable, literal in replacements.items()}
        for node in self.cone(literals, new):
            new[node] = 2 * node
            if self.fanins[node]:
                a, b = self.fanins[node]
                new[node] = (self.both if a < b else self.differ)(new[a >> 1] ^ (a & 1), new[b >> 1] ^ (b & 1))
        return [new[literal >> 1] ^ (literal & 1) for literal in literals]

    def add_rails(self, literals: Sequence[int], certain: dict[int, int]) -> None:
        """Extend `certain`, which says by literal when it is certainly 1, to their cone. Other variables never are."""
        for node in self.cone(literals, {literal >> 1 for literal in certain}):
            one = zero = FALSE
            if self.fanins[node]:
                a, b = self.fanins[node]
                inputs = [(certain[a], certain[a ^ 1]), (certain[b], certain[b ^ 1])]
                one, zero = self.ternary(AND if a < b else XOR, inputs)
            certain[2 * node], certain[2 * node + 1] = one, zero

    def _node(self, fanin: tuple[int, int]) -> int:
        literal = self._literals.get(fanin)
        if literal is None:
            literal = self._literals[fanin] = 2 * len(self.fanins)
            self.fanins.append(fanin)
        return literal
