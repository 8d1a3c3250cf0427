"""Parts of vectors, arrays and structs, as values and as targets. The third layer of the interpreter.

Beyond the bounds, a read is unknown and a write does nothing. Icarus checks only the first dimension of an array, so a
write beyond a later one may or may not reach another word: that is left unknown.
"""

from __future__ import annotations

from typing import NamedTuple

from pyslang.ast import ExpressionKind, RangeSelectionKind

from debugger.netlist.readers.rtl.access import stretches
from debugger.netlist.readers.rtl.circuit import bits_of, number_of
from debugger.netlist.readers.rtl.marking import Marking
from debugger.netlist.readers.rtl.process import Reshape
from debugger.netlist.readers.rtl.signals import Array, Piece, Ram, RamWord, Variable, is_bits, offset_of, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.terms import is_plain_select
from debugger.netlist.readers.rtl.uses import CONSTANTS, NAMES, SELECTS, root_of
from debugger.netlist.words import Word, resized


class View(NamedTuple):
    """Bits that have not been read yet, so that reading a part of a signal depends on that part alone."""

    storage: Variable | Array
    low: int
    width: int


class Selection(NamedTuple):
    """`length` of `total` elements, each of `stride` bits. The lowest index among them is `first` above the array's."""

    first: int | Word  # as a word, unsigned and larger by `padding`, so that a start below the bounds can be told
    length: int
    total: int
    stride: int
    is_ascending: bool  # the lowest index is the most significant
    padding: int = 0

    def low_bit(self, first: int) -> int:
        return (self.total - first - self.length if self.is_ascending else first) * self.stride


