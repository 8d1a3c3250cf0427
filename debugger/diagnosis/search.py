"""Listing candidates: single gates by simulation, then an engine on the lazy formula for the larger ones."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from debugger.diagnosis.problem import Gates, Problem


@dataclass(frozen=True)
class Speedups:
    """None of them changes the answer. Lane simulation is the problem's own switch."""

    lazy: bool = True
    rotation: bool = True
    dominators: bool = True


ALL_SPEEDUPS = Speedups()


def single_gates(problem: Problem) -> list[int]:
    """The gates that correct the design alone, rising."""
    if problem.findings.undecided != set():
        list(_stream_single_gates(problem))
    return sorted(problem.findings.confirmed)


def _stream_single_gates(problem: Problem) -> Iterator[int]:
    findings = problem.findings
    findings.ran("simulation")
    findings.confirmed = []
    return problem.decide_single_gates()


def search(
    problem: Problem,
    engine: str = "auto",
    max_size: int | None = None,
    smallest_only: bool = True,
    speedups: Speedups = ALL_SPEEDUPS,
) -> Iterator[Gates]:
    """Every candidate in the scope, by rising size, or by rising cost if the problem has weights."""
    if not problem.failing:
        return
    problem.findings.at_least(1)
    if problem.weights is not None:
        singles = single_gates(problem) if problem.simulation else []
        yield from _by_cost(problem, problem.weights, singles, max_size, smallest_only, speedups)
        return
    if problem.simulation:
        yield from ((gate,) for gate in _stream_single_gates(problem))
    singles = problem.findings.confirmed
    if (singles and smallest_only) or (problem.simulation and max_size == 1):
        return
    if smallest_only and speedups.dominators:
        for tops in _smallest_among_tops(problem, engine, max_size, speedups):
            yield from problem.expand(tops)
    else:
        # No larger candidate holds a gate that is one alone, so those need no selector.
        yield from _enumerate(problem, without(problem.relevant, singles), engine, max_size, smallest_only, speedups)


def _smallest_among_tops(problem: Problem, engine: str, max_size: int | None, speedups: Speedups) -> Iterable[Gates]:
    tops = problem.dominators.tops
    if engine == "auto" and problem.simulation:
        found = problem.smallest_without_solver(tops, max_size)
        if found is not None:
            return found
    return _enumerate(problem, tops, engine, max_size, True, speedups)


def without(gates: Sequence[int], dropped: Sequence[int]) -> list[int]:
    return sorted(set(gates).difference(dropped))


def _enumerate(
    problem: Problem, gates: Sequence[int], engine: str, max_size: int | None, smallest_only: bool, speedups: Speedups
) -> Iterator[Gates]:
    from debugger.diagnosis.formula import CircuitFormula

    formula, budget, rotation = CircuitFormula(problem, gates, speedups.lazy), problem.budget, speedups.rotation
    # Gates are left out only for their dominators, or because some gate corrects alone.
    formula.seeks_first = not problem.simulation or problem.findings.lower_bound > 1
    if engine == "flint":
        from debugger.sat.flint import flint

        problem.findings.ran("FLINT")
        found = flint(formula, budget, max_size=max_size, smallest_only=smallest_only, rotation=rotation)
    elif engine == "auto" and (smallest_only or problem.weights is not None):
        from debugger.sat.by_cost import mcses_by_cost

        problem.findings.ran("OLL")
        found = mcses_by_cost(formula, budget, max_size=max_size, cheapest_only=smallest_only, rotation=rotation)
    else:
        from debugger.sat.mcses import mcses_u

        problem.findings.ran("MCSes" if engine == "mcses" else "MCSes-U")
        found = mcses_u(
            formula,
            budget,
            max_size=max_size,
            smallest_only=smallest_only,
            core_guided=engine != "mcses",
            rotation=rotation,
        )
    for groups in found:
        formula.seeks_first = False
        yield formula.gates_of(groups)


def _by_cost(
    problem: Problem,
    weights: Sequence[int],
    singles: list[int],
    max_size: int | None,
    cheapest_only: bool,
    speedups: Speedups,
) -> Iterator[Gates]:
    def cost(gates: Gates) -> int:
        return sum(weights[gate] for gate in gates)

    alone = sorted([(gate,) for gate in singles], key=cost)
    others = without(problem.relevant, singles)
    if cheapest_only and alone:
        others = [gate for gate in others if weights[gate] < cost(alone[0])]
    larger = _enumerate(problem, others, "auto", max_size, cheapest_only, speedups) if others else ()
    merged = heapq.merge(alone, larger, key=cost)
    for first in merged:
        yield first
        least = cost(first)
        yield from takewhile(lambda gates: cost(gates) == least, merged) if cheapest_only else merged  # noqa: B023
        return
