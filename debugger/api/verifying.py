"""Checking a certificate against the user's own inputs."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from debugger.budget import Budget
from debugger.errors import InputError
from debugger.proof.certificate import Rejected, read_certificate
from debugger.proof.statement import Statement
from debugger.request import Options

if TYPE_CHECKING:
    from debugger.api.case import Case
    from debugger.proof.design import DesignStatement

_DEFAULTS = Options()


@dataclass(frozen=True)
class Verification:
    """If `accepted`, no correction costs less than `min_cost`, and `gates` is one that costs just that."""

    accepted: bool
    reason: str = ""  # for a rejection
    min_cost: int | None = None
    gates: tuple[str, ...] = ()


def verify(
    certificate: str | os.PathLike[str],
    subject: Case | str | os.PathLike[str],
    options: Options = _DEFAULTS,
    budget: Budget | None = None,
) -> Verification:
    """Check a certificate file against a freshly loaded case, or a formula file. Raises `InputError` or `Stopped`.

    `options` must choose the same suspects and weights as it did for `prove`.
    """
    from debugger.proof.verifier import check_certificate

    budget = budget or Budget(options.timeout)
    try:
        claim = read_certificate(os.fspath(certificate))
        statement: Statement
        if isinstance(subject, str | os.PathLike):
            from debugger.proof.formula import FormulaStatement
            from debugger.sat.dimacs import read_dimacs

            refuse_suspect_options(options)
            statement = FormulaStatement(read_dimacs(os.fspath(subject)))
        else:
            _draw_counterexamples(subject, claim.rounds, budget)
            statement = statement_of(subject, options, budget)
        check_certificate(claim, statement, budget)
    except Rejected as rejection:
        return Verification(False, str(rejection))
    return Verification(True, "", claim.lower_bound, tuple(claim.witness))


def statement_of(case: Case, options: Options, budget: Budget) -> DesignStatement:
    from debugger.api.diagnosing import problem_of
    from debugger.proof.design import DesignStatement

    problem, names = problem_of(case, options, budget), case._netlist.gate_names
    weights = problem.weights or [1] * len(names)
    costs = {name: weight for name, weight, is_suspect in zip(names, weights, problem.suspects) if is_suspect}
    return DesignStatement(case._netlist, case._observations, costs, budget)


def refuse_suspect_options(options: Options) -> None:
    if options.only or options.exclude or options.known_good or options.weights or options.changed_since:
        raise InputError("a formula has no gates to choose or weigh", "Write hard clauses and weights into the file.")


def _draw_counterexamples(case: Case, rounds: list[list[str]], budget: Budget) -> None:
    """Ask the golden design what the prover asked it, which gives the same further vectors."""
    ids = case._netlist.gate_ids if rounds else {}
    for names in rounds:
        more = None
        if case._reference is not None and all(name in ids for name in names):
            more = case._reference.counterexamples([tuple(sorted({ids[name] for name in names}))], budget)
        if more is None:
            raise Rejected("it rests on vectors from a golden design that these inputs do not give")
        case._add_observations(more)
