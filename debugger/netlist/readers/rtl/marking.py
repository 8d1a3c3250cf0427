"""Which values are free when a statement is at fault. The second layer of the interpreter.

While a statement runs, `free` sends a value through buffers that the statement owns, and records beside them the values
of the names in its text. From those an edit of the text can be simulated without reading the design again.

Whatever decides the circuit's shape must stay constant and so cannot be free: the counter of a loop, a parameter that
switches logic off, the test of an asynchronous reset. `Suspects.pass_over` keeps the list, for the report.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from pyslang.ast import BinaryOperator, ExpressionKind, UnaryOperator
from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.access import Access
from debugger.netlist.readers.rtl.circuit import number_of
from debugger.netlist.readers.rtl.hierarchy import Hierarchy
from debugger.netlist.readers.rtl.signals import Variable
from debugger.netlist.readers.rtl.source import Slang, descendants
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.readers.rtl.terms import Terms, is_wiring
from debugger.netlist.readers.rtl.uses import CONSTANTS, NAMES, bare
from debugger.netlist.statements import PARAMETER, Part, Role, Statement
from debugger.netlist.words import Word
from debugger.system.budget import Budget
from debugger.system.errors import InputError

_WIDEST_PARAMETER = 4_096  # bits; a larger table stays constant, so that its lookups fold
_OVERRIDES = SyntaxKind.NamedParamAssignment, SyntaxKind.OrderedParamAssignment
_OWNERS = SyntaxKind.ModuleDeclaration, SyntaxKind.InterfaceDeclaration, SyntaxKind.PackageDeclaration


class Marking(Access):
    def __init__(self, hierarchy: Hierarchy, suspects: Suspects, budget: Budget) -> None:
        super().__init__(hierarchy, budget)
        self.suspects, self.terms = suspects, Terms(hierarchy.source)
        self.is_marking = suspects.are_wanted
        self.statement: Statement | None = None
        self.frees_parameters = False
        self.values: dict[Slang, Word] = {}  # of the present statement's expressions
        self.controls: set[Slang] = set()  # the symbols that decide how often the loops around it run
        self._parameters: dict[Slang, Word] = {}
        self._parameter_uses: dict[Slang, set[tuple[int, int]]] = {}  # by declaration, where its value is free
        self._parameter_parts: dict[Slang, dict[Statement, Part]] = {}  # likewise, the texts that give that value

    @contextmanager
    def running(self, kind: str, syntax: Slang | None, target: Slang | str = "") -> Iterator[Statement | None]:
        """The statement that this piece of text is; None where nothing is a suspect."""
        outer = self.statement, self.frees_parameters, self.values, self.names_read, self.names_written
        statement = None
        if self.is_marking and syntax is not None:
            module = self._module_of(syntax) if self.depth else self.process.scope.module
            statement, is_new = self.suspects.statement(kind, syntax, module, -1 if self.depth else self.process.block)
            if is_new:
                statement.target = target if isinstance(target, str) else self.source.text_of(target)
        self.statement, self.frees_parameters = statement, statement is not None and self.suspects.by_statement
        self.values, self.names_read, self.names_written = {}, {}, {}
        try:
            yield statement
        finally:
            if statement is not None:
                self.suspects.note_names(statement, self.names_read, self.names_written)
            if self.depth:  # what a function reads, its caller does
                outer[3].update(self.names_read)
            self.statement, self.frees_parameters, self.values, self.names_read, self.names_written = outer

    @contextmanager
    def unmarked(self) -> Iterator[None]:
        outer = self.is_marking, self.statement, self.frees_parameters, self.values
        self.is_marking, self.statement, self.frees_parameters, self.values = False, None, False, {}
        try:
            yield
        finally:
            self.is_marking, self.statement, self.frees_parameters, self.values = outer

    def _owner_of(self, syntax: Slang) -> Slang:
        while syntax.parent is not None and syntax.kind not in _OWNERS:
            syntax = syntax.parent
        return syntax

    def _module_of(self, syntax: Slang) -> str:
        owner = self._owner_of(syntax)
        return str(owner.header.name.valueText) if owner.kind in _OWNERS else self.process.scope.module

    def varies(self, expression: Slang) -> bool:
        """Whether it names anything but constants and the counters of loops."""
        return any(not self._is_fixed(symbol) for symbol in self.uses.symbols(expression))

    def _is_fixed(self, symbol: Slang) -> bool:
        if symbol.kind in CONSTANTS:
            return True
        variable = symbol in self.controls and (self.own.get(symbol) or self.hierarchy.storage.get(symbol))
        assigned = self.flow.state.get((variable, False)) if isinstance(variable, Variable) else None
        return assigned is not None and number_of(assigned.data) is not None

    def is_switched(self, condition: Slang) -> bool:
        """Whether a bare parameter can turn it off."""
        condition = bare(condition)
        if condition.kind == ExpressionKind.UnaryOp and condition.op == UnaryOperator.LogicalNot:
            return self.is_switched(condition.operand)
        if condition.kind == ExpressionKind.BinaryOp:
            is_logical = condition.op in (BinaryOperator.LogicalAnd, BinaryOperator.LogicalOr)
            return is_logical and (self.is_switched(condition.left) or self.is_switched(condition.right))
        return condition.kind in NAMES and self._is_fixed(condition.symbol)

    def switch(self, expression: Slang) -> Word:
        """A value that may shape the circuit. If it does not vary, its parameters are not free."""
        return (
            self.fixed(expression) if self.frees_parameters and not self.varies(expression) else self.value(expression)
        )

    def fixed(self, expression: Slang) -> Word:
        """A value in which no parameter is free."""
        outer, self.frees_parameters = self.frees_parameters, False
        try:
            return self.value(expression)
        finally:
            self.frees_parameters = outer

    def free(
        self, role: Role, expression: Slang | None, value: Word, *more_probes: Word, is_editable: bool = True
    ) -> Word:
        """`value`, which is that of `expression`, as the present statement's output."""
        statement, suspects, instance = self.statement, self.suspects, self.process.scope.instance
        if statement is None:
            return value
        if not suspects.by_statement:
            is_gate = role in ("value", "truth") and expression is not None and not is_wiring(expression)
            return suspects.bits(statement, instance, value) if is_gate else value
        is_editable = is_editable and expression is not None
        part = suspects.part(statement, role, bare(expression).syntax if is_editable else None)
        probes = []
        if is_editable and expression is not None:
            term, probed = self.terms.shape(expression)
            if part.term is None:
                part.term, part.enum = term, self.hierarchy.enums.of(expression.type, self.process.scope)
            probes = [*map(self._probe, probed), *more_probes]
        return self._site(statement, part, value, probes)

    def _site(self, statement: Statement, part: Part, value: Word, probes: list[Word]) -> Word:
        process, scope = self.process, self.process.scope
        if self.depth:  # a function cannot name what the blocks around its call declare
            scope = scope._replace(prefix="")
        if not process.forced and part.role != "operand":
            return self.suspects.site(statement, part, scope, value, probes)
        if part.role != "operand":  # the writes of a loop over a word's bytes share their address, and so their port
            process.visits[part] = process.visits.get(part, 0) + 1
        key: Hashable = part, process.visits.get(part), *value
        if key not in process.sites:
            process.sites[key] = self.suspects.site(statement, part, scope, value, probes)
        return process.sites[key]

    def _probe(self, expression: Slang) -> Word:
        if expression in self.values:
            return self.values[expression]
        # A whole vector of which a part was read, or an operand that a constant has made needless.
        state, writes, was_quiet = self.flow.state, len(self.process.ram_writes), self.is_quiet
        self.is_quiet, self.flow.state = True, state if expression.kind in NAMES else dict(state)
        try:
            with self.unmarked():
                return self.value(expression)
        except InputError:
            return [0] * max(1, expression.type.bitWidth)
        finally:
            self.is_quiet, self.flow.state = was_quiet, state
            del self.process.ram_writes[writes:]

    def operand(self, expression: Slang, word: Word) -> Word:
        """An index or an argument, which the statement's own term cannot show."""
        if self.statement is None or not self.suspects.by_statement or not self.varies(expression):
            return word
        return self.free("operand", expression, word, is_editable=expression.type.isIntegral)

    def parameter(self, name: Slang, word: Word) -> Word:
        """A parameter's value where it is read as data. All such uses in one instance are one site."""
        symbol, declaration = name.symbol, name.symbol.syntax
        if declaration is None or declaration.kind != SyntaxKind.Declarator or len(word) > _WIDEST_PARAMETER:
            return word
        if symbol not in self._parameters:
            statement, part, probes = self._giver(symbol)
            self._parameter_parts.setdefault(declaration, {})[statement] = part
            self._parameters[symbol] = self.suspects.site(statement, part, self.process.scope, word, probes)
        start = name.sourceRange.start
        self._parameter_uses.setdefault(declaration, set()).add((start.buffer.id, start.offset))
        return self._parameters[symbol]

    def _giver(self, symbol: Slang) -> tuple[Statement, Part, list[Word]]:
        """The text that gives a parameter its value: an instance's override, or else its declaration."""
        value, syntax = symbol.initializer, symbol.syntax
        written = None if value is None else bare(value).syntax
        if symbol.isOverridden:
            given = None if written is None else written.parent
            if self.process.scope.instance and given is not None and given.kind in _OVERRIDES:
                syntax = given
            else:
                written = None
        statement, is_new = self.suspects.statement(PARAMETER, syntax, self._module_of(syntax), -1)
        part, probes = self.suspects.part(statement, "use"), list[Word]()
        if written is not None and symbol.type.isIntegral:
            term, probed = self.terms.shape(value)
            part.term, part.enum = term, self.hierarchy.enums.of(symbol.type, self.process.scope)
            outer, self.values = self.values, {}
            probes, self.values = list(map(self._probe, probed)), outer
        if is_new:
            statement.target = symbol.name
            if self._owner_of(symbol.syntax).kind != SyntaxKind.ModuleDeclaration or not symbol.type.isIntegral:
                self.suspects.uncounted.add(statement)
        return statement, part, probes

    def settle_parameters(self) -> None:
        """An edit of a parameter can be simulated only if its value is free wherever it is named."""
        modules, mentions = self.elaboration.modules.by_name, dict[Slang, Counter[str]]()
        owners = (modules[scope.module].syntax for scope in self.hierarchy.bodies)
        lists = (
            each for owner in dict.fromkeys(owners) for each in descendants(owner, SyntaxKind.ParameterDeclaration)
        )
        declared = [declaration for each in lists for declaration in descendants(each, SyntaxKind.Declarator)]
        for declaration in dict.fromkeys((*declared, *self._parameter_uses)):
            owner = self._owner_of(declaration)
            if owner.kind != SyntaxKind.ModuleDeclaration:
                owner = self.source.tree.root
            if owner not in mentions:
                names = descendants(owner, SyntaxKind.IdentifierName, SyntaxKind.IdentifierSelectName)
                mentions[owner] = Counter(name.identifier.valueText for name in names)
            if mentions[owner][declaration.name.valueText] != len(self._parameter_uses.get(declaration, ())):
                self.suspects.pass_over("parameters where they set sizes or switches", declaration.sourceRange.start)
                for part in self._parameter_parts.get(declaration, {}).values():
                    part.term = None
