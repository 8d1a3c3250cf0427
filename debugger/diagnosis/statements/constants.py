"""Solving for a constant too wide to list: simulate the cycles before the failure with its bits as variables.

The constants of one block share a formula, in which all but one are held at their values by assumptions. Only what
the variables reach is symbolic; everything else keeps its value in the failing run.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from debugger.diagnosis.statements.screening import FailingRun, PartScreen, Trial
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.literals import number_of, written_like
from debugger.edits.statements.mutations import CONSTANT, LISTED_BITS, Place
from debugger.netlist.statements import Term
from debugger.netlist.words import Word, WordGraph, constant
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Masks
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.compiled import circuit_of
from debugger.simulation.grafting import Graft
from debugger.simulation.program import FIRST_SOURCE

_AFTER = 4
_MOST_STEPS = 400_000
_PROPAGATIONS = 3_000_000
_SOLVED = CONSTANT / 200  # any value at all is far less likely than a slip


class _Unknown(NamedTuple):
    screen: PartScreen
    place: Place
    old: Word
    leaves: Word  # in the screen's graph
    graft: Graft


def solved_constants(screens: Iterable[PartScreen], checks: Mapping[int, Masks], window: int) -> Iterator[list[Trial]]:
    """`window` counts the rows before the symptom in which a constant may act."""

    def block_of(unknown: _Unknown) -> tuple[str, int]:
        return unknown.screen.mutations.statement.module, unknown.screen.mutations.statement.block

    unknowns = sorted((unknown for screen in screens for unknown in _unknowns(screen)), key=block_of)
    layers: list[list[_Unknown]] = []
    for _, group in groupby(unknowns, block_of):
        first = len(layers)
        for unknown in group:  # two constants of one part cannot be grafted at once
            free = (layer for layer in layers[first:] if all(other.screen is not unknown.screen for other in layer))
            if (layer := next(free, None)) is None:
                layers.append(layer := [])
            layer.append(unknown)
    for layer in layers:
        yield list(_solve(layer, checks, window))


def _unknowns(screen: PartScreen) -> Iterator[_Unknown]:
    for place in screen.mutations.places() if screen.mutations.root else ():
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


def _solve(unknowns: list[_Unknown], checks: Mapping[int, Masks], window: int) -> Iterator[Trial]:
    run = unknowns[0].screen.run
    first = max(run.symptom.row - window, run.symptom.trace.start, run.origin)
    traced = [
        run.traced(unknown.graft.nodes) >> first - run.origin if unknown.graft.nodes else 0 for unknown in unknowns
    ]
    unknowns = [unknown for unknown, rows in zip(unknowns, traced) if rows]
    if not unknowns:
        return
    symbolic = _SymbolicRun(run, unknowns)
    rows = range(
        first + min(map(lowest, filter(None, traced))), min(run.symptom.row + 1 + _AFTER, run.symptom.trace.stop)
    )
    formula = symbolic.formula(rows, checks)
    if formula is None:
        return
    held = [
        [_signed(leaf ^ bit ^ 1) for leaf, bit in zip(word, u.old)] for u, word in zip(unknowns, symbolic.variables)
    ]
    with Solver(formula, run.budget) as solver:
        for unknown, own, word in zip(unknowns, held, symbolic.variables):
            others = [literal for some in held if some is not own for literal in some]
            solver.prefer(own)
            if solver.solve_within(others, _PROPAGATIONS):
                model = solver.model()
                value = sum((model[_signed(leaf) - 1] > 0) << place for place, leaf in enumerate(word))
                new = Term("number", written_like(unknown.place.term.text, value))
                edit = unknown.screen.mutations.edit(unknown.place, new, _SOLVED)
                yield Trial(edit, unknown.screen.graft(unknown.screen.words(edit)), rows)


def _signed(literal: int) -> int:
    """The solver's literal. Its variable 1 is false."""
    return -(literal >> 1) - 1 if literal & 1 else (literal >> 1) + 1


