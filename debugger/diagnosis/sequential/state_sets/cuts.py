"""Dominance through time: a gate *covers* another if every path from that one to a checked net passes through it.

Paths may pass registers, and the covering gate may have many outputs. It can give whatever values the other one would
have caused there. So refuting a gate refutes all that it covers, and confirming one confirms all that cover it. A
prescaler's one output thus stands for its whole counter.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from debugger.netlist.model import Netlist
from debugger.simulation.memories import ports_of
from debugger.simulation.program import FIRST_SOURCE, Program


class Cuts:
    def __init__(self, netlist: Netlist, program: Program, checked: Collection[int]) -> None:
        self._netlist, self._program, self._checked = netlist, program, checked
        self._fanins: list[tuple[int, ...]] = [()] * program.first_step
        self._fanins += [(select >> 1, low >> 1, high >> 1) for select, low, high in program.steps]
        for register in range(program.registers):
            self._fanins[FIRST_SOURCE + register] = (program.first_load + register,)
        reads, writes = ports_of(program)
        for read in reads:
            written = [write for write in writes if write.memory == read.memory]
            pins = [*read.address, *(pin for write in written for pin in (*write.address, *write.enables, *write.data))]
            self._fanins.append(tuple(pin >> 1 for pin in pins))
            for literal in read.data:
                self._fanins[literal >> 1] = (len(self._fanins) - 1,)

    def _slots(self, nodes: Iterable[int]) -> list[int]:
        return [self._program.literals[node] >> 1 for node in nodes]

    def _cone(self, nodes: Iterable[int], cut: Iterable[int] = ()) -> list[int]:
        """The slots that reach these nodes otherwise than through the cut, the nearest first."""
        fanins, is_seen, cone = self._fanins, bytearray(len(self._fanins)), []
        for slot in self._slots(cut):
            is_seen[slot] = True
        for slot in self._slots(nodes):
            if not is_seen[slot]:
                is_seen[slot] = True
                cone.append(slot)
        for slot in cone:
            for source in fanins[slot]:
                if not is_seen[source]:
                    is_seen[source] = True
                    cone.append(source)
        return cone

    def registers_before(self, nodes: Iterable[int]) -> list[int]:
        """Those that can reach the nodes, by their places in the program."""
        registers = range(self._program.registers)
        return [slot - FIRST_SOURCE for slot in self._cone(nodes) if slot - FIRST_SOURCE in registers]

    def nearest_first(self, gates: Iterable[int]) -> list[int]:
        """By their distance from the checked nets, so that a gate comes before those that it covers."""
        places = {slot: place for place, slot in enumerate(self._cone(self._checked))}

        def distance(gate: int) -> int:
            return min(places.get(slot, len(places)) for slot in self._slots(self._netlist.outputs_of(gate)))

        return sorted(sorted(gates), key=distance)

    def covered(self, gate: int, among: Iterable[int]) -> list[int]:
        """With the gate itself, if it is among them."""
        outputs_of = self._netlist.outputs_of
        open_slots = set(self._cone(self._checked, outputs_of(gate)))
        return [other for other in among if open_slots.isdisjoint(self._slots(outputs_of(other)))]
