"""The design's nets and variables, and how a value of any type lies in a flat word.

The leftmost element of an array and the first member of a struct are the most significant, packed or not.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.words import Word

_MOST_MEMBERS = 4_096  # that are listed for one signal


class Scope(NamedTuple):
    instance: str  # its path; empty in the top module
    prefix: str  # of names within the instance, such as `lane[2].`
    module: str
    symbol: Slang

    def path(self, name: str) -> str:
        return f"{self.instance}/{self.prefix}{name}" if self.instance else self.prefix + name


@dataclass(eq=False)
class Variable:
    """A net, a variable, or one word of an array."""

    symbol: Slang
    scope: Scope | None  # None for a function's own, and for a loop's
    name: str  # within its scope
    type: Slang
    wires: Word
    initial: Word | None = None  # bits above 1 are unknown
    is_read: bool = False  # whether anything reads its wires
    is_counter: bool = False  # of a `for` loop
    is_scratch: bool = False  # it means something only while a block runs, so the netlist leaves it out

    @property
    def is_in_block(self) -> bool:
        return bool(self.symbol.parentScope.isProceduralContext)

    @property
    def start(self) -> Word | None:
        """Its initial value. A variable of two states that has none starts as 0."""
        return self.initial if self.initial is not None or self.type.isFourState else [0] * len(self.wires)

    @property
    def path(self) -> str:
        return self.scope.path(self.name) if self.scope else self.name

    @property
    def indices(self) -> range | None:
        """From the least significant bit; None for a scalar."""
        canonical = self.type.canonicalType
        if canonical.isEnum:
            canonical = canonical.baseType.canonicalType
        if canonical.isScalar:
            return None
        if canonical.isPackedArray and canonical.fixedRange.width == len(self.wires):
            return indices_of(canonical)
        return range(len(self.wires))

    @cached_property
    def bit_names(self) -> list[str]:
        path, indices = self.path, self.indices
        return [path] if indices is None else [f"{path}[{index}]" for index in indices]


@dataclass(eq=False)
class Array:
    """An unpacked array with a variable for each word."""

    words: list[Variable]  # least significant first
    word_width: int


class Write(NamedTuple):
    clock: int
    address: Word
    enables: Word  # one for each bit
    data: Word


@dataclass(eq=False)
class Ram:
    """An unpacked array behind ports. Addresses count its words from the lowest indices."""

    symbol: Slang
    scope: Scope
    dimensions: list[range]
    size: int
    width: int
    initial: dict[int, str] = field(default_factory=dict)  # digits by address, most significant first
    reads: dict[tuple[int, ...], Word] = field(default_factory=dict)  # by address, the wires that are to give its word
    writes: list[Write] = field(default_factory=list)

    @property
    def path(self) -> str:
        return self.scope.path(self.symbol.name)


Storage = Variable | Array | Ram


class RamWord(NamedTuple):
    ram: Ram
    address: Word
    is_inside: int  # whether the array has that word


class Piece(NamedTuple):
    """Under `condition`, `width` bits of `storage` from `low` take those of a value from `source`."""

    condition: int
    storage: Variable | Array | RamWord
    low: int
    width: int
    source: int


def is_bits(type_: Slang) -> bool:
    """Whether its values are a fixed number of bits."""
    if type_.isIntegral:
        return True
    canonical = type_.canonicalType
    if canonical.isUnpackedStruct:
        return all(is_bits(member.type) for member in canonical)
    return bool(canonical.isUnpackedArray and canonical.hasFixedRange and is_bits(canonical.elementType))


def width_of(type_: Slang) -> int:
    width: int = type_.bitWidth or type_.bitstreamWidth
    return width


def indices_of(type_: Slang) -> range:
    """Those of an array or a vector, from the least significant element."""
    bounds = type_.fixedRange
    step = 1 if bounds.left >= bounds.right else -1
    return range(bounds.right, bounds.left + step, step)


def unpacked(type_: Slang) -> tuple[list[range], Slang]:
    """The indices of each unpacked dimension, and the type of a word."""
    dimensions = []
    while type_.isUnpackedArray:
        dimensions.append(indices_of(type_))
        type_ = type_.canonicalType.elementType
    return dimensions, type_


def offset_of(member: Slang, whole: Slang) -> int:
    """The lowest bit of a member of a struct or a union."""
    if whole.isUnpackedStruct:  # slang counts these from the first member
        return int(width_of(whole) - member.bitOffset - width_of(member.type))
    return int(member.bitOffset)


def members_of(type_: Slang, name: str = "", low: int = 0) -> list[tuple[str, int, int]]:
    """The smallest parts that a waveform may show apart: each with its suffix, lowest bit and width."""
    canonical, parts = type_.canonicalType, []
    if canonical.isStruct or canonical.isPackedUnion:
        fields = (member for member in canonical if hasattr(member, "bitOffset"))
        parts = [(f".{member.name}", offset_of(member, canonical), member.type) for member in fields]
    elif canonical.isUnpackedArray or (canonical.isPackedArray and not canonical.elementType.isScalar):
        element = canonical.elementType
        indices = indices_of(canonical)[:_MOST_MEMBERS]
        parts = [(f"[{index}]", place * width_of(element), element) for place, index in enumerate(indices)]
    found: list[tuple[str, int, int]] = []
    for suffix, offset, part in parts:
        if len(found) < _MOST_MEMBERS:
            found += members_of(part, name + suffix, low + offset) or [(name + suffix, low + offset, width_of(part))]
    return found
