"""The mistakes that are planted in RTL: the edits that a repair tries, and the loss of an assignment."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import NamedTuple

from debugger.edits.source.proposal import Replacement
from debugger.edits.statements.context import ModuleContext, subterms
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.model import StatementEdit, written
from debugger.edits.statements.mutations import Mutations, Round
from debugger.edits.statements.rewriting import replacements
from debugger.netlist.model import ONE, ZERO, Netlist
from debugger.netlist.statements import ASSIGNMENT, MISSING, Statement
from debugger.netlist.words import WordGraph

STATEMENT_KINDS = ("operator", "constant", "index", "signal", "condition", "missing")

_ONE_OF_SEVERAL = re.compile(rb"(?:;|\bbegin|\bend|\bendcase)(?:\s*//[^\n]*)*(\s*)\Z")


class StatementMistake(NamedTuple):
    kind: str
    statement: Statement
    replacements: list[Replacement]
    description: str


def statement_mistakes(netlist: Netlist, kind: str, random: Random) -> Iterator[StatementMistake]:
    """One for each statement that allows the kind, in random order."""
    design = netlist.statements
    assert design is not None

    def literal_of(net: int) -> int:
        node = netlist.net_nodes[net]
        return {ZERO: 0, ONE: 1}.get(netlist.ops[node], 2 * node + 2)

    contexts = {name: ModuleContext(design, name, literal_of) for name in {s.module for s in design.by_gate.values()}}
    gates = [gate for gate, statement in design.by_gate.items() if statement.kind != MISSING]
    gates.sort(key=netlist.gate_names.__getitem__)
    for gate in random.sample(gates, len(gates)):
        statement, edits = design.by_gate[gate], []
        text, context = design.texts[statement.file], contexts[statement.module]
        if kind == "missing":
            yield from _loss(statement, text)
            continue
        for part in (part for part in statement.parts if part.term and part.sites):
            evaluation = context.evaluation(WordGraph(len(netlist.ops) + 1), part.sites[0])
            mutations = Mutations(gate, statement, part, part.term, context, evaluation)
            for each in Round:
                with suppress(Meaningless, IndexError):  # a parameter's sites have no probes
                    edits += [
                        (edit, evaluation) for edit in mutations.of_round(each) if _kind_of(edit, context) == kind
                    ]
        if edits:
            for edit, evaluation in random.choices(edits, [edit.weight for edit, _ in edits], k=4):
                with suppress(Meaningless):
                    evaluation.outputs(edit.part, edit.root)
                    assert edit.old is not None
                    old, new = (" ".join(written(term, text).split()) for term in (edit.old, edit.new))
                    yield StatementMistake(kind, statement, replacements(design, [edit]), f"{old} became {new}")
                    break


def _kind_of(edit: StatementEdit, context: ModuleContext) -> str:
    old, new = edit.old, edit.new
    assert old is not None
    indices = (index for term in subterms(edit.root) if term.kind == "select" for index in term.operands[:-1])
    if old.kind == new.kind == "select" or any(term is new for index in indices for term in subterms(index)):
        return "index"
    if old.kind == new.kind and old.kind in ("number", "name"):
        return (
            "signal"
            if old.kind == "name" and old.text not in context.constants(edit.part.sites[0].instance)
            else "constant"
        )
    if {old.text, new.text} & {"!", "&&", "||"} and old.operands != new.operands:
        return "condition"
    return "operator" if old.operands or new.operands else ""


def _loss(statement: Statement, text: bytes) -> Iterator[StatementMistake]:
    if statement.kind == ASSIGNMENT and statement.block >= 0 and statement.span is not None:
        start, end = statement.span
        if found := _ONE_OF_SEVERAL.search(text, max(0, start - 500), start):
            gone = Replacement(statement.file, found.start(1), end, "")
            yield StatementMistake("missing", statement, [gone], f"{statement.text} was removed")
