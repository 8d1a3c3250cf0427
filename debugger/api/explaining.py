"""What fails, and why a candidate needs each of its gates."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.api.case import Case, loaded
from debugger.budget import Budget
from debugger.case.posing import problem_of
from debugger.errors import InputError, nearest
from debugger.explanation import Explanation
from debugger.faults import Fault, split
from debugger.pipeline.naming import describe_verdict, names_of
from debugger.request import Options
from debugger.result import Core, Result, Verdict

_DEFAULTS = Options()


def check(case: Case, budget: Budget | None = None) -> Verdict:
    """Which observations fail, and on which nets."""
    budget = budget or Budget()
    verdict = describe_verdict(loaded(case), problem_of(loaded(case), _DEFAULTS, budget), budget)
    verdict.proved = loaded(case).reference is not None and not verdict.failing
    return verdict


def explain(
    case: Case, gates: Sequence[str], options: Options = _DEFAULTS, budget: Budget | None = None
) -> dict[str, Core]:
    """For each gate of a candidate, a core that the candidate meets only at that gate: the reason it is needed."""
    from debugger.diagnosis.cores import reasons, witness

    netlist = loaded(case).netlist
    for name in gates:
        if name not in netlist.gate_ids:
            close = nearest(name, netlist.gate_names)
            raise InputError(f"{netlist.top} has no gate {name}", f"Did you mean {close}?" if close else "")
    problem = problem_of(loaded(case), options, budget or Budget(options.timeout))
    cores = reasons(problem, tuple(sorted({netlist.gate_ids[name] for name in gates})))
    if cores is None:
        raise InputError(f"{', '.join(gates)} is not a candidate", "Pass the gates of a candidate of this case.")
    return {
        netlist.gate_names[gate]: Core(names_of(netlist, core), witness(problem, core)) for gate, core in cores.items()
    }


def why(case: Case, gates: Sequence[str], options: Options = _DEFAULTS, budget: Budget | None = None) -> Explanation:
    """Why the gates of a candidate are suspected: for each, a core that no other of them is in."""
    netlist, first = loaded(case).netlist, loaded(case).observations.has_state
    explanation = Explanation(tuple(gates), "candidate")
    for gate, core in explain(case, gates, options, budget).items():
        names = tuple(sorted(core.gates, key=lambda name: netlist.gate_nodes[netlist.gate_ids[name]]))
        explanation.cores.append(Explanation.Core(names, core.vector, None, True, gate))
        place = f"{'trace' if first else 'vector'} {core.vector}"
        explanation.sentences.append(f"On {place}, {len(names)} gates cannot all be right. {gate} is one of them.")
    return explanation


def why_not(case: Case, gate: str, options: Options = _DEFAULTS, budget: Budget | None = None) -> Explanation:
    """The vector or cycle that shows that the gate cannot be the only fault, if there is one."""
    problem = problem_of(loaded(case), options, budget or Budget(options.timeout))
    vector = problem.refuting([loaded(case).netlist.gate_ids[gate]])
    if vector is None:
        return Explanation((gate,), "candidate", [f"Nothing clears {gate}."])
    return Explanation((gate,), "cleared", [f"Observation {vector} fails whatever {gate} does."], vector=vector)


def separate_faults(result: Result) -> list[Fault]:
    """The listed candidates as faults that can be placed independently, the surest first."""
    return split(candidate.gates for candidate in result.candidates)
