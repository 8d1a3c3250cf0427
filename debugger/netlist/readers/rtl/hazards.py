"""Where a simulator may run the text differently from the circuit that it describes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from debugger.netlist.readers.rtl.designed import Constants
from debugger.netlist.readers.rtl.drivers import Drivers
from debugger.netlist.readers.rtl.flow import Assigned
from debugger.netlist.readers.rtl.process import Process
from debugger.netlist.readers.rtl.signals import Variable
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.statements import Hazard, blocking_race


def _names(variables: Iterable[Variable]) -> tuple[str, ...]:
    return tuple(dict.fromkeys((each.scope.prefix if each.scope else "") + each.symbol.name for each in variables))


def _listed(variables: Iterable[Variable]) -> str:
    return ", ".join(dict.fromkeys(variable.symbol.name for variable in variables))


class Hazards:
    def __init__(self, drivers: Drivers) -> None:
        self.drivers, self.source = drivers, drivers.source
        self.clocked: list[Process] = []
        self.meant_latches: set[Process] = set()
        self._found: dict[tuple[str, str, int, str], Hazard] = {}  # one for all instances
        self._early_reads: dict[Process, list[Variable]] = {}
        self._shared: set[tuple[Process, Variable]] = set()
        self._reset_loads: dict[Process, dict[Variable, list[int]]] = {}

    def _add(self, kind: Any, process: Process, location: Slang, targets: Iterable[Variable], text: str) -> None:
        place = self.source.place(location)
        new = Hazard(kind, *place, process.scope.module, _names(targets), text)
        old = self._found.get((kind, *place, text), new)
        self._found[kind, *place, text] = new._replace(targets=tuple(dict.fromkeys(old.targets + new.targets)))

    def of_combinational(
        self, process: Process, results: dict[Variable, Assigned], listed: set[int] | None, is_implicit: bool
    ) -> None:
        """`listed` has the wires of its sensitivity list, and `is_implicit` says that it has `@*`."""
        inputs = [variable for variable in process.reads if variable not in results]
        if listed is not None:
            if lacking := sorted((v for v in inputs if not process.wires_read(v) <= listed), key=lambda v: v.name):
                text = f"the sensitivity list lacks {_listed(lacking)}; it is read as @*, which a simulator does not do"
                self._add("sensitivity", process, process.location, results, text)
        elif is_implicit and (hidden := [variable for variable in inputs if variable not in process.named]):
            text = f"@* leaves out {_listed(hidden)}, which only a function or task reads; use always_comb"
            self._add("sensitivity", process, process.location, results, text)
        for variable, assigned in results.items():
            own = {wire for wire, enable in zip(variable.wires, assigned.enables) if enable}
            early = process.wires_read(variable) & own
            if variable in process.blocking and early:
                self._early_reads.setdefault(process, []).append(variable)
            elif listed is not None and not early <= listed:
                text = f"the sensitivity list lacks {variable.symbol.name}, which the block assigns with <= and reads"
                self._add("sensitivity", process, process.location, results, text)

    def at_reset_edge(self, process: Process, variable: Variable, value: int) -> None:
        self._reset_loads.setdefault(process, {}).setdefault(variable, []).append(value)

    def finish(self) -> list[Hazard]:
        """Once the wires have their sources."""
        self._of_drivers()
        self._races()
        constants = Constants(self.drivers.circuit)
        for process, loads in self._reset_loads.items():
            varying = [v for v, values in loads.items() if v.is_read and None in map(constants.of, values)]
            if varying:
                text = f"a simulator also loads {_listed(varying)} at the edge of the reset, and only at edges"
                self._add("reset edge", process, process.location, varying, f"{text}; give it a constant there")
        return sorted(self._found.values(), key=lambda hazard: (hazard.file, hazard.line))

    def _of_drivers(self) -> None:
        latches: dict[Process, dict[Variable, None]] = {}
        for kind, driver in self.drivers.findings:
            process, variable = driver.process, driver.variable
            if kind == "latch":
                latches.setdefault(process, {})[variable] = None
            elif (process, variable) not in self._shared:
                self._shared.add((process, variable))
                text = f"another block also assigns {variable.symbol.name}; if both do so at one edge, they race"
                self._add("race", process, process.written[variable], [variable], text)
        for process, variables in latches.items():
            if process not in self.meant_latches:
                text = (
                    f"a latch is inferred for {_listed(variables)}, which some path through this block does not assign"
                )
                self._add("latch", process, process.location, variables, text)
        for process, early in self._early_reads.items():
            if stale := [variable for variable in early if variable not in latches.get(process, ())]:
                text = f"this block reads {_listed(stale)} before it assigns it; a simulator takes the old value"
                self._add("stale read", process, process.location, process.written, f"{text}, and synthesis the new")

    def _races(self) -> None:
        """A blocking assignment races with a clocked block that its value reaches through ports or logic."""
        writes = [(process, variable) for process in self.clocked for variable in process.blocking if variable.is_read]
        readers = self._clocked_readers() if writes else {}
        for process, variable in writes:
            others = (readers.get(self.drivers.root(wire) >> 1, process) for wire in variable.wires)
            if any(other is not process for other in others):
                self._add("race", process, process.blocking[variable], [variable], blocking_race(variable.symbol.name))

    def _clocked_readers(self) -> dict[int, Process | None]:
        """By signal, the clocked block that reads it, at once or through logic. None stands for several."""
        circuit, readers = self.drivers.circuit, dict[int, Process | None]()
        for process in self.clocked:
            pending = [wire >> 1 for variable in process.reads for wire in process.wires_read(variable)]
            while pending:
                signal = pending.pop()
                if signal not in readers:
                    readers[signal] = process
                elif readers[signal] not in (process, None):
                    readers[signal] = None
                else:
                    continue
                pending += [literal >> 1 for literal in circuit.reads(signal)]
        return readers
