"""A plain list of gates and pins, with the stuck values under which the design gives every expected value."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.stuck_at import Faults, fitting_faults
from debugger.phrases import heading, printable
from debugger.result import Candidate, Result

_LEGEND = """\
# sa0, sa1: with the pin stuck at this value, every vector gives its expected values. The lines of a candidate with
# several gates hold together. `-`: no stuck value does. `?`: not tried, since there are too many combinations.
# rank\tgate\tpin\tnet\tfault"""


def _rows(problem: Problem, candidate: Candidate, faults: Faults) -> Iterator[tuple[str, ...]]:
    netlist = problem.netlist
    for gate, pin, _, value in faults or ():
        yield netlist.gate_names[gate], pin.name, netlist.net_names.get(pin.node, "-"), f"sa{value}"
    for name in () if faults else candidate.gates:
        for pin in netlist.pins_of(netlist.gate_ids[name]):
            if pin.is_output:
                yield name, pin.name, netlist.net_names.get(pin.node, "-"), "?" if faults is None else "-"


def to_fault_list(result: Result, problem: Problem) -> str:
    gate_ids = problem.netlist.gate_ids
    found = fitting_faults(problem, [[gate_ids[name] for name in candidate.gates] for candidate in result.candidates])
    lines = [f"# {heading(result)}", _LEGEND]
    for candidate, faults in zip(result.candidates, found):
        lines += ["\t".join([str(candidate.rank), *map(printable, row)]) for row in _rows(problem, candidate, faults)]
    return "\n".join(lines) + "\n"
