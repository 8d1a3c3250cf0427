"""What a module offers to an edit: its signals, its constants, and the expressions that it uses elsewhere."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property

from debugger.edits.statements.evaluation import COMPARISONS, Evaluation
from debugger.edits.statements.literals import number_of
from debugger.edits.statements.model import written
from debugger.netlist.statements import ASSIGNMENT, Site, Statement, Statements, Term
from debugger.netlist.words import Word, WordGraph, constant


def subterms(term: Term) -> Iterator[Term]:
    yield term
    for operand in term.operands:
        yield from subterms(operand)


def detached(term: Term) -> Term | None:
    """The term as it would read in another statement; None if only its own site knows its value."""
    operands = [found for operand in term.operands if (found := detached(operand))]
    if term.kind == "opaque" or len(operands) < len(term.operands):
        return None
    return Term(term.kind, term.text, tuple(operands))


class ModuleContext:
    def __init__(self, design: Statements, module: str, literal_of: Callable[[int], int]) -> None:
        self.design, self.module, self.literal_of = design, module, literal_of
        self.statements = [statement for statement in design.by_gate.values() if statement.module == module]
        self._constants: dict[str, dict[str, Word]] = {}

    def evaluation(self, graph: WordGraph, site: Site) -> Evaluation:
        signals = self.design.signals.get(site.instance, {})
        return Evaluation(graph, site, self.literal_of, signals, self.constants(site.instance))

    @cached_property
    def _terms(self) -> list[tuple[Term, list[Site]]]:
        parts = (part for statement in self.statements for part in statement.parts if part.role != "use")
        return [(term, part.sites) for part in parts if part.term for term in subterms(part.term)]

    def constants(self, instance: str) -> dict[str, Word]:
        """The parameters that are literals, with the values that this instance shows where it uses them."""
        if instance not in self._constants:
            numbers = {name: number_of(text) for name, text in self.design.constants.get(self.module, {}).items()}
            found = {name: constant(number.value, number.width) for name, number in numbers.items()}
            for term, sites in self._terms:
                for site in sites if term.kind == "name" and term.text in found else ():
                    if site.instance == instance and term.probe < len(site.probes):
                        found[term.text] = list(map(self.literal_of, site.probes[term.probe]))
            self._constants[instance] = found
        return self._constants[instance]

    @cached_property
    def reads(self) -> Counter[str]:
        """How often each name stands in a suspect."""
        return Counter(term.text for term, _ in self._terms if term.kind == "name")

    @cached_property
    def tests(self) -> list[Term]:
        """Comparisons of two plain operands, and single bits."""
        found = {}
        for term, _ in self._terms:
            is_test = term.text in COMPARISONS or (term.kind == "select" and not term.text)
            if is_test and not any(operand.operands for operand in term.operands) and (copy := detached(term)):
                found[written(copy, b"")] = copy
        return list(found.values())

    @cached_property
    def _values(self) -> dict[tuple[int, str], Counter[Term]]:
        found: dict[tuple[int, str], Counter[Term]] = {}
        for statement in (each for each in self.statements if each.kind == ASSIGNMENT):
            terms = (part.term for part in statement.parts if part.role == "value" and part.term)
            found.setdefault((statement.block, statement.target), Counter()).update(filter(None, map(detached, terms)))
        return found

    def values_for(self, missing: Statement) -> Counter[Term]:
        """What the same block assigns to the same target elsewhere."""
        return self._values.get((missing.block, missing.target), Counter())