class Selects(Marking):
    def part(self, expression: Slang) -> Word:
        """The value of a signal's name or of a select."""
        found = self._view(expression)
        return self.read(*found) if isinstance(found, View) else found

    def _view(self, expression: Slang) -> View | Word:
        if expression.kind in NAMES and expression.symbol.kind not in CONSTANTS:
            return View(self._whole(expression), 0, width_of(expression.type))
        if expression.kind not in SELECTS:
            return self.value(expression)
        if (word := self._ram_word(expression)) is not None:
            return self._read_port(word)
        base, selection = self._view(expression.value), self._selection(expression, is_plain_select(expression))
        width = selection.length * selection.stride
        if isinstance(selection.first, int):
            low = selection.low_bit(selection.first)
            if isinstance(base, View) and 0 <= low <= base.width - width:
                return View(base.storage, base.low + low, width)
            bits = self.read(*base) if isinstance(base, View) else base
            if 0 <= low <= len(bits) - width:
                return bits[low : low + width]
            outside = self._outside(expression, width)
            return [bits[at] if 0 <= at < len(bits) else outside[at - low] for at in range(low, low + width)]
        return self._shifted(expression, self.read(*base) if isinstance(base, View) else base, selection)

    def _whole(self, name: Slang) -> Variable | Array:
        storage = self.storage(name)
        if isinstance(storage, Ram):
            raise Reshape(storage.symbol.syntax, as_words=False)
        return storage

    def _read_port(self, word: RamWord) -> Word:
        ram, data = word.ram, self.read_ram(word)
        if self.suspects.by_statement or not self.is_marking:
            return data
        name = f"{ram.path}.read{list(ram.reads).index(tuple(word.address))}"
        place = self.source.place(ram.symbol.location)
        return [self.suspects.bit(f"{name}[{index}]", "always", place, bit) for index, bit in enumerate(data)]

    def _outside(self, select: Slang, width: int) -> Word:
        return self.circuit.leaves(width) if select.type.isFourState else [0] * width

    def _shifted(self, select: Slang, bits: Word, selection: Selection) -> Word:
        """A shifter that keeps, at each stage, only the elements that can still reach the result."""
        first, count, total, stride, is_ascending, padding = selection
        assert not isinstance(first, int)
        self.check_size(2 * len(bits))
        elements = [bits[low : low + stride] for low in range(0, len(bits), stride)]
        elements = [self._outside(select, stride) for _ in range(padding)] + elements[:: -1 if is_ascending else 1]
        stages = (total + padding - 1).bit_length()
        elements += [self._outside(select, stride) for _ in range(count)]
        beyond = elements[-count:]

        def element(place: int) -> Word:
            return elements[place] if place < len(elements) else beyond[(place - len(elements)) % count]

        for stage in reversed(range(stages)):
            step = 1 << stage
            elements = [
                self.circuit.choose(first[stage], element(at), element(at + step)) for at in range(count + step - 1)
            ]
        is_outside = self.circuit.any(first[stages:])
        chosen = [self.circuit.choose(is_outside, inside, other) for inside, other in zip(elements, beyond)]
        return [bit for each in chosen[:: -1 if is_ascending else 1] for bit in each]

    def _selection(self, select: Slang, is_shown: bool) -> Selection:
        """`is_shown` says that the statement's term shows the index, which then needs no site of its own."""
        whole = select.value.type
        if not is_bits(whole):
            raise self.unmodelled(select)
        width = width_of(select.type)
        if select.kind == ExpressionKind.MemberAccess:
            return Selection(offset_of(select.member, whole), width, width_of(whole), 1, False)
        bounds = whole.fixedRange
        stride = width_of(whole) // bounds.width
        count, shift = width // stride, -bounds.lower
        if select.kind == ExpressionKind.ElementSelect:
            index = select.selector
        elif select.selectionKind == RangeSelectionKind.Simple:
            index = select.right if bounds.left >= bounds.right else select.left
        else:
            index = select.left
            shift -= count - 1 if select.selectionKind == RangeSelectionKind.IndexedDown else 0
        word, layout = self._index(index, is_shown), (count, bounds.width, stride, bounds.left < bounds.right)
        if (number := number_of(word, index.type.isSigned)) is not None:
            return Selection(number + shift, *layout)
        padding = count - 1 if shift < 0 or index.type.isSigned else 0
        return Selection(
            self._moved(word, index.type.isSigned, shift + padding, bounds.width + padding), *layout, padding
        )

    def _index(self, index: Slang, is_shown: bool) -> Word:
        """Worked out once, though `a[i++] += 1` names it twice."""
        key = index, "index"
        if key not in self.values:
            word = self.switch(index)
            self.values[key] = word if is_shown else self.operand(index, word)
        return self.values[key]

    def _moved(self, index: Word, is_signed: bool, shift: int, size: int) -> Word:
        """`index + shift`, so wide that a negative sum is at least `size` when read without a sign."""
        width = max(len(index), size.bit_length(), abs(shift).bit_length()) + 2
        word = resized(index, width, is_signed)
        return self.circuit.add(word, bits_of(shift, width)) if shift else word

    def _ram_word(self, select: Slang) -> RamWord | None:
        """If the select picks one word of a `Ram`."""
        if select.kind != ExpressionKind.ElementSelect or select.type.isUnpackedArray:
            return None
        indices, name = list[Slang](), select
        while name.kind == ExpressionKind.ElementSelect and name.value.type.isUnpackedArray:
            indices.insert(0, name.selector)
            name = name.value
        if not indices or name.kind not in NAMES or name.symbol.kind in CONSTANTS:
            return None
        ram = self.storage(name)
        return self._addressed(ram, indices) if isinstance(ram, Ram) else None

    def _addressed(self, ram: Ram, indices: list[Slang]) -> RamWord:
        circuit, width = self.circuit, max(1, (ram.size - 1).bit_length())
        words = [self._index(index, False) for index in indices]
        numbers = [number_of(word, index.type.isSigned) for word, index in zip(words, indices)]
        if None not in numbers:
            address = 0
            for number, dimension in zip(numbers, ram.dimensions):
                if number is None or number not in dimension:
                    return RamWord(ram, [0] * width, 0)
                address = address * len(dimension) + dimension.index(number)
            return RamWord(ram, bits_of(address, width), 1)
        total, is_inside = [0] * width, 1
        for word, index, dimension in zip(words, indices, ram.dimensions):
            offset = self._moved(word, index.type.isSigned, -dimension.start, len(dimension))
            fits = circuit.less(offset, bits_of(len(dimension), len(offset)), False)
            is_inside = circuit.both(is_inside, fits if index is indices[0] else circuit.either(fits, circuit.leaf()))
            total = circuit.add(circuit.multiply(total, bits_of(len(dimension), width)), resized(offset, width, True))
        return RamWord(ram, total, is_inside)

    def target(self, expression: Slang) -> list[Piece]:
        """Where the bits go that are assigned to it."""
        if expression.kind in NAMES:
            return [Piece(1, self._whole(expression), 0, width_of(expression.type), 0)]
        if expression.kind in (ExpressionKind.Concatenation, ExpressionKind.SimpleAssignmentPattern):
            is_pattern, pieces, source = expression.kind != ExpressionKind.Concatenation, [], 0
            for operand in reversed([e.left for e in expression.elements] if is_pattern else expression.operands):
                pieces += [piece._replace(source=piece.source + source) for piece in self.target(operand)]
                source += width_of(operand.type)
            return pieces
        if expression.kind not in SELECTS:
            raise self.unmodelled(expression)
        if (word := self._ram_word(expression)) is not None:
            return [Piece(1, word, 0, word.ram.width, 0)]
        base, selection = self.target(expression.value), self._selection(expression, False)
        width, pieces = selection.length * selection.stride, []
        for condition, first in self._choices(selection):
            low = selection.low_bit(first)
            for piece in base:
                start, stop = max(low, piece.source), min(low + width, piece.source + piece.width)
                if start < stop and (both := self.circuit.both(piece.condition, condition)):
                    pieces.append(
                        Piece(both, piece.storage, piece.low + start - piece.source, stop - start, start - low)
                    )
        is_inner = expression.value.type.isUnpackedArray and expression.value.kind == ExpressionKind.ElementSelect
        return pieces + self._strays(base, selection) if is_inner else pieces

    def _strays(self, rows: list[Piece], selection: Selection) -> list[Piece]:
        """Where a write beyond an inner dimension may land."""
        circuit, first, array = self.circuit, selection.first, rows[0].storage if rows else None
        if isinstance(first, int) or not isinstance(array, Array) or selection.length > 1:
            return []
        fits = circuit.less(first, bits_of(selection.total, len(first)), False)
        if not (strays := circuit.both(fits ^ 1, circuit.any(row.condition for row in rows))):
            return []
        lows = range(0, len(array.words) * array.word_width, selection.stride)
        return [Piece(circuit.both(strays, circuit.leaf()), array, low, selection.stride, 0) for low in lows]

    def wires_of(self, expression: Slang) -> set[int]:
        """Those that a name or a select may stand for."""
        root = root_of(expression)
        storage = self.hierarchy.storage.get(getattr(root, "internalSymbol", root))
        if storage is None or isinstance(storage, Ram):
            return set()
        with self.unmarked():
            pieces = self.target(expression)
        parts = (part for piece in pieces for part in stretches(storage, piece.low, piece.width))
        return {wire for variable, low, high, _ in parts for wire in variable.wires[low:high]}

    def name_of_target(self, expression: Slang) -> str:
        """That of its lowest bit."""
        with self.unmarked():
            piece = self.target(expression)[0]
        assert not isinstance(piece.storage, RamWord)
        variable, low, _, _ = stretches(piece.storage, piece.low, 1)[0]
        return variable.bit_names[low]

    def _choices(self, selection: Selection) -> list[tuple[int, int]]:
        """Each value that its first element can have, after the condition for that."""
        if isinstance(selection.first, int):
            return [(1, selection.first)]
        size, both = selection.total + selection.padding, self.circuit.both
        stages = (size - 1).bit_length()
        choices = [(self.circuit.any(selection.first[stages:]) ^ 1, 0)]
        for stage in reversed(range(stages)):
            bit = selection.first[stage]
            halves = [(both(given, bit ^ 1 ^ high), at + (high << stage)) for given, at in choices for high in (0, 1)]
            choices = [(given, at) for given, at in halves if given and at < size]
        return [(given, at - selection.padding) for given, at in choices]
