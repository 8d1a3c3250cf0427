"""A case as the prover and the verifier both see it."""

from __future__ import annotations

import dataclasses

from debugger.case.loading import load_version_1_case
from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.proof.certificate import Certificate, Rejected
from debugger.proof.design import DesignStatement
from debugger.proof.witness import NoWitness, witness_values
from debugger.records.request import Inputs, Options
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError

_MISREAD = "it holds only for release 0.1's reading of the design, which was wrong; prove it again"


def statement_of(case: LoadedCase, options: Options, budget: Budget) -> DesignStatement:
    for memory in case.netlist.memories:
        cause = f"a certificate cannot speak of the memory {memory.name}"
        raise InputError(cause, "Use diagnose, or --blackbox its module.", memory.file, memory.line)
    problem, names = problem_of(case, options, budget), case.netlist.gate_names
    weights = problem.weights or [1] * len(names)
    costs = {name: weight for name, weight, is_suspect in zip(names, weights, problem.suspects) if is_suspect}
    return DesignStatement(case.netlist, case.observations, costs, budget)


def statement_for(claim: Certificate, case: LoadedCase, options: Options, budget: Budget) -> DesignStatement:
    """What the certificate is to be checked against.

    Release 0.1 cut registers open in another way, under which some wrong designs passed, and built some
    expressions from other nodes, at times wrongly. A certificate of that model is checked on that model, provided
    that today's gives the same least cost.
    """
    is_cut_open = case.netlist.registers and (case.inputs.scan or case.inputs.golden)
    old = _version_1_statement(claim, case.inputs, options, budget) if is_cut_open else None
    if old is None:
        _draw_counterexamples(case, claim.rounds, budget)
        today = statement_of(case, options, budget)
        may_be_old = not is_cut_open and case.netlist.statements is None and today.digest() != claim.digest
        old = _version_1_statement(claim, case.inputs, options, budget) if may_be_old else None
        if old is None:
            return today
        require_witness(claim, today)
    scope = dataclasses.replace(options, engine="auto", max_size=None, all=False, limit=1, cores=0, rank=False)
    result = run_diagnosis(case, scope, budget)
    if result.stopped not in (None, "limit"):
        raise Stopped(result.stopped)
    if claim.lower_bound != next((best.cost for best in result.candidates), 0 if result.status == "pass" else None):
        overlooked = "it holds only for release 0.1's view of the registers, which overlooked faults in them"
        raise Rejected(overlooked if is_cut_open else _MISREAD)
    return old


def require_witness(claim: Certificate, today: DesignStatement, otherwise: str = _MISREAD) -> None:
    """The certificate's values belong to other nodes, so they are found again."""
    if not today.costs.keys() >= set(claim.witness):
        raise Rejected(otherwise)
    try:
        values = witness_values(today, claim.witness, [0] * len(today.netlist.ops))
    except NoWitness:
        raise Rejected(otherwise) from None
    today.check_witness(claim.witness, values)


def _version_1_statement(
    claim: Certificate, inputs: Inputs, options: Options, budget: Budget
) -> DesignStatement | None:
    """None unless the certificate is about it."""
    if not (inputs.vectors or inputs.golden):  # release 0.1 knew no other evidence
        return None
    try:
        case = load_version_1_case(inputs, budget)
        _draw_counterexamples(case, claim.rounds, budget)
    except (InputError, Rejected):
        return None
    statement = statement_of(case, options, budget)
    return statement if statement.digest() == claim.digest else None


def _draw_counterexamples(case: LoadedCase, rounds: list[list[str]], budget: Budget) -> None:
    """Ask the golden design what the prover asked it, which gives the same further vectors."""
    ids = case.netlist.gate_ids if rounds else {}
    for names in rounds:
        more = None
        if case.reference is not None and all(name in ids for name in names):
            more = case.reference.counterexamples([tuple(sorted({ids[name] for name in names}))], budget)
        if more is None:
            raise Rejected("it rests on vectors from a golden design that these inputs do not give")
        case.add_observations(more)
