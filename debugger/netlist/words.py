"""Word-level operators as graphs of selects, with constants folded and equal steps shared.

Literal `2 * n` is signal `n`, and `2 * n + 1` its complement; 0 and 1 are the constants. A word is a list of literals,
least significant first. The operands of an operator have one width, except for the distance of a shift.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

Word = list[int]


def constant(value: int, width: int) -> Word:
    return [value >> place & 1 for place in range(width)]


def value_of(word: Sequence[int], is_signed: bool = False) -> int | None:
    """None unless the word is constant."""
    if any(bit > 1 for bit in word):
        return None
    value = sum(bit << place for place, bit in enumerate(word))
    return value - (1 << len(word)) if is_signed and word and word[-1] else value


def resized(word: Sequence[int], width: int, is_signed: bool = False) -> Word:
    return [*word[:width], *[word[-1] if is_signed and word else 0] * (width - len(word))]


def inverse(word: Iterable[int]) -> Word:
    return [bit ^ 1 for bit in word]


class WordGraph:
    def __init__(self, given: int = 1) -> None:
        """The signals below `given` are defined elsewhere."""
        self.size = given
        self.steps: dict[int, tuple[int, int, int]] = {}  # by signal: select, the value for 0, the value for 1
        self._known: dict[tuple[int, int, int], int] = {}

    def leaf(self) -> int:
        self.size += 1
        return 2 * self.size - 2

    def select(self, select: int, low: int, high: int) -> int:
        if select < 2:
            return high if select else low
        if select & 1:
            select, low, high = select ^ 1, high, low
        if low >> 1 == select >> 1:
            low &= 1
        if high >> 1 == select >> 1:
            high = ~high & 1
        if low == high:
            return low
        if low < 2 and high < 2:
            return select ^ low
        sign = low & 1
        step = select, low ^ sign, high ^ sign
        literal = self._known.get(step)
        if literal is None:
            self.steps[self.size] = step
            literal = self._known[step] = 2 * self.size
            self.size += 1
        return literal ^ sign

    def both(self, a: int, b: int) -> int:
        return self.select(a, 0, b) if a < b else self.select(b, 0, a)

    def either(self, a: int, b: int) -> int:
        return self.select(a, b, 1) if a < b else self.select(b, a, 1)

    def differ(self, a: int, b: int) -> int:
        return self.select(a, b, b ^ 1) if a < b else self.select(b, a, a ^ 1)

    def all(self, word: Iterable[int]) -> int:
        result = 1
        for bit in word:
            result = self.both(result, bit)
        return result

    def any(self, word: Iterable[int]) -> int:
        result = 0
        for bit in word:
            result = self.either(result, bit)
        return result

    def parity(self, word: Iterable[int]) -> int:
        result = 0
        for bit in word:
            result = self.differ(result, bit)
        return result

    def choose(self, select: int, low: Word, high: Word) -> Word:
        return [self.select(select, a, b) for a, b in zip(low, high)]

    def equal(self, a: Word, b: Word) -> int:
        return self.any(map(self.differ, a[::-1], b[::-1])) ^ 1

    def less(self, a: Word, b: Word, is_signed: bool) -> int:
        result = 0
        for place, (x, y) in enumerate(zip(a, b), 1):
            result = self.select(self.differ(x, y), result, x if is_signed and place == len(a) else y)
        return result

    def add(self, a: Word, b: Word, carry: int = 0) -> Word:
        total = []
        for x, y in zip(a, b):
            half = self.differ(x, y)
            total.append(self.differ(half, carry))
            carry = self.select(half, min(x, y), carry)
        return total

    def subtract(self, a: Word, b: Word) -> Word:
        return self.add(a, inverse(b), 1)

    def negate(self, a: Word, when: int = 1) -> Word:
        return self.add([self.differ(bit, when) for bit in a], [0] * len(a), when)

    def multiply(self, a: Word, b: Word) -> Word:
        total = [0] * len(a)
        a, b = sorted((a, b), key=lambda word: word.count(0))
        for place, bit in enumerate(b):
            if bit:
                total[place:] = self.add(total[place:], [self.both(x, bit) for x in a[: len(a) - place]])
        return total

    def divide(self, a: Word, b: Word, is_signed: bool) -> tuple[Word, Word]:
        """The quotient, rounded towards zero, and the remainder. Neither means anything if `b` is 0."""
        if is_signed:
            quotient, rest = self.divide(self.negate(a, a[-1]), self.negate(b, b[-1]), False)
            return self.negate(quotient, self.differ(a[-1], b[-1])), self.negate(rest, a[-1])
        quotient, rest = [], [0] * len(a)
        for bit in reversed(a):
            fits = self.less([bit, *rest], [*b, 0], False) ^ 1
            rest = [bit, *rest[:-1]]
            rest = self.choose(fits, rest, self.subtract(rest, b))
            quotient.append(fits)
        return quotient[::-1], rest

    def shift_right(self, a: Word, distance: Word, fill: int = 0) -> Word:
        stages = len(a).bit_length()
        for place, bit in reversed(list(enumerate(distance[:stages]))):
            a = self.choose(bit, a, [*a[1 << place :], *[fill] * min(len(a), 1 << place)])
        return self.choose(self.any(distance[stages:]), a, [fill] * len(a))

    def shift_left(self, a: Word, distance: Word, fill: int = 0) -> Word:
        return self.shift_right(a[::-1], distance, fill)[::-1]

    def binary(self, operator: str, a: Word, b: Word, is_signed: bool) -> Word:
        """One of Verilog's operators. A comparison or a logical operator gives one bit."""
        match operator:
            case "&" | "|" | "^":
                return list(map({"&": self.both, "|": self.either, "^": self.differ}[operator], a, b))
            case "~^" | "^~":
                return inverse(map(self.differ, a, b))
            case "&&" | "||":
                return [(self.both if operator == "&&" else self.either)(self.any(a), self.any(b))]
            case "==" | "===" | "!=" | "!==":
                return [self.equal(a, b) ^ (operator[0] == "!")]
            case "<" | ">=":
                return [self.less(a, b, is_signed) ^ (operator == ">=")]
            case ">" | "<=":
                return [self.less(b, a, is_signed) ^ (operator == "<=")]
            case "+" | "-" | "*":
                return (self.add if operator == "+" else self.subtract if operator == "-" else self.multiply)(a, b)
            case "/" | "%":
                return self.divide(a, b, is_signed)[operator == "%"]
            case "<<" | "<<<":
                return self.shift_left(a, b)
            case ">>" | ">>>":
                return self.shift_right(a, b, a[-1] if is_signed and operator == ">>>" else 0)
        raise KeyError(operator)

    def unary(self, operator: str, a: Word) -> Word:
        match operator:
            case "+":
                return a
            case "-":
                return self.negate(a)
            case "~":
                return inverse(a)
        reduction = self.all if "&" in operator else self.parity if "^" in operator else self.any
        return [reduction(a) ^ (operator == "!" or "~" in operator)]
