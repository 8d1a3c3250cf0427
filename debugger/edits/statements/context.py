"""What a module offers to an edit: its signals, its constants, and the expressions that it uses elsewhere."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property

from debugger.edits.priors import LEAVES_UNREAD, REPEATS_LABEL
from debugger.edits.statements.evaluation import AS_DESIGNED, COMPARISONS, Evaluation, Meaningless
from debugger.edits.statements.literals import number_of
from debugger.edits.statements.model import StatementEdit, written
from debugger.netlist.statements import ASSIGNMENT, CONNECTION, UNUSED, Constant, Site, Statement, Statements, Term
from debugger.netlist.words import WordGraph

_BEYOND_ALL_SLOTS = 1 << 40
_NUMBER_MACRO = re.compile(
    rb"^[ \t]*`define[ \t]+(\w+)[ \t]+(\d*'s?(?:b[01_]+|d[\d_]+|h[\da-f_]+)|\d+)[ \t]*(?://.*)?$",
    re.MULTILINE | re.IGNORECASE,
)


def subterms(term: Term) -> Iterator[Term]:
    yield term
    for operand in term.operands:
        yield from subterms(operand)


def names_in(term: Term) -> Iterator[str]:
    return (each.text for each in subterms(term) if each.kind == "name")


def detached(term: Term) -> Term | None:
    """The term as it would read in another statement; None if only its own site knows its value."""
    operands = [found for operand in term.operands if (found := detached(operand))]
    if term.kind == "opaque" or len(operands) < len(term.operands):
        return None
    return Term(term.kind, term.text, tuple(operands))


def is_idle(term: Term) -> bool:
    """Whether it is new, and joins an operand with itself or its inverse, or chooses between equals."""
    if term.span is not None or term.kind not in ("choice", "binary") or term.text in ("+", "*"):
        return False
    first, second = map(detached, term.operands[-2:])
    if first is None or second is None:
        return False
    return first == second or (term.kind == "binary" and _uninverted(first) == _uninverted(second))


def _uninverted(term: Term) -> Term:
    return term.operands[0] if term.kind == "unary" and term.text in ("~", "!") else term


class ModuleContext:
    def __init__(self, design: Statements, module: str, literal_of: Callable[[int], int]) -> None:
        self.design, self.module, self.literal_of = design, module, literal_of
        self.statements = [statement for statement in design.by_gate.values() if statement.module == module]
        self._constants: dict[str, dict[str, Constant]] = {}

    def evaluation(self, graph: WordGraph, site: Site) -> Evaluation:
        return Evaluation(graph, site, self.literal_of, self.design.signals_at(site), self.constants(site.instance))

    @cached_property
    def _terms(self) -> list[tuple[Term, list[Site]]]:
        parts = (part for statement in self.statements for part in statement.parts if part.role != "use")
        return [(term, part.sites) for part in parts if part.term for term in subterms(part.term)]

    def constants(self, instance: str) -> dict[str, Constant]:
        """Its parameters and members of enums; also the macros that are numbers, if the module uses any."""
        if instance not in self._constants:
            self._constants[instance] = self._macros | self.design.parameters.get(instance, {})
        return self._constants[instance]

    @cached_property
    def _macros(self) -> dict[str, Constant]:
        if not any(term.kind == "name" and term.text.startswith("`") for term, _ in self._terms):
            return {}
        definitions = (found for text in self.design.texts.values() for found in _NUMBER_MACRO.findall(text))
        numbers = {f"`{name.decode()}": number_of(literal.decode()) for name, literal in definitions}
        return {name: Constant(number.value, number.width, number.is_signed) for name, number in numbers.items()}

    @cached_property
    def reads(self) -> Counter[str]:
        """How often each name stands in a suspect. An output counts as read."""
        counts = Counter([*(term.text for term, _ in self._terms if term.kind == "name"), *self._outputs()])
        for statement in self.statements:  # some are hidden in an opaque term
            shown = {name for part in statement.parts if part.term for name in names_in(part.term)}
            counts.update(name for name in statement.reads if name not in shown)
        return counts

    def _outputs(self) -> set[str]:
        """The signals that the module assigns, and that are known outside it."""
        assigned = {name for statement in self.statements for name in statement.writes}
        instance = next((sites[0].instance for _, sites in self._terms if sites), "")
        if not instance:
            return assigned & {bit.partition("[")[0] for bit in self.design.ports}
        own, above = self.design.signals.get(instance, {}), self.design.signals.get(instance.rpartition("/")[0], {})
        connections = (
            each for each in self.design.by_gate.values() if each.kind == CONNECTION and each.module != self.module
        )
        words = [site.inputs for each in connections for part in each.parts for site in part.sites]
        words += (signal.nets for signal in above.values())
        outside = {self.literal_of(net) for nets in words for net in nets if net != UNUSED}
        return {name for name in assigned & own.keys() if not outside.isdisjoint(map(self.literal_of, own[name].nets))}

    def assigned_later(self, statement: Statement) -> set[str]:
        """Without `<=`, further down in its block. Where it stands, these do not have their final values yet."""
        blocking = (other for other in self._blocking if other.block == statement.block)
        later = (other for other in blocking if (other.line, other.column) >= (statement.line, statement.column))
        names = {name for other in later for name in other.writes}
        return names | {name.rpartition(".")[2] for name in names}  # `lane[2].x` is `x` within its generate block

    @cached_property
    def _blocking(self) -> list[Statement]:
        in_blocks = (
            statement for statement in self.statements if statement.block >= 0 and statement.kind == ASSIGNMENT
        )
        return [each for each in in_blocks if not each.text.removeprefix(each.target).lstrip().startswith("<=")]

    def names_in_block(self, block: int) -> set[str]:
        parts = (part for statement in self.statements if statement.block == block for part in statement.parts)
        return {name for part in parts if part.term for name in names_in(part.term)}

    def dead_logic_factor(self, edit: StatementEdit) -> float:
        """Against an edit that repeats a label, or takes away the last reader of a signal."""
        if edit.part.term is None:
            return 1.0
        signals = self.design.signals_at(edit.part.sites[0])
        lost = Counter(names_in(edit.part.term)) - Counter(names_in(edit.root))
        if any(term.probe == AS_DESIGNED for term in subterms(edit.root)):
            lost.clear()
        if edit.part.role == "match" and self._repeats_a_label(edit):
            return REPEATS_LABEL
        return LEAVES_UNREAD if any(name in signals and self.reads[name] == lost[name] for name in lost) else 1.0

    def _repeats_a_label(self, edit: StatementEdit) -> bool:
        site, own = edit.part.sites[0], self.design.by_gate[edit.gate]
        evaluation = self.evaluation(WordGraph(_BEYOND_ALL_SLOTS), site)
        others = (
            part for each in self.statements if each.block == own.block and each is not own for part in each.parts
        )
        try:
            new = evaluation.outputs(edit.part, edit.new.operands[-1] if edit.new.text == "," else edit.root)
            return any(
                evaluation.outputs(edit.part, label) == new
                for part in others
                if part.role == "match" and part.term and part.sites and part.sites[0].probes[-1:] == site.probes[-1:]
                if (label := detached(part.term))
            )
        except Meaningless:
            return False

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
