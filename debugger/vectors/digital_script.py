"""The statements of Digital's test cases, run to give plain rows: `let`, `loop`, `repeat`, `while` and `bits`."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator, Sequence

from debugger.system.errors import InputError

_STATEMENT = re.compile(r"\s*(let\s+\w+\s*=|(loop|repeat|while|program|memory)\s*\(|(init|declare)\s+\w+\s*=)")
_COMPUTED = re.compile(r"(^|\s)(bits\s*\(\s*\d+\s*,|\([^()\s]*\d\s*[-+*<&|^])")
_TOKEN = re.compile(r"\w+|<<|>>|<=|>=|!=|\S", re.ASCII)
_NUMBER = re.compile(r"0x[0-9a-f]{1,16}|0b[01]{1,64}|(0[0-7]{1,22})|[1-9][0-9]{0,18}|0", re.IGNORECASE)
_MOST_STEPS = 1_000_000
_REMEDY = "Correct it, or write the rows out."


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


# From the loosest binding to the tightest. Values are Java's 64-bit integers.
_OPERATORS: list[dict[str, Callable[[int, int], int]]] = [
    {"=": operator.eq, "!=": operator.ne},
    {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"<<": lambda a, b: a << (b & 63), ">>": lambda a, b: a >> (b & 63)},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _quotient, "%": lambda a, b: a - b * _quotient(a, b)},
]
_PREFIXES: dict[str, Callable[[int], int]] = {"-": operator.neg, "~": operator.invert, "!": operator.not_}


def is_script(body: Sequence[str]) -> bool:
    return any(
        _STATEMENT.match(line) or _COMPUTED.search(line.partition("#")[0])
        for line in body
        if "(" in line or "=" in line
    )


def run_script(
    body: Sequence[str], numbers: Sequence[int], widths: Sequence[int], path: str
) -> list[tuple[int, list[str]]]:
    """Each row with its line. A computed value is cut to the width of its column."""
    script = _Script([_TOKEN.findall(line.partition("#")[0]) for line in body], widths)
    try:
        return [(numbers[script.line], cells) for cells in script.block(0, len(body))]
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, numbers[script.line]) from None
    except (ZeroDivisionError, RecursionError):
        raise InputError("the line divides by zero or nests too deeply", _REMEDY, path, numbers[script.line]) from None


class _Script:
    def __init__(self, lines: list[list[str]], widths: Sequence[int]) -> None:
        self._lines, self._widths = lines, widths
        self._scopes: list[dict[str, int]] = [{}]
        self.line = self._at = self._steps = 0

    def block(self, line: int, stop: int) -> Iterator[list[str]]:
        while line < stop:
            self._go(line, 1)
            first = self._lines[line][0]
            if first == "let":
                name, _ = self._take(), self._take("=")
                self._scopes[-1][name] = self._expression()
                self._take(";")
                self._take("")
            elif first == "repeat":
                count, start = self._factor(), self._at
                for _ in self._counting("n", count):
                    self._go(line, start)
                    yield self._row()
            elif first in ("loop", "while"):
                end = self._end_of(line, stop)
                for _ in self._rounds(line):
                    yield from self.block(line + 1, end)
                line = end
            elif first in ("program", "memory", "init", "declare", "resetRandom", "end"):
                raise InputError(f"the statement {first} is not supported here", "Write its effect as rows.")
            else:
                self._at = 0
                yield self._row()
            line += 1

    def _go(self, line: int, at: int) -> None:
        self.line, self._at = line, at
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise InputError(f"the test runs for more than {_MOST_STEPS:,} steps", "Shorten its loops.")

    def _end_of(self, line: int, stop: int) -> int:
        depth = 0
        for other in range(line, stop):
            first = self._lines[other][0]
            depth += (first in ("loop", "while")) - (first == "end")
            if not depth:
                return other
        raise InputError("the loop is never closed", f"Add end {self._lines[line][0]}.")

    def _rounds(self, line: int) -> Iterator[None]:
        if self._lines[line][0] == "loop":
            _, name, _, count, _ = self._take("("), self._take(), self._take(","), self._expression(), self._take(")")
            self._take("")
            for _ in self._counting(name, count):
                self._go(line, 0)
                yield
            return
        while self._factor():
            self._take("")
            yield
            self._go(line, 1)

    def _counting(self, name: str, count: int) -> Iterator[None]:
        self._scopes.append({})
        for value in range(count):
            self._scopes[-1][name] = value
            yield
        self._scopes.pop()

    def _row(self) -> list[str]:
        values: list[int | str] = []
        while token := self._peek():
            if token == "bits":
                _, _, count, _ = self._take(), self._take("("), self._expression(), self._take(",")
                value, _ = self._expression(), self._take(")")
                values += [value >> bit & 1 for bit in reversed(range(min(count, len(self._widths) + 1)))]
            elif token.upper() in ("C", "X", "Z"):
                values.append(self._take())
            elif token == "(":
                values.append(self._factor())
            else:
                values.append(self._literal())
        if len(values) != len(self._widths):
            cause = f"the row has {len(values)} values for {len(self._widths)} columns"
            raise InputError(cause, "Give every column a value, with x where it does not matter.")
        return [v if isinstance(v, str) else _cell(v, width) for v, width in zip(values, self._widths)]

    def _literal(self) -> str:
        """It is not cut to width, so that one which does not fit is refused."""
        value = self._factor()
        return str(value) if value in (0, 1) else f"'d{value}"

    def _peek(self) -> str:
        return "".join(self._lines[self.line][self._at : self._at + 1])

    def _take(self, wanted: str | None = None) -> str:
        token = self._peek()
        if wanted is not None and token != wanted:
            raise InputError(f"expected {wanted or 'the end of the line'}, not {token[:40] or 'the end'}", _REMEDY)
        self._at += 1
        return token

    def _expression(self, level: int = 0) -> int:
        if level == len(_OPERATORS):
            return self._factor()
        value = self._expression(level + 1)
        while self._peek() in _OPERATORS[level]:
            value = _OPERATORS[level][self._take()](value, self._expression(level + 1))
            value = (value + (1 << 63)) % (1 << 64) - (1 << 63)
        return value

    def _factor(self) -> int:
        token = self._take()
        if token in _PREFIXES:
            return int(_PREFIXES[token](self._factor()))
        if token == "(":
            value, _ = self._expression(), self._take(")")
            return value
        if match := _NUMBER.fullmatch(token):
            return int(token, 8 if match[1] else 0)
        for scope in reversed(self._scopes):
            if token in scope:
                return scope[token]
        remedy = "Expressions may use numbers and the variables of let and loop, but no function and no signal."
        raise InputError(f"{token[:40] or 'the end of the line'} is neither a number nor a variable", remedy)


def _cell(value: int, width: int) -> str:
    return str(value & 1) if width == 1 else f"'b{value % (1 << width):b}" if width else str(value)
