"""What fails, and why a candidate needs each of its gates."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.api.case import Case, loaded
from debugger.budget import Budget
from debugger.case.posing import problem_of
from debugger.errors import InputError, nearest
from debugger.pipeline.naming import describe_verdict, names_of
from debugger.request import Options
from debugger.result import Core, Verdict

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
