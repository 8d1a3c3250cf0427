"""The diagnosis formula, in full: its minimal correction sets are the candidates, and its MUSes the cores."""

from __future__ import annotations

import json

from debugger.diagnosis.formula import CircuitFormula
from debugger.diagnosis.problem import Problem
from debugger.phrases import heading
from debugger.result import Result


def _formula(result: Result, problem: Problem) -> tuple[CircuitFormula, list[str]]:
    formula = CircuitFormula(problem, problem.relevant, lazy=False)
    names = problem.netlist.gate_names
    comments = [
        "c " + heading(result).encode("ascii", "backslashreplace").decode(),
        "c A selector is true while its gate is right. Gate names are JSON strings.",
        *(f"c selector {selector} {json.dumps(names[gate])}" for selector, gate in enumerate(formula.gates, 1)),
    ]
    return formula, comments


def _hard_clauses(formula: CircuitFormula, mark: str) -> list[str]:
    return [f"{mark} {' '.join(map(str, clause))} 0" for clause in formula.clauses]


def to_wcnf(result: Result, problem: Problem) -> str:
    formula, lines = _formula(result, problem)
    top = sum(formula.weights) + 1
    lines.append(f"p wcnf {formula.variables} {len(formula.clauses) + formula.groups} {top}")
    lines += [f"{weight} {selector} 0" for selector, weight in enumerate(formula.weights, 1)]
    return "\n".join(lines + _hard_clauses(formula, str(top))) + "\n"


def to_gcnf(result: Result, problem: Problem) -> str:
    formula, lines = _formula(result, problem)
    lines.append(f"p gcnf {formula.variables} {len(formula.clauses) + formula.groups} {formula.groups}")
    lines += _hard_clauses(formula, "{0}")
    lines += [f"{{{selector}}} {selector} 0" for selector in range(1, formula.groups + 1)]
    return "\n".join(lines) + "\n"
