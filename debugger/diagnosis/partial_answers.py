"""What to tell the user when a search is cut short."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from debugger.diagnosis.findings import Gates
from debugger.diagnosis.problem import Problem
from debugger.netlist.model import INPUT, ONE, ZERO

_MOST_CORRECTIONS = 100


def proved_so_far(problem: Problem, listed: Sequence[Gates], limit: int) -> tuple[list[Gates], list[Gates]]:
    """The candidates, and the corrections that hold none of them. One as small as the lower bound is a candidate."""
    findings = problem.findings
    least = [tuple(sorted(gates)) for gates in findings.corrections if len(gates) <= findings.lower_bound]
    candidates = list(dict.fromkeys([*listed, *((gate,) for gate in findings.confirmed), *least]))[: limit or None]
    corrections = sorted(findings.corrections, key=len)[:_MOST_CORRECTIONS] or ([] if candidates else _drivers(problem))
    return candidates, [gates for gates in corrections if not any(map(set(gates).issuperset, candidates))]


def _drivers(problem: Problem) -> list[Gates]:
    """The correction of last resort: the gates that drive the checked nets can always give them their values."""
    netlist, evidence, gates = problem.netlist, problem.evidence, set()
    for node, (ones, zeros) in evidence.checks.items():
        if netlist.owners[node] >= 0 and problem.suspects[netlist.owners[node]] and not ones & zeros:
            gates.add(netlist.owners[node])
        elif netlist.ops[node] not in (INPUT, ZERO, ONE) or node in evidence.wrong or evidence.doubtful_rows:
            return []
    return [tuple(sorted(gates))]


def advice_after_stop(problem: Problem, reason: str | None) -> list[str]:
    findings = problem.findings
    if findings.undecided == set() and findings.confirmed:
        return []
    lines = problem.advice_after_stop(reason)
    if findings.lower_bound > 1:
        lines.append(f"Fewer than {findings.lower_bound} gates cannot explain it. gatehound prove finds how many can.")
    return [*lines, _narrowing(problem)]


def _narrowing(problem: Problem) -> str:
    names, gates = problem.netlist.gate_names, problem.findings.undecided or ()
    scopes = Counter(names[gate].rpartition("/")[0] for gate in gates).most_common(2)
    if len(scopes) > 1 and scopes[0][0]:
        scope, count = scopes[0]
        return f"{count:,} of the undecided gates are in {scope}: if you trust it, add --exclude {scope}."
    return "--only PATTERN or --exclude PATTERN narrows the suspects to the logic that you doubt."
