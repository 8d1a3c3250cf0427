"""A plain list of gates and pins, with the stuck values under which the design gives every expected value."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.stuck_at import fitting, stuck_faults
from debugger.phrases import heading, printable
from debugger.result import Candidate, Result
from debugger.simulation.stuck_at import Fault, Hypothesis

_HYPOTHESES = 1 << 16  # for candidates of several gates, whose choices multiply
_LEGEND = """\
# sa0, sa1: with the pin stuck at this value, every vector gives its expected values. The lines of a candidate with
# several gates hold together. `-`: no stuck value does. `?`: not tried, since there are too many combinations.
# rank\tgate\tpin\tnet\tfault"""


def _hypotheses(result: Result, problem: Problem) -> dict[int, list[Hypothesis]]:
    """By place in the list, what to try. One gate: each pin alone. Several: an output of each, together."""
    netlist, room = problem.netlist, _HYPOTHESES
    tried: dict[int, list[Hypothesis]] = {}
    faults = {name: stuck_faults(netlist, netlist.gate_ids[name]) for name in result.gates}
    for place, candidate in enumerate(result.candidates):
        if candidate.size == 1:
            tried[place] = [(fault,) for fault in faults[candidate.gates[0]]]
            continue
        choices, combinations = [], 1
        for name in candidate.gates:
            choices.append([fault for fault in faults[name] if fault.pin.is_output])
            combinations *= len(choices[-1])
        if combinations <= room:
            room -= combinations
            tried[place] = list(product(*choices))
    return tried


def _rows(problem: Problem, candidate: Candidate, fits: list[Hypothesis] | None) -> Iterator[tuple[str, ...]]:
    netlist = problem.netlist
    faults: list[Fault] = []
    if fits:
        faults = [fault for (fault,) in fits] if candidate.size == 1 else list(fits[0])
    for gate, pin, _, value in faults:
        yield netlist.gate_names[gate], pin.name, netlist.net_names.get(pin.node, "-"), f"sa{value}"
    for name in () if faults else candidate.gates:
        for pin in netlist.pins_of(netlist.gate_ids[name]):
            if pin.is_output:
                yield name, pin.name, netlist.net_names.get(pin.node, "-"), "?" if fits is None else "-"


def to_fault_list(result: Result, problem: Problem) -> str:
    tried = _hypotheses(result, problem)
    fits = set(fitting(problem, [hypothesis for some in tried.values() for hypothesis in some]))
    lines = [f"# {heading(result)}", _LEGEND]
    for place, candidate in enumerate(result.candidates):
        own = [hypothesis for hypothesis in tried[place] if hypothesis in fits] if place in tried else None
        lines += ["\t".join([str(candidate.rank), *map(printable, row)]) for row in _rows(problem, candidate, own)]
    return "\n".join(lines) + "\n"
