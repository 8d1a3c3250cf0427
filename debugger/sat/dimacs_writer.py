"""A formula as lines of WCNF or GCNF. Each soft group is the unit clause of its selector."""

from __future__ import annotations

from debugger.sat.formula import Formula


def wcnf_lines(formula: Formula) -> list[str]:
    top = sum(formula.weights) + 1
    header = f"p wcnf {formula.variables} {len(formula.clauses) + formula.groups} {top}"
    soft = [f"{weight} {selector} 0" for selector, weight in enumerate(formula.weights, 1)]
    return [header, *soft, *_hard_clauses(formula, str(top))]


def gcnf_lines(formula: Formula) -> list[str]:
    header = f"p gcnf {formula.variables} {len(formula.clauses) + formula.groups} {formula.groups}"
    soft = [f"{{{selector}}} {selector} 0" for selector in range(1, formula.groups + 1)]
    return [header, *_hard_clauses(formula, "{0}"), *soft]


def _hard_clauses(formula: Formula, mark: str) -> list[str]:
    return [f"{mark} {' '.join(map(str, clause))} 0" for clause in formula.clauses]
