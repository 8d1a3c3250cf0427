"""Certificates on RTL whose nodes are no longer today's. Their claims are proved again."""

from __future__ import annotations

from debugger.case.model import LoadedCase
from debugger.proof.cases import require_witness, statement_of
from debugger.proof.certificate import ENCODING, Certificate, Rejected, parse_certificate
from debugger.proof.optimum import Optimum, Prover
from debugger.proof.statement import costs_of
from debugger.proof.tasks import DesignTask
from debugger.proof.verifier import check_certificate
from debugger.records.request import Options
from debugger.system.budget import Budget


def names_other_nodes(claim: Certificate, case: LoadedCase) -> bool:
    """Whether it was written when RTL, of the design or of a cell's model, was lowered to other nodes."""
    has_rtl_cell = any(
        case.netlist.cells[kind].is_from_rtl for kind in case.netlist.cells.keys() & case.netlist.gate_types
    )
    return claim.encoding < ENCODING and (case.netlist.statements is not None or has_rtl_cell)


def prove_again(claim: Certificate, case: LoadedCase, options: Options, budget: Budget) -> None:
    """Raise `Rejected` unless a new certificate, which is checked like any other, makes the same claim."""
    optimum = Optimum("auto")
    Prover(DesignTask(case, options, budget), budget, optimum, None).complete("auto", "derivation")
    today, wrong = statement_of(case, options, budget), "its claim does not hold for this design as it is read today"
    if optimum.certificate is None or not claim.lower_bound == claim.upper_bound == optimum.min_cost:
        raise Rejected(wrong)
    check_certificate(parse_certificate(optimum.certificate, "the new certificate"), today, budget)
    require_witness(claim, today, wrong)
    if sum(costs_of(today, claim.witness)) != claim.upper_bound:
        raise Rejected(wrong)
