"""Checking a certificate against the user's own inputs."""

from __future__ import annotations

import os
from dataclasses import dataclass

from debugger.api.case import Case, loaded
from debugger.proof.certificate import Rejected, read_certificate
from debugger.proof.statement import Statement
from debugger.records.request import Options
from debugger.system.budget import Budget
from debugger.system.errors import InputError

_DEFAULTS = Options()


@dataclass(frozen=True)
class Verification:
    """If `accepted`, no correction costs less than `min_cost`, and `gates` is one that costs just that."""

    accepted: bool
    reason: str = ""  # for a rejection
    min_cost: int | None = None
    gates: tuple[str, ...] = ()
    proved_again: bool = False  # an earlier release wrote it on other nodes, so its claim was checked by a new proof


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
            from debugger.proof.cases import statement_for
            from debugger.proof.old_encodings import names_other_nodes, prove_again

            loaded(subject).refuse_patterns("verify")
            loaded(subject).refuse_strict("a proof")
            if names_other_nodes(claim, loaded(subject)):
                prove_again(claim, loaded(subject), options, budget)
                return Verification(True, "", claim.lower_bound, tuple(claim.witness), proved_again=True)
            statement = statement_for(claim, loaded(subject), options, budget)
        check_certificate(claim, statement, budget)
    except Rejected as rejection:
        return Verification(False, str(rejection))
    return Verification(True, "", claim.lower_bound, tuple(claim.witness))


def refuse_suspect_options(options: Options) -> None:
    if options.only or options.exclude or options.known_good or options.weights or options.changed_since:
        raise InputError("a formula has no gates to choose or weigh", "Write hard clauses and weights into the file.")
