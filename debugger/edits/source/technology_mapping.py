"""Building an edit from the parts that a source file can instantiate: primitives, or the cells of its library."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from debugger.edits.library import Library
from debugger.edits.model import Edit
from debugger.edits.source.source_text import Unwritable
from debugger.netlist.model import AND, BUF, MUX, NAND, NOT, ONE, OR, XOR, ZERO
from debugger.netlist.operations import complement, de_morgan, inverted_like, uninverted
from debugger.simulation.logic import Logic, all_rows, primitive


class Part(NamedTuple):
    """A primitive or cell, with its inputs as source text."""

    logic: Logic
    inputs: list[str]


class Assembly:
    """Collects the new gates that an edit needs besides the edited one. With a library, they are cells like `like`."""

    def __init__(self, new_net: Callable[[], str], library: Library | None = None, like: str = "") -> None:
        self._new_net, self._library, self._like = new_net, library, like
        self.added: list[tuple[str, Part]] = []  # each with the new net that it drives

    def edited(self, edit: Edit, inputs: Sequence[str]) -> Part:
        """The gate that drives the old outputs."""
        slots = [self.net(NOT, [text]) if edit.inverted >> place & 1 else text for place, text in enumerate(inputs)]
        logic = edit.logic
        if logic.cell or edit.form.family == "register" or (logic == edit.form.logic and any(edit.form.pins)):
            return Part(logic, slots)
        if logic.outputs != (logic.arity + len(logic.steps) - 1,):
            raise Unwritable("the gate has several outputs")
        for op, reads in logic.steps[:-1]:
            slots.append(self.net(op, [slots[slot] for slot in reads]))
        op, reads = logic.steps[-1]
        return self.part(op, [slots[slot] for slot in reads])

    def driven(self, net: str, is_negated: int) -> str:
        """The net for a gate's output, which is a new one if an inverter comes between."""
        if not is_negated:
            return net
        between = self._new_net()
        self.added.append((net, self.part(NOT, [between])))
        return between

    def net(self, op: int, inputs: Sequence[str]) -> str:
        part = self.part(op, inputs)
        self.added.append((self._new_net(), part))
        return self.added[-1][0]

    def part(self, op: int, inputs: Sequence[str]) -> Part:
        if found := self._single(op, inputs):
            return found
        if op == MUX:
            select, low, high = inputs
            return self.part(OR, [self.net(AND, [self.net(NOT, [select]), low]), self.net(AND, [select, high])])
        if op in (NOT, ZERO, ONE):
            raise Unwritable("the library has no inverter or no tie cell")
        if op == BUF or self._single(complement(op), inputs):
            return self.part(NOT, [self.net(complement(op), inputs)])
        if len(inputs) > 2:
            half = len(inputs) // 2
            halves = inputs[:half], inputs[half:]
            return self.part(op, [some[0] if len(some) == 1 else self.net(uninverted(op), some) for some in halves])
        if uninverted(op) == XOR:
            first, second = inputs
            return self.part(inverted_like(AND, op), [self.net(OR, inputs), self.net(NAND, [first, second])])
        if not self._single(complement(de_morgan(op)), inputs) and not self._single(de_morgan(op), inputs):
            raise Unwritable("the library has no two-input gate")
        return self.part(de_morgan(op), [self.net(NOT, [text]) for text in inputs])

    def _single(self, op: int, inputs: Sequence[str]) -> Part | None:
        logic = primitive(op, len(inputs))
        if self._library is None:
            return None if op == MUX else Part(logic, list(inputs))
        if len(inputs) > 4:
            return None
        (table,) = logic.tables()
        found = self._library.matching(table, table ^ all_rows(len(inputs)), len(inputs), self._like)
        return found and Part(found.logic, [inputs[place] for place in found.places])
