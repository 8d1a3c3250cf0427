"""What fails, and why a candidate needs each of its gates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from debugger.api.case import Case, loaded
from debugger.case.posing import problem_of
from debugger.pipeline.naming import describe_verdict, names_of
from debugger.pipeline.places import gates_at
from debugger.records.explanation import Explanation
from debugger.records.faults import Fault, faults_among
from debugger.records.request import Options
from debugger.records.result import Core, Result, Verdict
from debugger.system.budget import Budget
from debugger.system.errors import InputError, nearest

if TYPE_CHECKING:
    from debugger.records.debug_result import DebugResult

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

    netlist, numbers = loaded(case).netlist, _numbers(case, gates)
    problem = problem_of(loaded(case), options, budget or Budget(options.timeout))
    cores = reasons(problem, tuple(sorted(numbers)))
    if cores is None:
        raise InputError(f"{', '.join(gates)} is not a candidate", "Pass the gates of a candidate of this case.")
    return {
        netlist.gate_names[gate]: Core(names_of(netlist, core), witness(problem, core)) for gate, core in cores.items()
    }


def why(
    case: Case,
    gates: Sequence[str],
    options: Options = _DEFAULTS,
    budget: Budget | None = None,
    *,
    result: Result | None = None,
) -> Explanation:
    """Why the gates of a candidate are suspected: for each, a core that holds no other of them, in sentences.

    A gate may be given as `FILE:LINE`. Gates that are no candidate get the reason for that. Whatever would take
    more than a second or two on a trace is called undecided, unless the `result` of a diagnosis with the same
    options has settled it.
    """
    return _explained(case, [gates] if isinstance(gates, str) else gates, options, budget, result, True)


def why_not(
    case: Case, gate: str, options: Options = _DEFAULTS, budget: Budget | None = None, *, result: Result | None = None
) -> Explanation:
    """The vector or cycle that clears a gate as the only fault; or else that it is a candidate, or undecided."""
    return _explained(case, [gate], options, budget, result, False)


def _explained(
    case: Case, gates: Sequence[str], options: Options, budget: Budget | None, result: Result | None, in_depth: bool
) -> Explanation:
    from debugger.pipeline.explanations import Explainer

    if not gates:
        raise InputError("no gate was named", "Pass the gates of a candidate of this case.")
    netlist = loaded(case).netlist
    explainer = Explainer(loaded(case), options, budget or Budget(options.timeout), result)
    if len(gates) == 1 and gates[0] not in netlist.gate_ids and (on_the_line := gates_at(netlist, gates[0])):
        return explainer.explain_line(gates[0], on_the_line, in_depth)
    return explainer.explain(_numbers(case, gates), in_depth)


def why_line(answer: DebugResult, place: str) -> Explanation:
    """What an answer of `debug` knows about `FILE:LINE`: its rank, its part in the story, and its signals' values."""
    from debugger.debugging.line_explanation import explain_line

    return explain_line(answer, place)


def _numbers(case: Case, gates: Sequence[str]) -> tuple[int, ...]:
    netlist, numbers = loaded(case).netlist, list[int]()
    for name in gates:
        found = [netlist.gate_ids[name]] if name in netlist.gate_ids else gates_at(netlist, name)
        if found is None:
            close = nearest(name, netlist.gate_names)
            raise InputError(f"{netlist.top} has no gate {name}", f"Did you mean {close}?" if close else "")
        numbers += found
    return tuple(dict.fromkeys(numbers))


def separate_faults(result: Result) -> list[Fault]:
    """The listed candidates as faults that can be placed independently, the surest first."""
    return faults_among(result, result.candidates)
