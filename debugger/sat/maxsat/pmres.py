"""PMRES: max-resolution on cores (Narodytska and Bacchus), as Katsirelos describes it in Section 3.2.

Resolving a core's clause with its soft literals, one at a time, is a chain of comparators: each conjunction is one of
the paper's d variables, negated, and each disjunction a compensation clause f. Read from the other end, the same chain
is Fu and Malik's rule with symmetry breaking (Bonacina, Levy and Liberal, Theorem 4.4).
"""

from __future__ import annotations

from collections.abc import Sequence

from debugger.sat.bounds import Bounds
from debugger.sat.derivation import Derivation, EncodedDerivation
from debugger.sat.formula import Formula
from debugger.sat.shrinking import shrink
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def solve(formula: Formula, budget: Budget, bounds: Bounds, max_metas: int | None = None) -> None:
    with Solver(formula, budget) as solver:
        derivation = bounds.derivation = EncodedDerivation(solver)
        metas = 0
        while not bounds.closed and metas != max_metas:
            wires = {derivation.literals[wire]: wire for wire in derivation.soft}
            if meta := bounds.core_under(solver, list(wires)):
                resolve(derivation, sorted(wires[literal] for literal in shrink(solver, meta)))
                bounds.raise_lower(derivation.bound)
                metas += 1


def resolve(derivation: Derivation, meta: Sequence[int]) -> None:
    """Replace the meta by the empty clause and, for each member but the last: it holds, or all later ones do."""
    weight = min(derivation.soft[wire] for wire in meta)
    all_later = meta[-1]
    for wire in reversed(meta[:-1]):
        all_later, _ = derivation.compare(wire, all_later, weight)
    derivation.contradict(all_later, weight)
