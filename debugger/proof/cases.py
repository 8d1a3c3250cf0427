"""A case as the prover and the verifier both see it."""

from __future__ import annotations

from debugger.budget import Budget
from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.proof.certificate import Rejected
from debugger.proof.design import DesignStatement
from debugger.request import Options


def statement_of(case: LoadedCase, options: Options, budget: Budget) -> DesignStatement:
    problem, names = problem_of(case, options, budget), case.netlist.gate_names
    weights = problem.weights or [1] * len(names)
    costs = {name: weight for name, weight, is_suspect in zip(names, weights, problem.suspects) if is_suspect}
    return DesignStatement(case.netlist, case.observations, costs, budget)


def draw_counterexamples(case: LoadedCase, rounds: list[list[str]], budget: Budget) -> None:
    """Ask the golden design what the prover asked it, which gives the same further vectors."""
    ids = case.netlist.gate_ids if rounds else {}
    for names in rounds:
        more = None
        if case.reference is not None and all(name in ids for name in names):
            more = case.reference.counterexamples([tuple(sorted({ids[name] for name in names}))], budget)
        if more is None:
            raise Rejected("it rests on vectors from a golden design that these inputs do not give")
        case.add_observations(more)