class _SymbolicRun:
    def __init__(self, run: FailingRun, unknowns: list[_Unknown]) -> None:
        self.run, self.unknowns, self.graph = run, unknowns, WordGraph()
        self.variables = [[self.graph.leaf() for _ in unknown.leaves] for unknown in unknowns]
        _, bounds, readers = circuit_of(run.program).arrays
        self._bounds, self._readers = bounds.tolist(), readers.tolist()
        self._grafted = {
            run.program.literals[node] >> 1: (index, literal)
            for index, unknown in enumerate(unknowns)
            for node, literal in zip(unknown.graft.nodes, unknown.graft.literals)
        }

    def formula(self, rows: range, checks: Mapping[int, Masks]) -> Formula | None:
        """None if it would be too large."""
        program, registers, demands = self.run.program, dict[int, int](), list[int]()
        for row in rows:
            self.run.budget.check()
            values = self._settled(row, registers)
            if self.graph.size > _MOST_STEPS:
                return None
            for node, masks in checks.items():
                literal = values[program.literals[node] >> 1] ^ program.literals[node] & 1
                demands += (literal ^ side for side, mask in enumerate(masks) if mask >> row & 1)
            registers = dict(enumerate(values[program.first_load :], FIRST_SOURCE))
        if 0 in demands:
            return None
        formula, needed = Formula(0), {literal >> 1 for literal in demands}
        for _ in range(self.graph.size):
            formula.new_variable()
        formula.clauses += [(-1,), *((_signed(literal),) for literal in set(demands))]
        for signal, step in reversed(self.graph.steps.items()):
            if signal in needed:
                needed.update((step[0] >> 1, step[1] >> 1, step[2] >> 1))
                (select, low, high), y = map(_signed, step), signal + 1
                formula.clauses += (select, -low, y), (select, low, -y), (-select, -high, y), (-select, high, -y)
                formula.clauses += ((-low, -high, y), (low, high, -y)) if low != -high else ()
        return formula

    def _settled(self, row: int, registers: dict[int, int]) -> list[int]:
        """By slot, its literal in this row."""
        program, select, bounds, readers = self.run.program, self.graph.select, self._bounds, self._readers
        values, steps, first = self.run.values_at(row), program.steps, program.first_step
        known = [dict(zip((leaf >> 1 for leaf in u.leaves), word)) for u, word in zip(self.unknowns, self.variables)]

        def grafted(index: int, literal: int) -> int:
            own, logic, pending = known[index], self.unknowns[index].graft.graph.steps, [literal >> 1]
            while pending and literal >> 1 >= len(values):
                signal = pending.pop()
                if signal not in own:
                    lacking = [each >> 1 for each in logic[signal] if each >> 1 >= len(values) and each >> 1 not in own]
                    pending += [signal, *lacking] if lacking else []
                    if not lacking:
                        own[signal] = select(*(grafted(index, each) for each in logic[signal]))
            return (values[literal >> 1] if literal >> 1 < len(values) else own[literal >> 1]) ^ literal & 1

        due = set(self._grafted)
        for slot, literal in registers.items():
            if literal != values[slot]:
                values[slot] = literal
                due.update(readers[bounds[slot] : bounds[slot + 1]])
        queue = sorted(due)
        while queue:
            slot = heapq.heappop(queue)
            if slot in self._grafted:
                literal = grafted(*self._grafted[slot])
            else:
                a, b, c = steps[slot - first]
                literal = select(values[a >> 1] ^ a & 1, values[b >> 1] ^ b & 1, values[c >> 1] ^ c & 1)
            if literal != values[slot]:
                values[slot] = literal
                for reader in readers[bounds[slot] : bounds[slot + 1]]:
                    if reader not in due:
                        due.add(reader)
                        heapq.heappush(queue, reader)
        return values
