"""Minimising a core on its own gates alone.

With every other suspect free, a copy of the circuit holds little more than the core's gates. And an observation that
the whole core can meet cannot refute any part of it, so few copies are needed.
"""

from __future__ import annotations

from collections.abc import Sequence

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.sat.formula import Formula
from debugger.sat.mus import minimise
from debugger.sat.solver import Solver


def minimal_core(problem: Problem, core: Sequence[int], suspects: Sequence[int]) -> list[int]:
    """A minimal core within `core`. Gates that are not among `suspects` are right."""
    suspect_nodes = set(problem.nodes_of(suspects))
    observations = problem.unmet_observations(suspect_nodes.difference(problem.nodes_of(core)))
    if len(observations) > 1 and not problem.observations.has_state:  # one of them does most of the work
        core = _minimised(problem, core, suspect_nodes, observations[:1])
        observations = problem.unmet_observations(suspect_nodes.difference(problem.nodes_of(core)))
    return _minimised(problem, core, suspect_nodes, observations)


def _minimised(problem: Problem, core: Sequence[int], suspect_nodes: set[int], observations: list[int]) -> list[int]:
    evidence, formula = problem.evidence, Formula(len(core))
    guards = {node: selector for selector, gate in enumerate(core, 1) for node in problem.netlist.outputs_of(gate)}
    free, encoder = suspect_nodes.difference(guards), Encoder(formula)
    # A free node can meet its own check, but what reads it must then see that value.
    read = {source for node in evidence.live if node not in free for source in problem.netlist.fanins[node]}
    read.update(state.next for state in problem.netlist.states)
    checks = [
        node for node, (ones, zeros) in evidence.checks.items() if node not in free or node in read or ones & zeros
    ]
    for observation in observations:
        copy = Unrolling(encoder, evidence, observation, problem.budget, guards, free=free)
        for cycle in range(len(copy.rows)):
            copy.require(cycle, checks)
    with Solver(formula, problem.budget) as solver:
        return [core[group] for group in sorted(minimise(solver, range(len(core))))]
