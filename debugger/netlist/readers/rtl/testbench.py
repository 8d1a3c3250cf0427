"""Telling the design from the testbench around it.

A testbench is a module that nothing instantiates and that has no ports. The design is the instance below it that can be
synthesised and that has the most text, unless one is named like a design under test. Models and checkers are the rest.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from pyslang.ast import ExpressionKind, SymbolKind
from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.modules import Module, Modules
from debugger.netlist.readers.rtl.source import Slang, descendants
from debugger.netlist.readers.rtl.uses import bare
from debugger.system import limits

_UNDER_TEST = re.compile(r"(?:^|_)(?:dut|uut|duv|cut|user_project)\d*(?:_|$)", re.IGNORECASE)
_HELPER = re.compile(
    r"(?:^|_)(?:ref|reference|golden|gold|good|model|bfm|checker|monitor|scoreboard|tb)\d*(?:_|$)", re.I
)
_GROUPS = SymbolKind.GenerateBlock, SymbolKind.GenerateBlockArray, SymbolKind.InstanceArray
_WAITS = SyntaxKind.TimingControlStatement, SyntaxKind.WaitStatement
_ASSIGNMENTS = SyntaxKind.AssignmentExpression, SyntaxKind.NonblockingAssignmentExpression


def benches(modules: Modules) -> list[Module]:
    """Those with the most text below them come first."""
    roots = modules.roots(list(modules.by_name.values()))
    portless = [root for root in roots if not root.has_ports and root.syntax.kind == SyntaxKind.ModuleDeclaration]
    driving = [root for root in portless if any(module.has_ports for module in modules.below(root))]
    return sorted(driving, key=modules.size, reverse=True)


def _makes_stimulus(module: Module) -> bool:
    """Whether it lets time pass by itself, as a clock generator or a test does."""
    if module.syntax.kind == SyntaxKind.ProgramDeclaration:
        return True
    for block in descendants(module.syntax, SyntaxKind.InitialBlock):
        if descendants(block, *_WAITS) and descendants(block, *_ASSIGNMENTS):
            return True
    blocks = descendants(module.syntax, SyntaxKind.AlwaysBlock)
    return any(
        not descendants(block, SyntaxKind.SignalEventExpression, SyntaxKind.ImplicitEventControl) for block in blocks
    )


def child_instances(scope: Slang) -> Iterator[Slang]:
    """Those of modules, in `generate` blocks and arrays too."""
    for member in scope:
        if member.kind == SymbolKind.Instance and member.isModule:
            yield member
        elif member.kind in _GROUPS and not member.isUninstantiated:
            yield from child_instances(member)


def design_instance(modules: Modules, tops: list[Slang], wanted: str | None, scope: str | None) -> Slang | None:
    """The design's instance below the testbenches `tops`: that of the module `wanted`, or at the path `scope`."""
    candidates, pending, seen = [], list(tops), 0
    while pending and (seen := seen + 1) < limits.RTL_INSTANCES:
        for instance in child_instances(pending.pop(0).body):
            module = modules.by_name.get(instance.definition.name)
            if module is None or (modules.is_leaf(module.name) and module.name != wanted):
                continue
            if wanted is not None:
                is_candidate = module.name == wanted
            else:
                parts = [module] if _UNDER_TEST.search(instance.name) else modules.below(module)
                is_candidate = module.has_ports and not any(map(_makes_stimulus, parts))
            if is_candidate:
                candidates.append(instance)
            elif instance.hierarchicalPath.count(".") < limits.NESTING // 10:
                pending.append(instance)

    def likelihood(instance: Slang) -> tuple[bool, bool, bool, int]:
        module, path = modules.by_name[instance.definition.name], instance.hierarchicalPath
        is_at_scope = scope is not None and f".{scope.replace('/', '.')}".endswith(f".{path}")
        is_helper = bool(_HELPER.search(instance.name) or _HELPER.search(module.name))
        return is_at_scope, bool(_UNDER_TEST.search(instance.name)), not is_helper, modules.size(module)

    return max(candidates, key=likelihood, default=None)


def connected_signals(instance: Slang) -> dict[str, str]:
    """By port, the whole signal or the interface that the testbench connects to it."""
    found = {}
    for connection in instance.portConnections:
        port, outer = connection.port, connection.expression
        if port.kind == SymbolKind.InterfacePort:
            if (interface := connection.ifaceConn[0]) is not None:
                found[port.name] = interface.name
        elif outer is not None:
            outer = bare(outer.left if outer.kind == ExpressionKind.Assignment else outer)
            if outer.kind == ExpressionKind.NamedValue and outer.type.bitstreamWidth == port.type.bitstreamWidth:
                found[port.name] = outer.symbol.name
    return found
