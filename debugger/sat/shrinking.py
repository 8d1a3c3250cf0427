"""Making a core smaller at a bounded price. The result is a core, but need not be minimal."""

from __future__ import annotations

from debugger.sat.solver import Solver

_TRIMS = 3
_PROPAGATIONS = 20_000  # for one attempt
_FAILURES = 30  # literals that could not be dropped, before giving up


def shrink(solver: Solver, core: list[int]) -> list[int]:
    """Solve again under the core alone while that helps, then try to drop single literals. Never empties a core."""
    for _ in range(_TRIMS):
        if len(core) < 2 or not solver.refutes_quickly(core, _PROPAGATIONS):
            break
        before, core = len(core), solver.core() or core[:1]
        if len(core) == before:
            break
    needed: list[int] = []
    undecided = list(core)
    while undecided and len(needed) < _FAILURES and len(needed) + len(undecided) > 1:
        trial = undecided.pop()
        if solver.refutes_quickly(needed + undecided, _PROPAGATIONS):
            kept = set(solver.core())
            needed = [literal for literal in needed if literal in kept]
            undecided = [literal for literal in undecided if literal in kept]
        else:
            needed.append(trial)
    return needed + undecided or core[:1]
