"""slang's types and constants as the records that edits and views read."""

from __future__ import annotations

from typing import NamedTuple

from pyslang.ast import SymbolKind

from debugger.netlist.readers.rtl.circuit import digits_of
from debugger.netlist.readers.rtl.signals import Scope
from debugger.netlist.readers.rtl.source import Slang, Source
from debugger.netlist.statements import Constant, Enum


def _bits(symbol: Slang) -> int | None:
    digits = digits_of(symbol.value)
    return int(digits, 2) if digits and not digits.strip("01") else None


class _Member(NamedTuple):
    symbol: Slang
    package: str  # empty unless it is declared in one
    value: int | None


class Enums:
    def __init__(self) -> None:
        self._known: dict[tuple[Slang, str], Enum] = {}  # by type and module
        self._members: dict[Slang, list[_Member]] = {}  # by canonical type
        self._named: dict[tuple[Slang, Slang], dict[str, _Member]] = {}  # by that and scope

    def of(self, type_: Slang, scope: Scope) -> Enum | None:
        if not type_.isEnum:
            return None
        key = type_, scope.module
        if key not in self._known:
            values = ((name, member.value) for name, member in self.members(type_, scope).items())
            self._known[key] = Enum(type_.name, tuple((name, value) for name, value in values if value is not None))
        return self._known[key]

    def members(self, type_: Slang, scope: Scope) -> dict[str, _Member]:
        """By the name that each has in this scope."""
        canonical = type_.canonicalType
        if canonical not in self._members:
            self._members[canonical] = [_member(each) for each in canonical if each.kind == SymbolKind.EnumValue]
        if (key := (canonical, scope.symbol)) not in self._named:
            self._named[key] = {_name_in(scope, member): member for member in self._members[canonical]}
        return self._named[key]


def _name_in(scope: Scope, member: _Member) -> str:
    name: str = member.symbol.name
    is_hidden = member.package and scope.symbol.lookupName(name) is not member.symbol
    return f"{member.package}::{name}" if is_hidden else name


def _member(symbol: Slang) -> _Member:
    package, _, rest = symbol.lexicalPath.partition("::")
    return _Member(symbol, package if rest and package != "$unit" else "", _bits(symbol))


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
            symbols.update((name, each.symbol) for name, each in enums.members(type_, scope).items())
    by_type = {canonical: enums.of(type_, scope) for canonical, type_ in types.items()}
    found = {}
    for name, symbol in symbols.items():
        type_ = symbol.type
        if type_.isIntegral and (value := _bits(symbol)) is not None:
            is_overridable = symbol.kind == SymbolKind.Parameter and not symbol.isLocalParam
            enum, place = by_type.get(type_.canonicalType), source.place(symbol.location)
            found[name] = Constant(value, type_.bitWidth, type_.isSigned, enum, *place, is_overridable)
    return found
