"""Checking a certificate, with no search: the witness by evaluation, and each refutation by unit propagation."""

from __future__ import annotations

from collections.abc import Sequence

from dratify import CNF, DRATChecker, from_dimacs, parse_proof

from debugger.proof.certificate import Certificate, Comp, Contr, ProvedCore, Rejected
from debugger.proof.statement import Cnf, Statement, costs_of
from debugger.system.budget import Budget


def check_certificate(certificate: Certificate, statement: Statement, budget: Budget) -> None:
    """Raise `Rejected` unless the least cost of a correction is just what the certificate says."""
    if certificate.digest != statement.digest():
        raise Rejected("it is about another design or formula, other vectors, other suspects or other weights")
    lower, upper = certificate.lower_bound, certificate.upper_bound
    cost = sum(costs_of(statement, certificate.witness))
    if cost != upper:
        raise Rejected(f"the witness costs {cost}, but the upper bound is {upper}")
    derived = _replay(certificate.steps, costs_of(statement, certificate.suspects))
    if derived != lower:
        raise Rejected(f"the steps derive a lower bound of {derived}, not {lower}")
    if lower != upper:
        raise Rejected(f"the bounds {lower} and {upper} do not meet")
    statement.check_witness(certificate.witness, certificate.values)
    selectors = len(certificate.suspects)
    hard = statement.encode(certificate.suspects, certificate.checks)
    if certificate.cores is not None:
        _check_cores(certificate.cores, selectors, hard, budget)
        hard = clauses_of_cores([core.wires for core in certificate.cores], selectors)
    literals = define_wires(hard, selectors, certificate.steps)
    checker = _Checker(hard, budget)
    for number, step in enumerate(certificate.steps, 1):
        if isinstance(step, Contr):
            checker.refute([literals[step.wire]], step.drup, f"step {number}")


def clauses_of_cores(cores: Sequence[Sequence[int]], selectors: int) -> Cnf:
    """The hitting-set problem: in each core, some suspect is not right."""
    cnf = Cnf(selectors)
    cnf.clauses = [[-wire - 1 for wire in dict.fromkeys(core)] for core in cores]
    return cnf


def define_wires(cnf: Cnf, selectors: int, steps: Sequence[Comp | Contr]) -> list[int]:
    """Add a fresh variable for each comparator output that implies its formula. Returns each wire's variable."""
    literals = list(range(1, selectors + 1))
    for step in steps:
        if isinstance(step, Comp):
            a, b = literals[step.first], literals[step.second]
            both, either = cnf.new_variable(), cnf.new_variable()
            cnf.clauses += [-both, a], [-both, b], [-either, a, b]
            literals += both, either
    return literals


def _replay(steps: Sequence[Comp | Contr], costs: Sequence[int]) -> int:
    """The weight that the steps turn into empty clauses. None may take more than its premises still have."""
    weights, bound = list(costs), 0
    for number, step in enumerate(steps, 1):
        premises = [step.first, step.second] if isinstance(step, Comp) else [step.wire]
        for wire in premises:
            if not (0 <= wire < len(weights) and 0 < step.weight <= weights[wire] and premises.count(wire) == 1):
                raise Rejected(f"step {number} takes weight {step.weight} from wire {wire}, which does not have it")
            weights[wire] -= step.weight
        if isinstance(step, Comp):
            weights += step.weight, step.weight
        else:
            bound += step.weight
    return bound


def _check_cores(cores: Sequence[ProvedCore], selectors: int, hard: Cnf, budget: Budget) -> None:
    checker = _Checker(hard, budget)
    for number, (wires, drup) in enumerate(cores, 1):
        if not all(0 <= wire < selectors for wire in wires):
            raise Rejected(f"core {number} names a suspect that is not listed")
        checker.refute([wire + 1 for wire in wires], drup, f"core {number}")


class _Checker:
    """dratify's forward checker. Every lemma follows from the clauses alone, so later refutations may use it."""

    def __init__(self, cnf: Cnf, budget: Budget) -> None:
        formula = CNF()
        formula.nvars = cnf.variables
        formula.clauses = [list(map(from_dimacs, clause)) for clause in cnf.clauses]
        self._checker = DRATChecker(formula, check_rat=False)  # a RAT step need not keep every model
        self._end, self._budget = 2 * cnf.variables, budget

    def refute(self, literals: Sequence[int], drup: Sequence[str], where: str) -> None:
        try:
            steps = parse_proof("\n".join(drup))
        except ValueError:
            raise Rejected(f"the proof of {where} is not in the DRUP format") from None
        for kind, clause in [*steps, ("a", [from_dimacs(-literal) for literal in literals])]:
            self._budget.check()
            if max(clause, default=-1) >= self._end or not self._checker.check_step(kind, clause):
                raise Rejected(f"the proof of {where} has a clause that does not follow by unit propagation")
