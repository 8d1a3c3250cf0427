"""A plain list of gates and pins, with the stuck values under which the design gives every expected value."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.stuck_at import Faults, fitting_faults
from debugger.records.phrases import heading
from debugger.records.result import Candidate, Result
from debugger.system.wrapping import printable

_LEGEND = """\
# sa0, sa1: with the pin stuck at this value, every vector gives its expected values. The lines of a candidate with
# several gates hold together. `-`: no stuck value does. `?`: not tried, since there are too many combinations.
# rank\tgate\tpin\tnet\tfault"""
_DEFECT_LEGEND = """\
# One line of each part of a defect holds. A bridge's fault is followed by the nets that may be its other end.
# rank\tgate\tpin\tnet\tfault\tpart"""


def _rows(problem: Problem, candidate: Candidate, faults: Faults) -> Iterator[tuple[str, ...]]:
    netlist = problem.netlist
    for gate, pin, _, value in faults or ():
        yield netlist.gate_names[gate], pin.name, netlist.net_names.get(pin.node, "-"), f"sa{value}"
    if not faults:
        for name in candidate.gates:
            for pin in netlist.pins_of(netlist.gate_ids[name]):
                if pin.is_output:
                    yield name, pin.name, netlist.net_names.get(pin.node, "-"), "?" if faults is None else "-"


def _defect_lines(result: Result) -> Iterator[str]:
    yield from (f"# {heading(result)}", _DEFECT_LEGEND)
    for defect in result.defects:
        yield printable(f"# {defect.rank}: {defect.title}: {defect.fit}")
        for place in defect.locations:
            pin = place.site.removeprefix(place.gate).removeprefix("/")
            cells = place.gate, pin or "-", place.net or "-", " ".join([place.fault, *place.partners]), str(place.part)
            yield "\t".join([str(defect.rank), *map(printable, cells)])


def to_fault_list(result: Result, problem: Problem) -> str:
    if result.inputs.fails:
        return "\n".join(_defect_lines(result)) + "\n"
    gate_ids = problem.netlist.gate_ids
    found = fitting_faults(problem, [[gate_ids[name] for name in candidate.gates] for candidate in result.candidates])
    lines = [f"# {heading(result)}", _LEGEND]
    for candidate, faults in zip(result.candidates, found):
        lines += ["\t".join([str(candidate.rank), *map(printable, row)]) for row in _rows(problem, candidate, faults)]
    return "\n".join(lines) + "\n"
