"""The modules that the files define, which of them use which, and which is the design."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.source import Slang, Source, descendants, tokens
from debugger.system.errors import InputError, nearest

_DECLARATIONS = SyntaxKind.ModuleDeclaration, SyntaxKind.InterfaceDeclaration, SyntaxKind.ProgramDeclaration
_PROCEDURAL = (
    SyntaxKind.AlwaysBlock,
    SyntaxKind.AlwaysCombBlock,
    SyntaxKind.AlwaysFFBlock,
    SyntaxKind.AlwaysLatchBlock,
    SyntaxKind.FunctionDeclaration,
    SyntaxKind.TaskDeclaration,
)


class Module:
    def __init__(self, source: Source, syntax: Slang) -> None:
        self.syntax, self.name = syntax, syntax.header.name.valueText
        self.file, self.start = source.located(syntax.sourceRange.start)
        self.end = source.located(syntax.sourceRange.end, True)[1]

    def holds(self, file: str, offset: int) -> bool:
        return file == self.file and self.start <= offset < self.end

    @cached_property
    def instantiations(self) -> list[Slang]:
        return descendants(self.syntax, SyntaxKind.HierarchyInstantiation)

    @cached_property
    def used_names(self) -> list[str]:
        return list(dict.fromkeys(each.type.valueText for each in self.instantiations))

    @property
    def is_procedural(self) -> bool:
        return bool(descendants(self.syntax, *_PROCEDURAL))

    @property
    def has_ports(self) -> bool:
        ports = self.syntax.header.ports
        return ports is not None and (ports.kind == SyntaxKind.WildcardPortList or len(ports.ports) > 0)


class Modules:
    """`is_leaf` says of a name whether it is a cell or a black box, into which nothing looks."""

    def __init__(self, source: Source, is_leaf: Callable[[str], bool]) -> None:
        self.source, self.is_leaf = source, is_leaf
        self.by_name: dict[str, Module] = {}
        for syntax in source.tree.root.members:
            if syntax.kind in _DECLARATIONS:
                self._define(Module(source, syntax))

    def _define(self, module: Module) -> None:
        first = self.by_name.setdefault(module.name, module)
        if first is not module and _words(first) != _words(module):
            place = self.source.place(first.syntax.sourceRange.start)
            cause = "{} is already defined differently at {}:{}".format(module.name, *place)
            raise self.source.error(module.syntax.sourceRange.start, cause, "Give only one of them.")

    def below(self, top: Module) -> list[Module]:
        """With `top` itself, and whether or not elaboration reaches them."""
        found = {top.name: top}
        pending = [top]
        while pending:
            for name in pending.pop().used_names:
                if name not in found and name in self.by_name and not self.is_leaf(name):
                    found[name] = self.by_name[name]
                    pending.append(found[name])
        return list(found.values())

    def size(self, top: Module) -> int:
        """Bytes of text, with that of the modules below."""
        return sum(abs(module.end - module.start) for module in self.below(top))

    def named(self, name: str) -> Module:
        if name not in self.by_name:
            close = nearest(name, list(self.by_name))
            remedy = f"Did you mean {close}?" if close else "Check --top."
            raise InputError(f"there is no module {name}", remedy, self.source.paths[0])
        return self.by_name[name]

    def roots(self, among: list[Module]) -> list[Module]:
        used = {name for module in among for name in module.used_names if name != module.name}
        return [module for module in among if module.name not in used]

    def largest_root(self, warnings: list[str]) -> Module:
        modules = [module for module in self.by_name.values() if module.syntax.kind == SyntaxKind.ModuleDeclaration]
        if not modules:
            raise InputError("the file holds no module", "Give the design's Verilog files.", self.source.paths[0])
        designs = [module for module in modules if module.has_ports and not self.is_leaf(module.name)] or modules
        roots = self.roots(designs) or designs
        top = max(roots, key=self.size)
        if len(roots) > 1:
            warnings.append(f"{top.name}, the largest of {len(roots)} unused modules, is the top; see --top")
        return top

    def at(self, location: Slang) -> Module | None:
        file, offset = self.source.located(location)
        return next((module for module in self.by_name.values() if module.holds(file, offset)), None)


def _words(module: Module) -> list[str]:
    return [token.rawText for token in tokens(module.syntax)]
