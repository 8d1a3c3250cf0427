"""Which constants on a suspect's pins give every expected value?

Fault simulation settles most hypotheses. One that leaves a checked value unknown goes to the solver, on a copy of the
netlist with its faults built in.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from itertools import chain, product
from math import prod

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.strategies import pose
from debugger.netlist.model import AND, NO_GATE, ONE, STATE, ZERO, Netlist
from debugger.simulation.stuck_at import Fault, Hypothesis, survivors

Faults = list[Fault] | None  # None: not tried, since there are too many combinations

_HYPOTHESES = 1 << 16  # for candidates of several gates, whose choices multiply


def fitting_faults(problem: Problem, candidates: Sequence[Sequence[int]]) -> list[Faults]:
    """For one gate, each fault that fits alone. For several, the first choice of an output of each that fits."""
    tried = list(_hypotheses(problem.netlist, candidates))
    fits = set(fitting(problem, [hypothesis for some in tried for hypothesis in some or ()]))
    found: list[Faults] = []
    for gates, some in zip(candidates, tried):
        own = [hypothesis for hypothesis in some or () if hypothesis in fits]
        shown = own if len(gates) == 1 else own[:1]
        found.append(None if some is None else list(chain.from_iterable(shown)))
    return found


def _hypotheses(netlist: Netlist, candidates: Sequence[Sequence[int]]) -> Iterator[list[Hypothesis] | None]:
    faults = {gate: stuck_faults(netlist, gate) for gate in set(chain.from_iterable(candidates))}
    room = _HYPOTHESES
    for gates in candidates:
        if len(gates) == 1:
            yield [(fault,) for fault in faults[gates[0]]]
            continue
        choices = [[fault for fault in faults[gate] if fault.pin.is_output] for gate in gates]
        combinations = prod(map(len, choices))
        if combinations > room:
            yield None
        else:
            room -= combinations
            yield list(product(*choices))


def stuck_faults(netlist: Netlist, gate: int) -> list[Fault]:
    """Both values on each pin that can be told apart from the rest of its net."""
    pins = netlist.pins_of(gate)
    sites = [(pin, ()) for pin in pins if pin.is_output and netlist.owners[pin.node] == gate]
    inputs, inside = netlist.inputs_of(gate), list(netlist.outputs_of(gate))
    for node in inside:
        sources = dict.fromkeys(netlist.fanins[node])
        inside += [n for n in sources if n not in inputs and netlist.owners[n] == NO_GATE and n not in inside]
    # The bits of an expression share their insides, and a register's inputs are rewired by the cycle model.
    is_cell = netlist.gate_types[gate] not in ("assign", "always") and netlist.gate_names[gate] not in netlist.instances
    branches = []
    if is_cell and all(netlist.ops[node] != STATE for node in inside):
        for pin in pins:
            readers = tuple(sorted(node for node in inside if pin.node in netlist.fanins[node]))
            if not pin.is_output and readers and inputs.count(pin.node) == 1:
                branches.append((pin, readers))
    return [Fault(gate, pin, readers, value) for pin, readers in (*sites, *branches) for value in (0, 1)]


def fitting(problem: Problem, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Those under which no observation fails, the passing ones included."""
    if not hypotheses or not problem.failing:
        return []
    alive = survivors(problem.evidence, hypotheses, problem.failing, problem.budget)
    return [hypothesis for hypothesis, is_doubtful in alive.items() if not is_doubtful or _passes(problem, hypothesis)]


def _passes(problem: Problem, hypothesis: Hypothesis) -> bool:
    """Decide exactly. Nodes must stay in order, so two constants go in front and all others move up."""
    netlist, observations = problem.netlist, problem.observations
    ops = [ZERO, ONE, *netlist.ops]
    fanins = [(), (), *(tuple(source + 2 for source in fanin) for fanin in netlist.fanins)]
    for _, pin, readers, value in hypothesis:
        for reader in readers:
            fanins[reader + 2] = tuple(value if source == pin.node + 2 else source for source in fanins[reader + 2])
        if not readers:
            ops[pin.node + 2], fanins[pin.node + 2] = AND, (value, value)
    states = [state._replace(node=state.node + 2, next=state.next + 2) for state in netlist.states]
    faulty = Netlist(netlist.top, ops, fanins, [NO_GATE] * len(ops), [], [], [], [], [], {}, {}, {}, [], {}, {}, {})
    faulty.states, faulty.memories = states, [memory.renumbered(lambda node: node + 2) for memory in netlist.memories]
    inputs, expected = (
        [c._replace(node=c.node + 2) for c in side] for side in (observations.inputs, observations.expected)
    )
    return not pose(faulty, dataclasses.replace(observations, inputs=inputs, expected=expected), problem.budget).failing
