"""The diagnosis formula, in full: its minimal correction sets are the candidates, and its MUSes the cores."""

from __future__ import annotations

import json
from collections.abc import Callable

from debugger.diagnosis.formula import CircuitFormula, whole_formula
from debugger.diagnosis.problem import Problem
from debugger.records.phrases import heading
from debugger.records.result import Result
from debugger.sat.dimacs_writer import gcnf_lines, wcnf_lines


def to_wcnf(result: Result, problem: Problem) -> str:
    return _text(result, whole_formula(problem), wcnf_lines)


def to_gcnf(result: Result, problem: Problem) -> str:
    return _text(result, whole_formula(problem), gcnf_lines)


def _text(result: Result, formula: CircuitFormula, lines_of: Callable[[CircuitFormula], list[str]]) -> str:
    names = formula.problem.netlist.gate_names
    comments = [
        "c " + heading(result).encode("ascii", "backslashreplace").decode(),
        "c A selector is true while its gate is right. Gate names are JSON strings.",
        *(f"c selector {selector} {json.dumps(names[gate])}" for selector, gate in enumerate(formula.gates, 1)),
    ]
    return "\n".join(comments + lines_of(formula)) + "\n"
