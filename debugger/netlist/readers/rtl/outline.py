"""The modules of a design, what each declares, and which of them the top module uses."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property

from debugger.errors import InputError, nearest
from debugger.netlist.readers.rtl.source import Node, Source

SUBROUTINES = ("FunctionDeclaration", "TaskDeclaration")
PROCESSES = ("AlwaysBlock", "AlwaysCombBlock", "AlwaysFFBlock", "AlwaysLatchBlock")
_DECLARATIONS = ("NetDeclaration", "DataDeclaration", "PortDeclaration", "ImplicitAnsiPort", "FunctionPort")
_USUAL_WIDTH = 16


class Module:
    def __init__(self, source: Source, node: Node) -> None:
        self.source, self.node, self.header = source, node, node.nodes[0]
        self.name_token = [item for item in self.header.items if isinstance(item, int)][-2]
        self.name = source.word(self.name_token)

    @cached_property
    def instantiations(self) -> list[Node]:
        return list(self.node.find("HierarchyInstantiation"))

    @cached_property
    def parameters(self) -> dict[str, Node]:
        """Declarators by name, in order."""
        lists = self.node.find("ParameterDeclaration")
        return {self.source.word(d): d for declaration in lists for d in declaration.children("Declarator")}

    @cached_property
    def overridable(self) -> list[str]:
        lists = [d for d in self.node.find("ParameterDeclaration") if self.source.word(d) != "localparam"]
        return [self.source.word(d) for declaration in lists for d in declaration.children("Declarator")]

    @cached_property
    def declarations(self) -> list[tuple[str, Node, Node]]:
        """Of nets and variables: the name, the declarator and the whole."""
        wholes = self.node.find(*_DECLARATIONS)
        return [(self.source.word(d), d, whole) for whole in wholes for d in whole.children("Declarator")]

    @cached_property
    def arrays(self) -> set[str]:
        return {name for name, declarator, _ in self.declarations if declarator.child("VariableDimension")}

    @cached_property
    def counters(self) -> set[str]:
        """The variables of `for` loops, which are constants once those are unrolled."""
        starts = (loop.nodes[0] for loop in self.node.find("ForLoopStatement"))
        return {self.source.word(start.child("Declarator") or start) for start in starts}

    @cached_property
    def variables(self) -> set[str]:
        """The names that can change as the design runs."""
        terminals = self.node.find("OrderedPortConnection", "NamedPortConnection")
        implicit = {self.source.word(name) for each in terminals for name in each.children("IdentifierName")}
        targets = (each.nodes[0] for assign in self.node.find("ContinuousAssign") for each in assign.nodes)
        implicit.update(self.source.word(target) for target in targets if target.kind == "IdentifierName")
        declared = {name for name, _, _ in self.declarations}
        return (declared | implicit | self.subroutines.keys()) - self.counters - self.parameters.keys()

    @cached_property
    def subroutines(self) -> dict[str, Node]:
        found = self.node.find(*SUBROUTINES)
        return {self.source.word(each.nodes[0].child("IdentifierName") or each): each for each in found}

    def is_scratch(self, name: str) -> bool:
        """Whether a wire of Yosys's is a loop's counter or lives in a function, and so is no signal of the design."""
        *scopes, last = name.split(".")
        return last in self.counters or not self.subroutines.keys().isdisjoint(scopes)

    @cached_property
    def rough_widths(self) -> dict[str, int]:
        """Good enough to tell what a variable costs."""
        widths, width = {}, 1
        for name, _, whole in self.declarations:
            if (head := whole.nodes[0]).kind != "Declarator":
                text = self.source.shown(head.first, head.stop)
                bounds = re.search(r"\[ ?(\d{1,6}) ?: ?(\d{1,6}) ?\]", text)
                guess = _USUAL_WIDTH if re.search(r"\[|\bint", text) else 1
                width = abs(int(bounds[1]) - int(bounds[2])) + 1 if bounds else guess
            widths[name] = width
        return widths

    @cached_property
    def directions(self) -> dict[str, str]:
        """By port, in order."""
        word, found, direction = self.source.word, {}, "inout"
        for port in self.header.find("ImplicitAnsiPort", "ImplicitNonAnsiPort"):
            if port.nodes[0].kind == "InterfacePortHeader" or word(port) in ("input", "output", "inout", "ref"):
                direction = word(port)
            found[word(port.nodes[-1])] = direction
        for declaration in self.node.children("PortDeclaration"):
            found.update({word(declarator): word(declaration) for declarator in declaration.children("Declarator")})
        return found


class Outline:
    """`used` has the modules from the top down, `leaves` the instantiations of anything else by its name."""

    def __init__(self, source: Source, wanted: str | None, is_leaf: Callable[[str], bool]) -> None:
        self.source, self.warnings = source, list[str]()
        self.modules: dict[str, Module] = {}
        for node in source.root.children("ModuleDeclaration", "InterfaceDeclaration"):
            self._define(Module(source, node))
        self._is_leaf: Callable[[str], bool] = lambda name: (
            name not in self.modules or (name != wanted and is_leaf(name))
        )
        self.top = self._top(wanted)
        self.used = self._below(self.top)
        self.leaves: dict[str, list[Node]] = {}
        for module in self.used.values():
            for instantiation in module.instantiations:
                if (name := source.word(instantiation)) not in self.used:
                    self.leaves.setdefault(name, []).append(instantiation)

    @property
    def is_procedural(self) -> bool:
        return any(any(module.node.find(*PROCESSES, *SUBROUTINES)) for module in self.used.values())

    def _define(self, module: Module) -> None:
        source, first = self.source, self.modules.setdefault(module.name, module)
        texts = ([token.text for token in source.tokens[m.node.first : m.node.stop]] for m in (first, module))
        if first is not module and next(texts) != next(texts):
            cause = "{} is already defined differently at {}:{}".format(module.name, *source.place(first.node.first))
            raise source.error(module.node.first, cause, "Give only one of them.")

    def _below(self, top: Module) -> dict[str, Module]:
        found, pending = {top.name: top}, [top]
        for module in pending:
            for name in map(self.source.word, module.instantiations):
                if name not in found and not self._is_leaf(name):
                    found[name] = self.modules[name]
                    pending.append(found[name])
        return found

    def _top(self, wanted: str | None) -> Module:
        file = next(iter(self.source.texts))
        if wanted is not None:
            if wanted not in self.modules:
                close = nearest(wanted, list(self.modules))
                remedy = f"Did you mean {close}?" if close else "Check --top."
                raise InputError(f"there is no module {wanted}", remedy, file)
            return self.modules[wanted]
        modules = [module for module in self.modules.values() if module.node.kind == "ModuleDeclaration"]
        if not modules:
            raise InputError("the file holds no module", "Give the design's Verilog files.", file)
        modules = [m for m in modules if m.directions and not self._is_leaf(m.name)] or modules  # a testbench has none
        used = {
            self.source.word(each) for m in modules for each in m.instantiations if self.source.word(each) != m.name
        }
        roots = [module for module in modules if module.name not in used] or modules
        top = max(roots, key=lambda root: sum(m.node.stop - m.node.first for m in self._below(root).values()))
        if len(roots) > 1:
            self.warnings.append(f"{top.name}, the largest of {len(roots)} unused modules, is the top; see --top")
        return top
