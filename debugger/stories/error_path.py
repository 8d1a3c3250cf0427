"""The way that an error really took, from the failure back to where the fix makes the first difference.

The two versions of the design share no nodes, only names. So the wrong design's logic is evaluated once more, with
every named signal and every register at the value that it has with the fix. That gives each node the value that it
*would* have if all that it reads were right. From a wrong value, the path follows an input that would be different.
It ends at a node that would be wrong even so: there the edit acts.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from debugger.netlist.memories import ReadPort
from debugger.netlist.model import INPUT, MUX, ONE, ZERO
from debugger.simulation.bit_parallel import Force, propagate_ternary
from debugger.simulation.waves import Waves, settled
from debugger.stories.run import Piece, Run, digits_in
from debugger.stories.signals import Named, dotted
from debugger.system.budget import Budget


class Spot(NamedTuple):
    node: int
    row: int


class Link(NamedTuple):
    """A bit of a signal goes wrong."""

    spot: Spot  # where that first shows
    acts: int  # the row in which it is computed
    passed: tuple[Piece, ...]  # between it and its cause, the nearest first
    cause: Spot | None  # None at the origin


class ErrorPath:
    def __init__(self, wrong: Run, fixed: Run, budget: Budget) -> None:
        self.wrong, self.fixed, self._budget = wrong, fixed, budget
        netlist = wrong.netlist
        self.ports = {node: (each, port) for each in netlist.memories for port in each.reads for node in port.data}
        self.would = self._with_right_signals()

    def _twins(self) -> Iterator[tuple[int, int]]:
        """Nodes of the wrong design, each with its like in the fixed one. A later pair wins."""
        old, new = self.wrong.netlist, self.fixed.netlist
        held = {register.name: state.node for register, state in zip(new.registers, new.states)}
        yield from ((state.node, held[r.name]) for r, state in zip(old.registers, old.states) if r.name in held)
        memories = {memory.name: memory for memory in new.memories}
        for memory in old.memories:
            if memory.name in memories and len(memory.reads) == len(memories[memory.name].reads):
                for port, other in zip(memory.reads, memories[memory.name].reads):
                    yield from zip(port.data, other.data)
        for path, signal in self.wrong.signals.items():
            if path in self.fixed.signals:
                yield from zip(signal.nodes, self.fixed.signals[path].nodes)

    def _with_right_signals(self) -> Waves:
        netlist, own, right = self.wrong.netlist, self.wrong.waves, self.fixed.waves
        sources = {node: (own.ones[node], own.zeros[node]) for node, fanin in enumerate(netlist.fanins) if not fanin}
        forces = {
            node: Force(0, right.ones[twin], right.zeros[twin])
            for node, twin in self._twins()
            if netlist.ops[node] not in (INPUT, ZERO, ONE)
        }
        return settled(netlist, sources, (1 << self.wrong.observations.rows) - 1, self._budget, forces)

    def differs(self, node: int, row: int) -> bool:
        return self.wrong.waves.value(node, row) != self.would.value(node, row)

    def word_read(self, spot: Spot) -> Named:
        """The word of a memory that a read port gives."""
        memory, port = self.ports[spot.node]
        address = self.wrong.digits(port.address, spot.row)
        instance, _, name = memory.array.rpartition("/")
        index = "x" if "x" in address else int(address or "0", 2) + memory.first_index
        return Named(dotted(instance), f"{name}[{index}]", port.data)

    def links(self, failure: Spot) -> list[Link]:
        """From the origin on. While a register only keeps a wrong value, there is no link."""
        links: list[Link] = []
        spot: Spot | None = failure
        while spot is not None:
            self._budget.check()
            link = self._link(spot)
            if link.cause is None or link.cause.node != spot.node or link.passed:
                links.append(link)
            spot = link.cause or self._earlier_round(link)
        return links[::-1]

    def _earlier_round(self, origin: Link) -> Spot | None:
        """An edited statement may read its own wrong result, as a sum does. The story starts where that began."""
        run, (node, row) = self.wrong, origin.spot
        if origin.acts == row or node not in run.names:
            return None
        signal = run.names[node][0]
        pieces = run.pieces_before(run.computing(node), signal.instance)
        if not any(piece.statement and piece.assigns and signal.name in piece.statement.reads for piece in pieces):
            return None
        wrong_rows = {bit: self._differing_rows(bit) for bit in signal.nodes}
        right = ~reduce(or_, wrong_rows.values()) | sum(1 << start for start in run.starts)
        first = (right & ((1 << row) - 1)).bit_length()
        return next((Spot(bit, first) for bit, rows in wrong_rows.items() if first < row and rows >> first & 1), None)

    def _differing_rows(self, node: int) -> int:
        own, would = self.wrong.waves, self.would
        return own.ones[node] ^ would.ones[node] | own.zeros[node] ^ would.zeros[node]

    def _link(self, spot: Spot) -> Link:
        run, (node, row), passed = self.wrong, spot, list[Piece]()
        instance = run.names[node][0].instance if node in run.names else ""
        while True:
            if piece := run.piece(node, instance):
                passed.append(piece)
            earlier = self._earlier(node, row)
            if earlier is None and node in self.ports and (pins := self._last_write(node, row)):
                written = run.pieces_before([pins[-1].node], instance, pins[-1].row)
                return Link(spot, pins[-1].row, (*passed, *(each for each in written if each.assigns)), None)
            if earlier is None:
                is_loaded = node in run.loads and row not in run.starts
                return Link(spot, row - 1 if is_loaded else row, tuple(passed), None)
            node, row = earlier
            if node in run.names or (node in self.ports and not self._wrong_address(self.ports[node][1], row)):
                return Link(spot, row, tuple(passed), earlier)

    def _earlier(self, node: int, row: int) -> Spot | None:
        """What makes the node wrong. None if it would be wrong whatever it reads."""
        run, would = self.wrong, self.would
        if not self.differs(node, row):
            return None
        if node in self.ports:
            address = self._wrong_address(self.ports[node][1], row)
            return address or next((pin for pin in self._last_write(node, row) if self.differs(*pin)), None)
        if node in run.loads:
            is_passed_on = row not in run.starts and would.value(run.loads[node], row - 1) == would.value(node, row)
            return Spot(run.loads[node], row - 1) if is_passed_on else None
        fanin = run.netlist.fanins[node]
        if not fanin or (node in run.names and self._computed(node, row) != would.value(node, row)):
            return None
        if run.netlist.ops[node] == MUX:
            select = run.waves.value(fanin[0], row)
            if select is not None and would.value(fanin[1 + select], row) == would.value(node, row):
                return Spot(fanin[1 + select], row)  # the input that was chosen is enough to explain it
        return next((Spot(source, row) for source in fanin if self.differs(source, row)), None)

    def _computed(self, node: int, row: int) -> bool | None:
        """From what its inputs would be."""
        fanin = self.wrong.netlist.fanins[node]
        ones, zeros = ({source: rail[source] >> row & 1 for source in fanin} for rail in self.would)
        propagate_ternary(self.wrong.netlist, [node], ones, zeros, 1)
        return bool(ones[node]) if ones[node] or zeros[node] else None

    def _wrong_address(self, port: ReadPort, row: int) -> Spot | None:
        return next((Spot(node, row) for node in port.address if self.differs(node, row)), None)

    def _last_write(self, node: int, row: int) -> list[Spot]:
        """The enable, the address and the data with which one version or the other last wrote the bit that is read."""
        memory, port = self.ports[node]
        bit, address = port.data.index(node), self.wrong.digits(port.address, row)
        start = max((start for start in self.wrong.starts if start <= row), default=0)
        for earlier in range(row - 1, start - 1, -1):
            for write in reversed(memory.writes):
                enable, versions = write.enables[bit], (self.wrong.waves, self.would)
                if any(v.value(enable, earlier) and digits_in(v, write.address, earlier) == address for v in versions):
                    return [Spot(pin, earlier) for pin in (enable, *write.address, write.data[bit])]
        return []
