"""Choosing the enumerators that list the MCSes and MUSes of a formula file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Literal

from debugger.records.request import Options
from debugger.sat.by_cost import mcses_by_cost
from debugger.sat.clauses import formula_of
from debugger.sat.dimacs import Dimacs
from debugger.sat.flint import flint
from debugger.sat.formula import Formula, Groups
from debugger.sat.hitting import minimal_hitting_sets
from debugger.sat.mcses import mcses_u
from debugger.sat.mus import muses
from debugger.system.budget import Budget
from debugger.system.errors import InputError

Kind = Literal["mcs", "mus"]


def list_formula_sets(
    source: Dimacs,
    on_set: Callable[[Kind, tuple[int, ...]], None],
    options: Options,
    budget: Budget,
    mcses: bool,
    cores: bool,
) -> None:
    formula, engine = formula_of(source, budget), options.engine
    if mcses and engine != "auto" and not (options.all or options.max_size) and len(set(formula.weights)) > 1:
        raise InputError(f"engine {engine} lists by size and cannot find the cheapest", "Use --engine auto.")

    def report(kind: Kind, groups: Groups) -> None:
        on_set(kind, tuple(sorted([source.labels[group] for group in groups])))

    def report_core(groups: Groups) -> None:
        report("mus", groups)

    found: list[Groups] = []
    together = cores and engine == "flint" and (options.all or not mcses)
    if together or mcses:
        for mcs in flint(formula, budget, on_core=report_core) if together else _mcses(formula, options, budget):
            if mcses:
                report("mcs", mcs)
                if cores:
                    found.append(mcs)
    if cores and not together:
        for mus in minimal_hitting_sets(found, budget) if mcses and options.all else muses(formula, budget):
            report_core(mus)


def _mcses(formula: Formula, options: Options, budget: Budget) -> Iterator[Groups]:
    engine, size, least = options.engine, options.max_size, not options.all and options.max_size is None
    if engine == "auto":
        return mcses_by_cost(formula, budget, cheapest_only=least, max_size=size)
    if engine == "flint":
        return flint(formula, budget, smallest_only=least, max_size=size)
    return mcses_u(formula, budget, smallest_only=least, max_size=size, core_guided=engine == "mcses-u")
