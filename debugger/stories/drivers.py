"""Which assignment gave a signal its value: from its nodes back through the multiplexers, in all rows at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from debugger.netlist.model import MUX
from debugger.netlist.statements import CONDITION, LABEL
from debugger.stories.run import GATE, Piece, Run
from debugger.stories.signals import Named


class Assigned(NamedTuple):
    """In these rows the piece took effect; with a `delay` of 1, what it assigned shows in the row after."""

    piece: Piece
    delay: int
    rows: int


class Trail(NamedTuple):
    assigned: list[Assigned]
    selects: list[int]  # of the multiplexers on the way
    is_stored: bool  # the signal is a register's


class Drivers:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._registers = {register.state: register for register in run.netlist.registers if run.netlist.states}
        self._followers = ~sum(1 << start for start in run.starts)

    def trail(self, nodes: Iterable[int], instance: str, rows: int) -> Trail:
        """For the values that the nodes show in these rows. Where a register keeps its value, nothing is assigned."""
        run, (ones, zeros) = self.run, self.run.waves
        found: dict[tuple[int, int], Assigned] = {}
        selects: list[int] = []
        is_stored = False

        def note(piece: Piece, delay: int, some: int) -> None:
            earlier = found.get((piece.gate, delay))
            found[piece.gate, delay] = Assigned(piece, delay, some | earlier.rows if earlier else some)

        for start in nodes:
            resetter, in_reset = self._reset(start, instance)
            if resetter is not None and rows & in_reset:
                note(resetter, 0, rows & in_reset)
            if resetter is not None and (just_after := (rows & ~in_reset & self._followers) >> 1 & in_reset):
                note(resetter, 1, just_after)
            pending = [(start, rows & ~in_reset & ~(in_reset << 1), 0)]
            for node, some, delay in pending:
                piece, fanin = run.piece(node, instance), run.netlist.fanins[node]
                if not some or (node in run.names and (node != start or delay)):
                    continue
                if node in run.loads and not delay:
                    is_stored = True
                    if piece is not None and piece.kind == GATE:
                        note(piece, 1, (some & self._followers) >> 1)
                    else:
                        pending.append((run.loads[node], (some & self._followers) >> 1, 1))
                elif piece is not None and piece.assigns:
                    note(piece, delay, some)
                elif run.netlist.ops[node] == MUX:
                    selects.append(fanin[0])
                    pending += [(fanin[1], some & zeros[fanin[0]], delay), (fanin[2], some & ones[fanin[0]], delay)]
                elif fanin and piece is None:  # a reset overrides the first input of an AND or an OR
                    pending.append((fanin[0], some, delay))
        return Trail([each for each in found.values() if each.rows], selects, is_stored)

    def _reset(self, node: int, instance: str) -> tuple[Piece | None, int]:
        """The assignment of an asynchronous reset, and the rows in which that is active."""
        register, run = self._registers.get(node), self.run
        pins = [pin for pin in (register.clear, register.preset) if pin is not None] if register else []
        rows = 0
        for pin in pins:
            rows |= run.waves.ones[pin]
        unnamed = [pin for pin in pins if pin not in run.names]
        return next((piece for piece in run.pieces_before(unnamed, instance) if piece.assigns), None), rows

    def resets(self, node: int, row: int) -> list[Named]:
        """The signal that holds a register in its asynchronous reset in this row, if one does."""
        register, run = self._registers.get(node), self.run
        pins = (register.clear, register.preset) if register else ()
        pending = [pin for pin in pins if pin is not None and run.waves.value(pin, row)]
        for each in pending:
            if each in run.names:
                return run.names[each][:1]
            pending += run.settling(each, row)
        return []

    def guards(self, trail: Trail, assignment: Piece, row: int) -> list[Piece]:
        """The label and the `if` under which it ran, as far as there are any."""
        run = self.run
        before = run.pieces_before([node for node in trail.selects if node not in run.names], assignment.instance, row)
        tests = sorted(
            (each for each in before if each.decides and each.file == assignment.file and each.line <= assignment.line),
            key=lambda each: (each.line, run.waves.value(each.node, row) is True),  # of a loop, the round that acted
        )
        labels = [each for each in tests if each.kind == LABEL and run.waves.value(each.node, row)][-1:]
        since = labels[0].line if labels else 0
        return labels + [each for each in tests if each.kind == CONDITION and each.line >= since][-1:]
