"""What a run shows about the order of events within an instant: races, and loops that do not settle."""

from __future__ import annotations

from debugger.netlist.clocks import refusal
from debugger.netlist.model import Netlist
from debugger.netlist.phasing import Phasing
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.vectors.model import Observations

_MOST_RACES = 5


def _when(observations: Observations, row: int) -> str:
    start = next(rows.start for rows in observations.traces or () if row in rows)
    label = observations.labels[row] if observations.labels else ""
    return f"cycle {row - start + observations.first_cycle:,}" + (f" ({label})" if label else "")


def refuse_unsettled(phasing: Phasing, evidence: Evidence) -> None:
    moving = [(lowest(rows), index) for index, node in phasing.unsettled if (rows := evidence.waves.ones[node])]
    if moving:
        row, index = min(moving)
        cause = f"is in a loop of latches, clocks or resets that does not settle in {_when(evidence.observations, row)}"
        raise refusal(evidence.netlist, evidence.netlist.registers[index], cause, "Break the loop, or use --scan.")


def race_warnings(phasing: Phasing, evidence: Evidence) -> list[str]:
    """A race is real if a derived clock loads a value that the same instant has changed. Delays then decide."""
    netlist, waves, races = evidence.netlist, evidence.waves, dict[int, tuple[int, int]]()
    for index, phase, loads in phasing.late_loads:
        if rows := waves.ones[loads] & _changed(waves, netlist.registers[index].data, phasing.phases[phase]):
            races[index] = min((lowest(rows), phase), races.get(index, (evidence.observations.rows, 0)))
    warnings = []
    for index, (row, phase) in sorted(races.items(), key=lambda race: race[::-1])[:_MOST_RACES]:
        register = netlist.registers[index]
        source = _source(netlist, waves, register.data, phasing.phases[phase], row)
        warnings.append(
            f"race in {_when(evidence.observations, row)}: {source} changes at the instant at which the derived clock"
            f" of {register.name} loads it; the new value is taken, but delays could give the old one"
        )
    more = len(races) - len(warnings)
    return warnings + ([f"{more:,} more registers have such races"] if more else [])


def _changed(waves: Waves, node: int, copies: dict[int, int]) -> int:
    copy = copies.get(node, node)
    return waves.ones[node] & waves.zeros[copy] | waves.zeros[node] & waves.ones[copy]


def _source(netlist: Netlist, waves: Waves, node: int, copies: dict[int, int], row: int) -> str:
    """The register or input from which the node's change comes."""
    registers = {register.state: register.name for register in netlist.registers}
    reads = {node: memory.name for memory in netlist.memories for port in memory.reads for node in port.data}
    while node not in registers and netlist.fanins[node]:
        if netlist.fanins[node][0] in reads:
            return f"what is read from {reads[netlist.fanins[node][0]]}"
        node = next(source for source in netlist.fanins[node] if _differs(waves, source, copies, row))
    return registers.get(node) or f"the input {netlist.net_names.get(node, '')}"


def _differs(waves: Waves, node: int, copies: dict[int, int], row: int) -> bool:
    return waves.value(node, row) != waves.value(copies.get(node, node), row)
