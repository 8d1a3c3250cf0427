"""Several wrong entries of a table: rows of a `case`, the next states of a machine, a decoder's controls.

Every constant of a module, or of one block if those are too many, becomes a variable, and a solver changes the fewest
of them that meet some rows. Where the answer fails later, the rows around that failure are added. States need not be
visible for this, which sets it apart from rebuilding row by row. A named constant only ever becomes another name.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from debugger.edits.priors import ANOTHER_ROW, TABLE
from debugger.edits.statements.context import subterms
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.literals import number_of, written_like
from debugger.edits.statements.model import StatementEdit, substituted
from debugger.edits.statements.mutations import Place
from debugger.fitting import effort
from debugger.fitting.search import Steps
from debugger.fitting.statements.screening import PartScreen
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.symbolic import SymbolicRun, signed, value_in
from debugger.netlist.statements import Term
from debugger.netlist.words import Word, constant, value_of
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Baseline
from debugger.simulation.grafting import Graft
from debugger.simulation.hypotheses import FOREVER
from debugger.simulation.program import FIRST_SOURCE


class _Entry(NamedTuple):
    place: Place
    old: int
    width: int
    names: Mapping[int, str]  # by value, what a named constant may become; empty for a number


class _Row(NamedTuple):
    """One part, with its entries as leaves of a graft."""

    screen: PartScreen
    entries: list[_Entry]
    leaves: Word
    graft: Graft


def solved(search: StatementSearch) -> Steps:
    work = effort.SYMBOLIC_STEPS
    for rows in _tables(search):
        run = SymbolicRun(search.baseline, search.budget, [(row.graft, row.leaves) for row in rows])
        yield from _refine(search, rows, run, work)
        work -= run.graph.size
        if work <= 0:
            return


def _tables(search: StatementSearch) -> Iterator[list[_Row]]:
    statements = search.failing_run.design.by_gate
    blocks = dict.fromkeys((statements[gate].module, statements[gate].block) for gate in search.traced)
    for module in dict.fromkeys(module for module, _ in blocks):
        gates = [gate for gate in sorted(search.suspects & statements.keys()) if statements[gate].module == module]
        screens = search.screens(gate for gate in gates if statements[gate].gap is None)
        rows = [row for screen in screens if screen.part.role in ("value", "truth") and (row := _row(screen))]
        by_block = [[row for row in rows if (module, statements[row.screen.gate].block) == block] for block in blocks]
        if sum(len(row.leaves) for row in rows) <= effort.TABLE_BITS and search.is_small:
            by_block = [rows]
        for table in by_block:
            if (
                sum(len(row.entries) for row in table) > 1
                and sum(len(row.leaves) for row in table) <= effort.TABLE_BITS
            ):
                yield table


def _row(screen: PartScreen) -> _Row | None:
    mutations = screen.mutations
    entries = [entry for place in mutations.places() if (entry := _entry(screen, place))] if mutations.root else []
    if not entries or mutations.root is None:
        return None
    leaves, variables = [], {}
    for entry in entries:
        name, word = f" {entry.place.term.span}", [screen.graph.leaf() for _ in range(entry.width)]
        padding = [0] * (screen.evaluations[0].type_of(entry.place.term)[0] - entry.width)
        for evaluation in screen.evaluations:
            evaluation.given[name] = word + padding
        leaves += word
        variables[id(entry.place.term)] = Term("name", name)
    root = substituted(mutations.root, variables)
    try:
        words = [evaluation.outputs(screen.part, root) for evaluation in screen.evaluations]
    except Meaningless:
        return None
    return _Row(screen, entries, leaves, screen.graft(words))


def _entry(screen: PartScreen, place: Place) -> _Entry | None:
    term, evaluation = place.term, screen.evaluations[0]
    if place.is_fixed or not screen.mutations.is_constant(term) or (place.parent and place.parent.kind == "select"):
        return None
    old, width = value_of(evaluation.alone(term)), min(evaluation.type_of(term)[0], place.width)
    if old is None or old >> width or (term.kind == "number" and number_of(term.text).value < 0):
        return None
    if term.kind == "number":
        return _Entry(place, old, width, {})
    names = {old: term.text}
    for name, _ in sorted(screen.mutations.other_constants(term), key=lambda choice: -choice[1]):
        if (value := value_of(evaluation.alone(name))) is not None and not value >> width:
            names.setdefault(value, name.text)
    return _Entry(place, old, width, names) if len(names) > 1 else None


def _refine(search: StatementSearch, rows: list[_Row], run: SymbolicRun, most_steps: int) -> Steps:
    words = _words(rows, run)
    too_many = _counted_changes(run, [entry for row in rows for entry in row.entries], words)
    before, after = (effort.TABLE_ROWS, effort.TABLE_ROWS) if search.is_tiny else effort.NARROW_WINDOWS[0]
    failure, attempt = search.failing_run.symptom.row, search.baseline
    for _ in range(effort.REFINEMENTS):
        window = range(max(0, failure - before), min(failure + 1 + after, attempt.rows))
        if not run.require(window, search.checks, _registers(attempt, window.start), most_steps=most_steps):
            return
        with Solver(run.formula(too_many), search.budget) as solver:
            if not solver.solve_within([-signed(too_many[-1])], effort.PROPAGATIONS):
                return
            if not any(solver.solve_within([-signed(bound)], effort.PROPAGATIONS) for bound in too_many):
                return
            model = solver.model()
        values = iter(value_in(model, word) for word in words)
        changes = [
            (row, {id(e.place.term): new for e in row.entries if (new := _new(e, next(values)))}) for row in rows
        ]
        edits = [_edit(row, terms) for row, terms in changes if terms]
        count = sum(len(terms) for _, terms in changes)
        if not edits or (trial := search.trial_of(edits, TABLE * ANOTHER_ROW ** (count - 1))) is None:
            return
        yield from search.follow([[trial]])
        failure, last = search.wrong_row_of(trial), failure
        if failure in (FOREVER, last) or (made := search.made(trial.fit)) is None:
            return
        attempt, before, after = made, min(before, effort.TABLE_ROWS // 4), min(after, effort.TABLE_ROWS // 4)


def _words(rows: list[_Row], run: SymbolicRun) -> list[Word]:
    """The variables of each entry."""
    words = []
    for row, variables in zip(rows, run.variables):
        bits = iter(variables)
        words += [[next(bits) for _ in range(entry.width)] for entry in row.entries]
    return words


def _counted_changes(run: SymbolicRun, entries: list[_Entry], words: list[Word]) -> list[int]:
    """For one entry, two and so on, the literal that says that more than so many change. Also bounds the names."""
    graph, at_least = run.graph, [1] + [0] * (effort.WRONG_ENTRIES + 1)
    for entry, word in zip(entries, words):
        if entry.names:
            run.demands.add(graph.any([graph.equal(word, constant(value, entry.width)) for value in entry.names]))
        changes = graph.equal(word, constant(entry.old, entry.width)) ^ 1
        at_least[1:] = [graph.select(changes, more, fewer) for fewer, more in pairwise(at_least)]
    return at_least[2:]


def _registers(baseline: Baseline, row: int) -> dict[int, int]:
    return {FIRST_SOURCE + at: baseline.rails[2 * at] >> row & 1 for at in range(baseline.program.registers)}


def _new(entry: _Entry, value: int) -> Term | None:
    if value == entry.old:
        return None
    if entry.names:
        return Term("name", entry.names[value])
    return Term("number", written_like(entry.place.term.text, value))


def _edit(row: _Row, terms: dict[int, Term]) -> StatementEdit:
    """Of the smallest term that holds all the changes."""
    mutations = row.screen.mutations
    for place in reversed(mutations.places()):
        if terms.keys() <= {id(term) for term in subterms(place.term)}:
            return mutations.edit(place, substituted(place.term, terms), TABLE)
    assert mutations.root is not None
    root = substituted(mutations.root, terms)
    return StatementEdit(mutations.gate, mutations.part, root, mutations.root, root, TABLE)
