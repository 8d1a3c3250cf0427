"""Running a STIL file's patterns as a tester would, to learn what each cycle drives and compares.

A `Shift` is not unrolled: it gives one `Run` of many cycles. As the standard has it, the longest argument decides
their number, shorter scan-in data is padded in front, and shorter scan-out data behind.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger import limits
from debugger.vectors.scan.stil_definitions import Definitions, Table
from debugger.vectors.scan.stil_syntax import Statement

_SHORT = {"Vector": "V", "Condition": "C", "Fixed": "F", "WaveformTable": "W"}
_NO_EFFECT = ("E", "Equivalent", "ScanChain", "ActiveScanChains", "IddqTestPoint", "IDDQTestPoint", "X")
_DATA = re.compile(r"\\r(\d{1,10})\s+([\w#%]+)|([\w#%]+)|(\S+)", re.ASCII)
_NUMBERED = re.compile(r"pattern[ _:]*(\d{1,12})\b", re.IGNORECASE | re.ASCII)


class Run(NamedTuple):
    """Consecutive cycles that differ only in their scan data."""

    cycle: int
    length: int
    table: Table
    characters: dict[str, str]  # by signal
    streams: dict[str, str]  # scan data, which replaces a signal's character, with one for each cycle
    load: int | None  # which call of a routine with a `Shift` it is part of
    is_shift: bool
    number: int | None  # from the last label of the form "pattern 7"
    statement: Statement  # in the `Pattern` block


@dataclass
class _Call:
    arguments: dict[str, str]  # by signal
    load: int | None
    taken: Counter[str] = field(default_factory=Counter)


class Tester:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.cycle = 0
        self._table: Table | None = None
        self._characters: dict[str, str] = {}
        self._fixed: dict[str, str] = {}
        self._number: int | None = None
        self._statements = self._values = self._loads = 0
        self._in_routines: dict[int, dict[str, str]] = {}  # by a statement's identity, its assignments
        self._outermost: Statement
        self._has_stopped = False

    def runs(self) -> Iterator[Run]:
        for pattern in self.definitions.patterns():
            self._fixed = {}
            self._spend(pattern, statements=1)
            yield from self._block(pattern.block, _Call({}, None), 0)

    def _spend(self, statement: Statement, statements: int = 0, values: int = 0) -> None:
        self._statements += statements
        self._values += values
        if self._statements > limits.STIL_STATEMENTS or self._values > limits.STIL_VALUES:
            cause = f"the patterns run more than {limits.STIL_STATEMENTS:,} statements or {limits.STIL_VALUES:,} values"
            raise self.definitions.error(statement, cause, "Split them into several files.")

    def _block(self, block: list[Statement], call: _Call, depth: int) -> Iterator[Run]:
        definitions = self.definitions
        for place, statement in enumerate(block):
            if self._has_stopped:
                return
            self._spend(statement, statements=1)
            if depth == 0:
                self._outermost = statement
            if numbered := _NUMBERED.match(statement.label):
                self._number = int(numbered[1])
            keyword = _SHORT.get(statement.keyword, statement.keyword)
            if keyword in ("W", "C", "F", "V"):
                self._set(keyword, statement, call, depth)
                if keyword == "V":
                    yield self._run(statement, 1, {}, call)
            elif keyword in ("Call", "Macro"):
                yield from self._call(statement, call, depth + 1)
            elif keyword == "Shift" and call.load is not None:
                yield from self._shift(statement, block[place + 1 :], call)
            elif keyword == "Loop":
                self._spend(statement, statements=(times := definitions.number(statement)))
                for _ in range(times):
                    yield from self._block(statement.block, call, depth + 1)
            elif keyword == "BreakPoint":
                yield from self._block(statement.block, call, depth + 1)
            elif keyword == "Stop":
                self._has_stopped = True
            elif keyword not in _NO_EFFECT and keyword not in definitions.user_keywords:
                cause = f"the statement {keyword[:40]} is not supported here"
                raise definitions.error(statement, cause, "Patterns may use V, C, F, W, Call, Macro, Loop and Shift.")

    def _set(self, keyword: str, statement: Statement, call: _Call, depth: int) -> None:
        if keyword == "W":
            if statement.name not in (tables := self.definitions.tables):
                raise self.definitions.unknown(statement, "waveform table", statement.name, list(tables))
            self._table = tables[statement.name]
            return
        given = {}
        for signal, character in self._assignments(statement, is_kept=depth > 0).items():
            if character in "#%":
                place = call.taken[signal]
                call.taken[signal] += character == "#"
                character = call.arguments.get(signal, "")[place : place + 1]
            if character:
                given[signal] = character
            elif signal in self.definitions.outputs:  # with no argument, nothing is compared
                self._characters.pop(signal, None)
        if keyword == "F":
            self._fixed |= given
        self._characters |= given
        self._characters |= self._fixed

    def _run(self, statement: Statement, length: int, streams: dict[str, str], call: _Call) -> Run:
        if self._table is None:
            raise self.definitions.error(statement, "no waveform table is in force", "Put a W statement before it.")
        self._spend(statement, values=len(self._characters) + length * len(streams))
        state = self._table, dict(self._characters), streams
        run = Run(self.cycle, length, *state, call.load, statement.keyword == "Shift", self._number, self._outermost)
        self.cycle += length
        return run

    def _call(self, statement: Statement, caller: _Call, depth: int) -> Iterator[Run]:
        definitions, is_procedure = self.definitions, statement.keyword == "Call"
        routine = definitions.routines.get((statement.keyword, statement.name))
        if routine is None:
            known = [name for kind, name in definitions.routines if kind == statement.keyword]
            raise definitions.unknown(statement, "procedure" if is_procedure else "macro", statement.name, known)
        if depth > limits.STIL_NESTING:
            raise definitions.error(statement, f"{statement.name} calls itself without end", "Remove the call.")
        call = _Call({}, caller.load)
        for signals, data, entry in self._entries(statement):
            if not signals or len(data) % len(signals) or "#" in data or "%" in data:
                raise self._misfit(entry, signals, data)
            call.arguments |= {signal: data[place :: len(signals)] for place, signal in enumerate(signals)}
        if call.load is None and any(part.keyword == "Shift" for part in routine.block):
            call.load = self._loads = self._loads + 1
        before = self._table, self._characters, self._fixed
        self._fixed = dict(self._fixed)
        if is_procedure:
            self._characters = {s: c for s, c in self._characters.items() if s not in definitions.outputs}
        yield from self._block(routine.block, call, depth)
        for signal, data in call.arguments.items():
            if len(data) > max(1, call.taken[signal]) or not (call.taken[signal] or self._reads(routine, signal)):
                cause = f"{statement.name} does not use all the data given for {signal}"
                raise definitions.error(statement, cause, "Check the call against its definition.")
        self._fixed = before[2]
        if is_procedure:
            self._table, self._characters = before[:2]

    def _reads(self, routine: Statement, signal: str) -> bool:
        """Whether it takes the signal's argument with `%`, or overrules it."""
        parts = [*routine.block, *(inner for part in routine.block if part.keyword == "Shift" for inner in part.block)]
        return any(signal in self._in_routines.get(id(part), ()) for part in parts)

    def _shift(self, shift: Statement, rest: list[Statement], call: _Call) -> Iterator[Run]:
        keywords = [_SHORT.get(part.keyword, part.keyword) for part in shift.block]
        if keywords[-1:] != ["V"] or not {"W", "C"}.issuperset(keywords[:-1]):
            raise self.definitions.error(shift, "a Shift must hold one vector", "Write one cycle for each shift.")
        for keyword, part in zip(keywords[:-1], shift.block):
            self._set(keyword, part, call, 1)
        vector = self._assignments(shift.block[-1], is_kept=True)
        later = [self._assignments(part, is_kept=True) for part in rest if part.keyword in ("V", "Vector")]
        data = {}
        for signal, character in vector.items():
            given, first = call.arguments.get(signal, ""), call.taken[signal]
            if character == "#":
                data[signal] = given[first : max(first, len(given) - sum(v.get(signal) == "#" for v in later))]
                call.taken[signal] += len(data[signal])
            elif character := given[first : first + 1] if character == "%" else character:
                self._characters[signal] = character
        self._characters |= self._fixed
        length, streams = max(map(len, data.values()), default=0), {}
        for signal, given in data.items():
            if signal in self.definitions.outputs and all(signal != c.scan_in for c in self.definitions.chains):
                self._characters.pop(signal, None)
                streams[signal] = given.ljust(length)
            else:
                streams[signal] = given.rjust(length, self._characters.get(signal, " "))
        if length:
            yield self._run(shift, length, streams, call)

    def _assignments(self, statement: Statement, is_kept: bool) -> dict[str, str]:
        """By signal, its character."""
        if (known := self._in_routines.get(id(statement))) is not None:
            return known
        characters: dict[str, str] = {}
        for signals, data, entry in self._entries(statement):
            if data in ("#", "%"):
                data *= len(signals)
            if len(data) != len(signals):
                raise self._misfit(entry, signals, data)
            characters.update(zip(signals, data))
        if is_kept:
            self._in_routines[id(statement)] = characters
        return characters

    def _entries(self, statement: Statement) -> Iterator[tuple[tuple[str, ...], str, Statement]]:
        for entry in statement.block:
            if entry.words[1:2] != ["="]:
                raise self.definitions.error(entry, "an assignment was expected", "Write signals = characters;")
            pieces = []
            for times, repeated, plain, other in _DATA.findall(" ".join(entry.words[2:])):
                if other:
                    remedy = r"Write waveform characters; of the escapes, only \r is supported."
                    raise self.definitions.error(entry, f"the data holds {other[:20]}", remedy)
                self._spend(entry, values=len(plain) + int(times or 0) * len(repeated))
                pieces.append(plain or repeated * int(times))
            yield self.definitions.members(entry.keyword, entry), "".join(pieces), entry

    def _misfit(self, entry: Statement, signals: tuple[str, ...], data: str) -> Exception:
        cause = f"{entry.keyword[:80]} has {len(signals):,} signals, and is given {len(data):,} values: {data[:20]}"
        return self.definitions.error(entry, cause, "Give one waveform character for each.")
