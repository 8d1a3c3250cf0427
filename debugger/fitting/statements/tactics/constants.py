"""Solving for a constant too wide to list: simulate the cycles before the failure with its bits as variables.

The constants of one block share a formula, in which all but one are held at their values by assumptions.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from debugger.edits.priors import SOLVED_CONSTANT
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.literals import number_of, written_like
from debugger.edits.statements.mutations import LISTED_BITS, Place
from debugger.fitting import effort
from debugger.fitting.fit import Fit
from debugger.fitting.search import Steps
from debugger.fitting.statements.screening import PartScreen, Trial
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.steering import Allowance
from debugger.fitting.statements.symbolic import SymbolicRun, signed, value_in
from debugger.netlist.statements import Term
from debugger.netlist.words import Word, constant
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Masks
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.grafting import Graft


class _Unknown(NamedTuple):
    screen: PartScreen
    place: Place
    old: Word
    leaves: Word  # in the screen's graph
    graft: Graft


def solved(search: StatementSearch, window: int) -> Steps:
    """`window` counts the rows before the symptom in which a constant may act."""

    def block_of(unknown: _Unknown) -> tuple[str, int]:
        return unknown.screen.mutations.statement.module, unknown.screen.mutations.statement.block

    unknowns = sorted((unknown for screen in search.screens() for unknown in _unknowns(screen)), key=block_of)
    layers: list[list[_Unknown]] = []
    for _, group in groupby(unknowns, block_of):
        first = len(layers)
        for unknown in group:  # two constants of one part cannot be grafted at once
            free = (layer for layer in layers[first:] if all(other.screen is not unknown.screen for other in layer))
            if (layer := next(free, None)) is None:
                layers.append(layer := [])
            layer.append(unknown)
    allowance = Allowance(effort.CONSTANT_WORK)
    for layer in layers:
        if allowance.left > 0:
            yield from search.follow([list(_solve(layer, search.checks, window, allowance))])


def _unknowns(screen: PartScreen) -> Iterator[_Unknown]:
    if not screen.mutations.root:
        return
    for place in screen.mutations.places():
        if place.term.kind != "number" or (place.is_fixed and place.parent is not None):
            continue
        number = number_of(place.term.text)
        width = min(number.width, place.width)
        if width > LISTED_BITS and not number.value >> width:
            name, leaves = f" {place.term.span}", [screen.graph.leaf() for _ in range(width)]
            for evaluation in screen.evaluations:
                evaluation.given[name] = leaves + [0] * (number.width - width)
            try:
                graft = screen.graft(screen.words(screen.mutations.edit(place, Term("name", name), 0)))
            except Meaningless:
                continue
            yield _Unknown(screen, place, constant(number.value, width), leaves, graft)


def _solve(unknowns: list[_Unknown], checks: Mapping[int, Masks], window: int, allowance: Allowance) -> Iterator[Trial]:
    run = unknowns[0].screen.run
    first = max(run.symptom.row - window, run.symptom.trace.start, run.origin)
    traced = [
        run.traced(unknown.graft.nodes) >> first - run.origin if unknown.graft.nodes else 0 for unknown in unknowns
    ]
    unknowns = [unknown for unknown, rows in zip(unknowns, traced) if rows]
    if not unknowns:
        return
    symbolic = SymbolicRun(run.baseline, run.budget, [(unknown.graft, unknown.leaves) for unknown in unknowns])
    rows = range(
        first + min(map(lowest, filter(None, traced))),
        min(run.symptom.row + 1 + effort.CONSTANT_ROWS_AFTER, run.symptom.trace.stop),
    )
    can_be_met = symbolic.require(rows, checks, {}, most_steps=effort.CONSTANT_STEPS)
    allowance.left -= symbolic.graph.size
    if not can_be_met:
        return
    held = [[signed(leaf ^ bit ^ 1) for leaf, bit in zip(word, u.old)] for u, word in zip(unknowns, symbolic.variables)]
    with Solver(symbolic.formula(), run.budget) as solver:
        for unknown, own, word in zip(unknowns, held, symbolic.variables):
            others = [literal for some in held if some is not own for literal in some]
            solver.prefer(own)
            if solver.solve_within(others, effort.PROPAGATIONS):
                new = Term("number", written_like(unknown.place.term.text, value_in(solver.model(), word)))
                edit = unknown.screen.mutations.edit(unknown.place, new, SOLVED_CONSTANT)
                yield Trial(Fit((edit,), edit.weight), unknown.screen.graft(unknown.screen.words(edit)), rows)
