"""Choosing the strategy for a kind of evidence, which happens here and nowhere else."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from debugger.diagnosis.combinational.strategy import TwoValuedProblem, VectorProblem
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential.strategy import LongTraceProblem, TraceProblem
from debugger.diagnosis.statements.strategy import LongStatementProblem, StatementProblem
from debugger.netlist.model import Netlist
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

LONG = 500_000  # nodes times cycles, below which deciding every gate outright takes less than loading the kernel


def _is_long(evidence: Evidence) -> bool:
    """A failing run is ranked by what the witnesses do to it, so it counts as long too. So does any memory."""
    observations = evidence.observations
    is_large = len(evidence.netlist.ops) * observations.rows > LONG or bool(evidence.netlist.memories)
    return observations.has_state and (is_large or (observations.is_failing_run and bool(evidence.wrong_rows)))


def _has_statements(evidence: Evidence) -> bool:
    return evidence.observations.has_state and evidence.netlist.has_statements


def _scan_problem(*arguments: Any) -> Problem:
    from debugger.diagnosis.scan.strategy import ScanProblem  # which other runs need not import

    return ScanProblem(*arguments)


# The first that suits the evidence is taken.
_STRATEGIES: list[tuple[Callable[[Evidence], bool], Callable[..., Problem]]] = [
    (lambda evidence: evidence.is_chip, _scan_problem),
    (lambda evidence: _has_statements(evidence) and _is_long(evidence), LongStatementProblem),
    (_has_statements, StatementProblem),
    (_is_long, LongTraceProblem),
    (lambda evidence: evidence.observations.has_state, TraceProblem),
    (lambda evidence: evidence.is_plain, TwoValuedProblem),
    (lambda evidence: True, VectorProblem),
]


def pose(
    netlist: Netlist,
    observations: Observations,
    budget: Budget,
    suspects: Sequence[bool] | None = None,
    weights: Sequence[int] | None = None,
    *,
    simulation: bool = True,
    evidence: Evidence | None = None,
    refutes: bool = True,
) -> Problem:
    """`evidence`, if it is at hand, saves simulating the design again."""
    evidence = evidence or Evidence(netlist, observations, budget)
    strategy = next(strategy for suits, strategy in _STRATEGIES if suits(evidence))
    return strategy(evidence, budget, suspects, weights, simulation, refutes)
