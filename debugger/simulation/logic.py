"""The function of one gate, before or after an edit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from debugger.netlist.model import AND, BUF, INPUT, NOR, NOT, ONE, OR, ZERO, Netlist
from debugger.simulation.bit_parallel import evaluate, propagate_ternary

# Constants among a function's inputs. They index the two words that end each list of values.
LOW, HIGH = -1, -2

Step = tuple[int, tuple[int, ...]]
Cube = tuple[tuple[int, bool], ...]  # (input, its value)


class Logic(NamedTuple):
    """Slots are numbered as in `Cell`: the inputs, then one for each step. `cell` names the library cell, if any."""

    arity: int
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]
    cell: str = ""

    def run(self, inputs: Iterable[int], full: int) -> list[int]:
        slots = list(inputs)
        for op, reads in self.steps:
            slots.append(evaluate(op, [slots[slot] for slot in reads], full))
        return [slots[slot] for slot in self.outputs]

    def run_ternary(self, ones: list[int], zeros: list[int], full: int) -> tuple[list[int], list[int]]:
        ones, zeros = ones + [0] * len(self.steps), zeros + [0] * len(self.steps)
        propagate_ternary(_as_netlist(self), range(self.arity, len(ones)), ones, zeros, full)
        return [ones[slot] for slot in self.outputs], [zeros[slot] for slot in self.outputs]

    def tables(self, order: Iterable[int] | None = None) -> tuple[int, ...]:
        """A truth table for each output. Input `i` is variable `order[i]`."""
        words = variables(self.arity)
        return tuple(self.run(words if order is None else [words[k] for k in order], all_rows(self.arity)))

    def with_step(self, index: int, op: int, reads: tuple[int, ...]) -> Logic:
        return Logic(self.arity, (*self.steps[:index], (op, reads), *self.steps[index + 1 :]), self.outputs)

    def widened(self) -> Logic:
        """With one more input, the last, which nothing reads yet."""
        first = self.arity
        steps = tuple((op, tuple(slot + (slot >= first) for slot in reads)) for op, reads in self.steps)
        return Logic(first + 1, steps, tuple(slot + (slot >= first) for slot in self.outputs))


@lru_cache(maxsize=1024)
def _as_netlist(logic: Logic) -> Netlist:
    ops = [INPUT] * logic.arity + [op for op, _ in logic.steps]
    fanins: list[tuple[int, ...]] = [()] * logic.arity
    fanins += [reads for _, reads in logic.steps]
    return Netlist("", ops, fanins, [], [], [], [], [], [], {}, {}, {}, [], {}, {}, {})


def primitive(op: int, arity: int) -> Logic:
    return Logic(arity, ((op, tuple(range(arity))),), (arity,))


def all_rows(arity: int) -> int:
    return (1 << (1 << arity)) - 1


@lru_cache
def variables(arity: int) -> tuple[int, ...]:
    """The truth table of each input alone."""
    return tuple(all_rows(arity) // ((1 << (1 << k)) + 1) << (1 << k) for k in range(arity))


def cover(ones: int, zeros: int, arity: int) -> list[Cube]:
    """Prime cubes that hold every row of `ones` and none of `zeros`."""
    words, full = variables(arity), all_rows(arity)
    cubes = []
    while ones:
        row = (ones & -ones).bit_length() - 1
        literals = {k: word if row >> k & 1 else word ^ full for k, word in enumerate(words)}
        for k in range(arity):
            if not evaluate(AND, [word for other, word in literals.items() if other != k], full) & zeros:
                del literals[k]
        ones &= ~evaluate(AND, list(literals.values()), full)
        cubes.append(tuple((k, bool(row >> k & 1)) for k in literals))
    return cubes


def two_level(ones: int, zeros: int, arity: int) -> Logic:
    """A sum of products, or the complement of one if that is shorter."""
    direct, opposite = cover(ones, zeros, arity), cover(zeros, ones, arity)
    is_opposite = sum(map(len, opposite)) < sum(map(len, direct))
    steps: list[Step] = []

    def add(op: int, reads: Sequence[int]) -> int:
        step = (op, tuple(reads))
        if step not in steps:
            steps.append(step)
        return arity + steps.index(step)

    products = [[k if value else add(NOT, [k]) for k, value in cube] for cube in (opposite if is_opposite else direct)]
    if not products or not products[0]:
        return Logic(arity, (((ONE if products else ZERO) ^ is_opposite, ()),), (arity,))
    if len(products) == 1:
        last = add((AND if len(products[0]) > 1 else BUF) ^ is_opposite, products[0])
    else:
        last = add(NOR if is_opposite else OR, [add(AND, slots) if len(slots) > 1 else slots[0] for slots in products])
    return Logic(arity, tuple(steps), (last,))
