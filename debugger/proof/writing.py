"""Turning an engine's evidence into the lower half of a certificate.

The engines work on a reduced, lazily written formula. So each refutation is found again, on the verifier's own
encoding, by a solver that logs its proof. That also keeps the reductions out of what the verifier must trust.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from debugger.proof.certificate import Comp, Contr, ProvedCore
from debugger.proof.statement import Cnf, Statement, costs_of
from debugger.proof.verifier import clauses_of_cores, define_wires
from debugger.proof.witness import formula_from
from debugger.sat.bounds import Bounds
from debugger.sat.derivation import Comparison, Contradiction, Derivation
from debugger.sat.formula import Formula, Groups
from debugger.sat.maxsat import minimise_cost
from debugger.sat.solver import Solver
from debugger.system.budget import Budget

Regions = Sequence[Sequence[str]]  # by group: the suspects that it stands for, all of one cost


class LowerBound(NamedTuple):
    suspects: list[str]
    cores: list[ProvedCore] | None
    steps: list[Comp | Contr]


def from_derivation(
    statement: Statement, checks: Sequence[Sequence[int]], regions: Regions, derivation: Derivation, budget: Budget
) -> LowerBound:
    suspects, _, steps = _restated(statement, regions, derivation)
    return LowerBound(suspects, None, _with_proofs(statement.encode(suspects, checks), len(suspects), steps, budget))


def from_cores(
    statement: Statement, checks: Sequence[Sequence[int]], regions: Regions, cores: Sequence[Groups], budget: Budget
) -> LowerBound:
    """The cost of hitting the cores is itself proved by a derivation, so that the verifier need not search for it."""
    hitting, bounds = Formula(len(regions), [statement.costs[region[0]] for region in regions]), Bounds()
    hitting.clauses += [[-group - 1 for group in core] for core in cores]
    minimise_cost(hitting, budget, bounds)
    assert bounds.derivation is not None
    suspects, members, steps = _restated(statement, regions, bounds.derivation, frozenset().union(*cores))
    wires = [[wire for group in sorted(core) for wire in members[group]] for core in cores]
    proofs = _refutations(statement.encode(suspects, checks), [[wire + 1 for wire in core] for core in wires], budget)
    proved_steps = _with_proofs(clauses_of_cores(wires, len(suspects)), len(suspects), steps, budget)
    return LowerBound(suspects, list(map(ProvedCore, wires, proofs)), proved_steps)


def _restated(
    statement: Statement, regions: Regions, derivation: Derivation, more_groups: Groups = frozenset()
) -> tuple[list[str], dict[int, range], list[Comp | Contr]]:
    """The needed steps over suspects, with each group as the conjunction of its region. Also each group's wires."""
    needed = _needed_wires(derivation)
    suspects: list[str] = []
    members = {}
    for group, region in enumerate(regions):
        if group in needed or group in more_groups:
            members[group] = range(len(suspects), len(suspects) + len(region))
            suspects += region
    costs = costs_of(statement, suspects)
    restated = Derivation(costs)
    wires = {group: restated.conjoin(own, costs[own[0]])[0] for group, own in members.items() if group in needed}
    for output, step in _numbered(derivation):
        if isinstance(step, Contradiction):
            restated.contradict(wires[step.wire], step.weight)
        elif output in needed or output + 1 in needed:
            wires[output], wires[output + 1] = restated.compare(wires[step.first], wires[step.second], step.weight)
    return suspects, members, [Comp(*s) if isinstance(s, Comparison) else Contr(*s, []) for s in restated.steps]


def _numbered(derivation: Derivation) -> Iterator[tuple[int, Comparison | Contradiction]]:
    """Each step, with the number of the next new wire."""
    output = derivation.groups
    for step in derivation.steps:
        yield output, step
        output += 2 * isinstance(step, Comparison)


def _needed_wires(derivation: Derivation) -> set[int]:
    needed = set()
    for output, step in reversed(list(_numbered(derivation))):
        if isinstance(step, Contradiction):
            needed.add(step.wire)
        elif output in needed or output + 1 in needed:
            needed.update((step.first, step.second))
    return needed


def _with_proofs(hard: Cnf, selectors: int, steps: list[Comp | Contr], budget: Budget) -> list[Comp | Contr]:
    literals = define_wires(hard, selectors, steps)
    proofs = iter(_refutations(hard, [[literals[step.wire]] for step in steps if isinstance(step, Contr)], budget))
    return [step._replace(drup=next(proofs)) if isinstance(step, Contr) else step for step in steps]


def _refutations(cnf: Cnf, conjunctions: Iterable[Sequence[int]], budget: Budget) -> list[list[str]]:
    proofs, used = [], 0
    with Solver(formula_from(cnf), budget, with_proof=True) as solver:
        for literals in conjunctions:
            if solver.solve(literals):
                raise AssertionError("the search's contradiction has a model in the verifier's encoding")
            lines = solver.proof()
            # Glucose logs the empty clause even where it has refuted only the assumptions.
            proofs.append([line for line in lines[used:] if line != "0"])
            used = len(lines)
            solver.add([-literal for literal in literals])
    return proofs
