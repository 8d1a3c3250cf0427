"""Cores: minimal sets of gates that cannot all be right."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from debugger.diagnosis.core_minimisation import minimal_core
from debugger.diagnosis.formula import CircuitFormula
from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.search import ALL_SPEEDUPS, Speedups, single_gates, without
from debugger.sat.formula import Groups
from debugger.sat.hitting import minimal_hitting_sets
from debugger.sat.mus import muses
from debugger.sat.solver import Solver


class _Enough(Exception):
    pass


def witness(problem: Problem, core: Gates) -> int:
    """An observation that the core's gates fail, whatever all other suspects do."""
    observation = problem.refuting(without(problem.relevant, core))
    if observation is None:
        raise AssertionError("a set of gates was taken for a core, but every observation admits it")
    return observation


def list_cores(
    problem: Problem,
    take: Callable[[Gates], bool],
    engine: str = "auto",
    all_candidates: Sequence[Gates] | None = None,
    speedups: Speedups = ALL_SPEEDUPS,
) -> None:
    """Pass each core to `take` until it returns False. Some set of suspects must correct the design.

    Where the candidates of every size are known, the cores are their minimal hitting sets.
    """
    # A gate that is a candidate alone lies in every core, so the search runs on the others.
    if all_candidates is not None:
        singles = [gates[0] for gates in all_candidates if len(gates) == 1]
    else:
        singles = single_gates(problem) if problem.simulation else []

    def pass_on(gates: Iterable[int]) -> None:
        if not take(tuple(sorted([*singles, *gates]))):
            raise _Enough

    try:
        if all_candidates is not None and engine != "flint":
            for core in minimal_hitting_sets([frozenset(c) for c in all_candidates if len(c) > 1], problem.budget):
                pass_on(core)
        elif not problem.corrects(others := without(problem.relevant, singles)):
            pass_on(())
        else:
            formula = CircuitFormula(problem, others, speedups.lazy)
            _search_cores(formula, engine, speedups, lambda groups: pass_on(formula.gates_of(groups)))
    except _Enough:
        pass


def _search_cores(formula: CircuitFormula, engine: str, speedups: Speedups, on_core: Callable[[Groups], None]) -> None:
    if engine == "flint":
        from debugger.sat.flint import flint

        for _ in flint(formula, formula.problem.budget, rotation=speedups.rotation, on_core=on_core):
            pass
    else:
        for core in muses(formula, formula.problem.budget):
            on_core(core)


def reasons(problem: Problem, candidate: Gates) -> dict[int, Gates] | None:
    """For each gate of a candidate, a core that the candidate meets only there. None if it is no candidate."""
    if not problem.corrects(candidate):
        return None
    formula = CircuitFormula(problem, problem.relevant)
    cores = {}
    with Solver(formula, problem.budget) as solver:
        for gate in candidate:
            free = set(candidate) - {gate}
            if solver.solve([group + 1 for group, other in enumerate(formula.gates) if other not in free]):
                return None
            cores[gate] = tuple(minimal_core(problem, formula.gates_of(x - 1 for x in solver.core()), formula.gates))
    return cores
