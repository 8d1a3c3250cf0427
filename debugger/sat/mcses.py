"""MCSes-U: all minimal correction sets by rising size, searching only within cores.

Liffiton and Sakallah, "Generalizing Core-Guided Max-SAT", Figure 1. One incremental solver serves all rounds: a group
outside Core_k is held by assuming its selector, and the core of line 7 is that of the call that ends AllSAT. The test
of line 4 is skipped where its answer is known or not yet needed.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from debugger.sat.cardinality import Totalizer
from debugger.sat.enumeration import PATIENCE, Enumeration
from debugger.sat.formula import Formula, Groups
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def mcses_u(
    formula: Formula,
    budget: Budget,
    *,
    max_size: int | None = None,
    smallest_only: bool = False,
    core_guided: bool = True,
    rotation: bool = True,
) -> Iterator[Groups]:
    """Each MCS once: the empty set alone if the formula is satisfiable, none if its hard part is not.

    Without `core_guided` every group is instrumented from the start, which is the plain MCSes algorithm.
    """
    with Solver(formula, budget) as solver:
        found = Enumeration(solver, rotation)
        held = list(range(1, formula.groups + 1))  # selectors outside Core_k
        relaxed = Totalizer(solver)  # counts within Core_k
        for size in count():
            # Every MCS not yet found has at least `size` groups in Core_k.
            assumptions = held + relaxed.at_most(size)
            while solver.solve(assumptions):
                yield from found.take(lambda groups: len(groups) == size)  # noqa: B023
                if size == 0:
                    return
            core = set(solver.core())
            formula.exhausted(size)
            if not core or size == max_size or (smallest_only and found.count):
                return
            if (found.count or size >= PATIENCE) and not found.more_exist():
                return
            joining = core if core_guided else set(held)
            relaxed.extend([-selector for selector in held if selector in joining])
            held = [selector for selector in held if selector not in joining]
