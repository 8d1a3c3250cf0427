"""slang's types and constants as the records that edits and views read."""

from __future__ import annotations

from collections.abc import Iterator

from pyslang.ast import SymbolKind

from debugger.netlist.readers.rtl.circuit import digits_of
from debugger.netlist.readers.rtl.signals import Scope
from debugger.netlist.readers.rtl.source import Slang, Source
from debugger.netlist.statements import Constant, Enum


def _bits(symbol: Slang) -> int | None:
    digits = digits_of(symbol.value)
    return int(digits, 2) if digits and not digits.strip("01") else None


def _members(type_: Slang, scope: Scope) -> Iterator[tuple[str, Slang]]:
    """Each with the name that it has in this scope."""
    for member in type_.canonicalType:
        if member.kind == SymbolKind.EnumValue:
            package, _, rest = member.lexicalPath.partition("::")
            is_hidden = rest and package != "$unit" and scope.symbol.lookupName(member.name) is not member
            yield f"{package}::{member.name}" if is_hidden else member.name, member


class Enums:
    def __init__(self) -> None:
        self._known: dict[tuple[Slang, str], Enum] = {}  # by type and module

    def of(self, type_: Slang, scope: Scope) -> Enum | None:
        if not type_.isEnum:
            return None
        key = type_, scope.module
        if key not in self._known:
            values = ((name, _bits(member)) for name, member in _members(type_, scope))
            self._known[key] = Enum(type_.name, tuple((name, value) for name, value in values if value is not None))
        return self._known[key]


def constants_of(scope: Scope, source: Source, enums: Enums) -> dict[str, Constant]:
    """An instance's parameters, and the members of the enums that it declares or that its signals have."""
    symbols: dict[str, Slang] = {}
    types: dict[Slang, Slang] = {}  # by the canonical type, one that has its name
    for member in scope.symbol:
        if member.kind == SymbolKind.Parameter:
            symbols[member.name] = member
        type_ = member if member.kind == SymbolKind.TypeAlias else member.type if member.isValue else None
        if type_ is not None and type_.isEnum and type_.canonicalType not in types:
            types[type_.canonicalType] = type_
            symbols.update(_members(type_, scope))
    by_type = {canonical: enums.of(type_, scope) for canonical, type_ in types.items()}
    found = {}
    for name, symbol in symbols.items():
        type_ = symbol.type
        if type_.isIntegral and (value := _bits(symbol)) is not None:
            is_overridable = symbol.kind == SymbolKind.Parameter and not symbol.isLocalParam
            enum, place = by_type.get(type_.canonicalType), source.place(symbol.location)
            found[name] = Constant(value, type_.bitWidth, type_.isSigned, enum, *place, is_overridable)
    return found
