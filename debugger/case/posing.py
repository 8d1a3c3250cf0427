"""A case as a problem, with the suspects and costs that the options ask for."""

from __future__ import annotations

from debugger.case.assertions import own_logic
from debugger.case.loading import read_design
from debugger.case.model import LoadedCase
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.strategies import pose
from debugger.records.request import Options
from debugger.system.budget import Budget


def problem_of(case: LoadedCase, options: Options, budget: Budget) -> Problem:
    netlist, suspects, weights = case.netlist, None, None
    if options.only or options.exclude or options.known_good:
        from debugger.diagnosis.suspects import choose_suspects

        suspects = choose_suspects(netlist, options.only, options.exclude, options.known_good)
    if netlist.assertions and case.inputs.assertions != "suspect":
        own = own_logic(netlist, case.observations)
        suspects = [may and gate not in own for gate, may in enumerate(suspects or [True] * len(netlist.gate_names))]
    if options.weights or options.changed_since:
        weights = _weights(case, options)
    return pose(
        netlist, case.observations, budget, suspects, weights, evidence=case.evidence(budget), refutes=options.refute
    )


def _weights(case: LoadedCase, options: Options) -> list[int]:
    from debugger.diagnosis.weights import UNCHANGED_FACTOR, changed_gates, read_weights

    netlist = case.netlist
    weights = [1] * len(netlist.gate_names)
    if options.weights:
        weights = read_weights(case.inputs.locate(options.weights), netlist)
    if options.changed_since:
        old = read_design(case.inputs, options.changed_since)
        case.files_read = list(dict.fromkeys([*case.files_read, *old.files_read]))
        changed = changed_gates(case.golden.design if case.golden else netlist, old)
        weights = [weight if edited else weight * UNCHANGED_FACTOR for weight, edited in zip(weights, changed)]
    return weights
