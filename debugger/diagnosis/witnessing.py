"""Taking what the search for edits finds into a diagnosis. An edit that fits confirms its gates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from debugger.diagnosis.problem import Gates, Problem
from debugger.edits.priors import NO_EDIT, STAND_IN
from debugger.fitting.fit import Witness
from debugger.fitting.search import Search


def start_witnessing(problem: Problem) -> dict[Gates, Witness]:
    problem.findings.undecided, problem.findings.witnesses = set(problem.relevant), {}
    return problem.findings.witnesses


def refute(problem: Problem, search: Search, gates: Iterable[int]) -> None:
    findings = problem.findings
    findings.decide(refuted=gates)
    search.standing.intersection_update([*(findings.undecided or ()), *findings.confirmed])


def confirm(problem: Problem, search: Search, steps: Iterable[list[int]]) -> Iterator[int]:
    """Yields the gates that are newly confirmed, as the steps are taken."""
    findings, parents = problem.findings, problem.dominators.parents
    witnesses = findings.witnesses
    assert witnesses is not None
    for gates in steps:
        for several in (some for some in (*search.lesser, *search.fits) if len(some) > 1):
            witnesses[several] = search.witness(several) or Witness(NO_EDIT)
            findings.add_correction(several)
        witnesses.update({(gate,): search.witness((gate,)) or Witness(NO_EDIT) for gate in gates})
        for gate in gates:  # grows: whatever a gate can do, its dominator can
            if gate in parents and (parents[gate],) not in witnesses:
                weight = min(witnesses[gate,].weight, STAND_IN) / 2
                witnesses[parents[gate],] = Witness(weight, stands_in_for=gate)
                gates.append(parents[gate])
        yield from findings.decide(gates)
