"""What a suspect has to do to correct an observation."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.netlist.model import Netlist
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.waves import Waves, replay

_CAREFUL_STEPS = 300  # after that many, whole cores are given up at once


class GuardedByCycle(Unrolling):
    """An observation in which each of the nodes has a selector of its own in each cycle."""

    def __init__(self, problem: Problem, nodes: Sequence[int], observation: int) -> None:
        self.formula = Formula(len(nodes) * len(problem.observations.rows_of(observation)))
        self._nodes = nodes
        certain = problem.certain_values(set(nodes), observation)
        super().__init__(Encoder(self.formula), problem.evidence, observation, problem.budget, certain=certain)

    def guards_in(self, cycle: int) -> Mapping[int, int]:
        return {node: selector for selector, node in enumerate(self._nodes, cycle * len(self._nodes) + 1)}


def needed_values(problem: Problem, nodes: Sequence[int], observation: int) -> list[dict[int, bool]] | None:
    """By cycle, values of the nodes that meet the observation. They depart from the design's own seldom and late.

    A node is left out of a cycle in which its value cannot matter.
    """
    unrolling = GuardedByCycle(problem, nodes, observation)
    for cycle in range(len(unrolling.rows)):
        unrolling.require(cycle)
    obedient = set(range(1, unrolling.formula.groups + 1))
    with Solver(unrolling.formula, problem.budget) as solver:
        while not solver.solve_partial(sorted(obedient)):
            if not (core := solver.core()):
                return None
            obedient.difference_update([max(core)] if solver.calls < _CAREFUL_STEPS else core)
        model = solver.model()
    return [
        {node: model[abs(frame[node]) - 1] == frame[node] for node in nodes if node in frame}
        for frame in unrolling.frames
    ]


def resumed(netlist: Netlist, waves: Waves, trace: range, row: int) -> tuple[Netlist, int]:
    """The design as it stands in a row of its run, and that row. With a memory, that is the first row."""
    if row == trace.start or any(memory.writes for memory in netlist.memories):
        return netlist, trace.start
    states = [state._replace(initial=waves.value(state.node, row)) for state in netlist.states]
    return dataclasses.replace(netlist, states=states), row


def corrected_waves(problem: Problem, gates: Sequence[int], observation: int) -> Waves | None:
    """The observation's rows once the gates take the values needed; None if no values correct it."""
    needed = needed_values(problem, problem.nodes_of(gates), observation)
    if needed is None:
        return None
    observations = problem.observations
    return replay(problem.netlist, observations, observations.rows_of(observation), needed, problem.budget)
