"""Running a STIL file's patterns as a tester would, to learn what each cycle drives and compares.

A `Shift` is not unrolled: it gives one `Run` of many cycles. As the standard has it, the longest argument decides
their number, shorter scan-in data is padded in front, and shorter scan-out data behind.

A bidirectional pin may be given twice, as an input and as an output. `\\j` joins the second character to the first.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.system import limits
from debugger.vectors.scan.numbering import Marks
from debugger.vectors.scan.stil_definitions import Definitions, Table
from debugger.vectors.scan.stil_syntax import Statement

_SHORT = {"Vector": "V", "Condition": "C", "Fixed": "F", "WaveformTable": "W"}
_NO_EFFECT = ("E", "Equivalent", "ScanChain", "ActiveScanChains", "IddqTestPoint", "IDDQTestPoint", "X")
_DATA = re.compile(r"(\\j)|\\r(\d{1,10})\s+([\w#%]+)|([\w#%]+)|(\S+)", re.ASCII)

Group = tuple[str, ...]
Key = str | tuple[str, Group]  # of an argument: its signal, and for a bidirectional one perhaps the group as well


class Run(NamedTuple):
    """Consecutive cycles that differ only in their scan data."""

    cycle: int
    length: int
    table: Table
    characters: dict[str, str]  # by signal; a drive and a compare if they are joined and no WFCMap names the pair
    streams: dict[str, str]  # scan data, which replaces a signal's character, with one for each cycle
    load: int | None  # which call of a routine with a `Shift` it is part of
    is_shift: bool
    marks: Marks
    statement: Statement  # in the `Pattern` block


class _Assignment(NamedTuple):
    signal: str
    character: str
    group: Group
    is_joined: bool


class _Entry(NamedTuple):
    signals: Group
    data: str
    joined_from: int  # the place in the data of the first character that is joined
    statement: Statement


@dataclass
class _Call:
    arguments: dict[Key, str]
    load: int | None
    by_group: set[str] = field(default_factory=set)  # the signals whose keys have a group
    taken: Counter[Key] = field(default_factory=Counter)

    def key(self, assignment: _Assignment) -> Key:
        if assignment.signal in self.by_group:
            return assignment.signal, assignment.group
        return assignment.signal


class Tester:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.cycle = 0
        self._table: Table | None = None
        self._characters: dict[str, str] = {}
        self._fixed: dict[str, str] = {}
        self._unjoined: dict[str, str] = {}  # by bidirectional signal, its last character that was not joined
        self._marks = Marks()
        self._statements = self._values = self._loads = 0
        self._in_routines: dict[int, list[_Assignment]] = {}  # by a statement's identity, its assignments
        self._outermost: Statement
        self._has_stopped = False

    def runs(self) -> Iterator[Run]:
        for pattern in self.definitions.patterns():
            self._fixed, self._marks = {}, self._marks.in_block(pattern.name)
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
            if statement.label:
                self._marks = self._marks.after_label(statement.label)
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
            elif keyword == "Ann":
                self._marks = self._marks.after_note(statement.words[-1])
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
        for assignment in self._assignments(statement, is_kept=depth > 0):
            signal, character = assignment[:2]
            if character in "#%":
                place = call.taken[key := call.key(assignment)]
                call.taken[key] += character == "#"
                character = call.arguments.get(key, "")[place : place + 1]
            if signal in self.definitions.bidirectional:
                character = self._joined(assignment, character)
            if character:
                given[signal] = character
            elif signal in self.definitions.outputs:  # with no argument, nothing is compared
                self._characters.pop(signal, None)
        if keyword == "F":
            self._fixed |= given
        self._characters |= given
        self._characters |= self._fixed

    def _joined(self, assignment: _Assignment, character: str) -> str:
        if not assignment.is_joined:
            self._unjoined[assignment.signal] = character
            return character
        pair = self._unjoined.get(assignment.signal, "") + character
        return self.definitions.joins.get(assignment.signal, {}).get(pair, pair)

    def _run(self, statement: Statement, length: int, streams: dict[str, str], call: _Call) -> Run:
        if self._table is None:
            raise self.definitions.error(statement, "no waveform table is in force", "Put a W statement before it.")
        self._spend(statement, values=len(self._characters) + length * len(streams))
        state = self._table, dict(self._characters), streams
        run = Run(self.cycle, length, *state, call.load, statement.keyword == "Shift", self._marks, self._outermost)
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
        for signals, data, _, entry in self._entries(statement):
            if not signals or len(data) % len(signals) or "#" in data or "%" in data:
                raise self._misfit(entry, signals, data)
            both_ways = definitions.bidirectional.intersection(signals)
            if both_ways and not any(assignment.group == signals for assignment in self._assigned_in(routine)):
                both_ways = set()
            call.by_group |= both_ways
            for place, signal in enumerate(signals):
                call.arguments[(signal, signals) if signal in both_ways else signal] = data[place :: len(signals)]
        if call.load is None and any(part.keyword == "Shift" for part in routine.block):
            call.load = self._loads = self._loads + 1
        before = self._table, self._characters, self._unjoined, self._fixed
        self._fixed = dict(self._fixed)
        if is_procedure:
            self._characters = {s: c for s, c in self._characters.items() if s not in definitions.outputs}
            self._unjoined = {}
        yield from self._block(routine.block, call, depth)
        for key, data in call.arguments.items():
            signal = key if isinstance(key, str) else key[0]
            # It may also take the argument with `%`, or overrule it.
            is_used = call.taken[key] or any(assignment.signal == signal for assignment in self._assigned_in(routine))
            if len(data) > max(1, call.taken[key]) or not is_used:
                cause = f"{statement.name} does not use all the data given for {signal}"
                raise definitions.error(statement, cause, "Check the call against its definition.")
        self._fixed = before[3]
        if is_procedure:
            self._table, self._characters, self._unjoined = before[:3]

    def _assigned_in(self, routine: Statement) -> Iterator[_Assignment]:
        parts = [*routine.block, *(inner for part in routine.block if part.keyword == "Shift" for inner in part.block)]
        for part in parts:
            if _SHORT.get(part.keyword, part.keyword) in ("C", "F", "V"):
                yield from self._assignments(part, is_kept=True)

    def _shift(self, shift: Statement, rest: list[Statement], call: _Call) -> Iterator[Run]:
        keywords = [_SHORT.get(part.keyword, part.keyword) for part in shift.block]
        if keywords[-1:] != ["V"] or not {"W", "C"}.issuperset(keywords[:-1]):
            raise self.definitions.error(shift, "a Shift must hold one vector", "Write one cycle for each shift.")
        for keyword, part in zip(keywords[:-1], shift.block):
            self._set(keyword, part, call, 1)
        vector = self._assignments(shift.block[-1], is_kept=True)
        later = Counter(
            call.key(assignment)
            for part in rest
            if part.keyword in ("V", "Vector")
            for assignment in self._assignments(part, is_kept=True)
            if assignment.character == "#"
        )
        data = {}
        for assignment in vector:
            signal, character, key = assignment.signal, assignment.character, call.key(assignment)
            given, first = call.arguments.get(key, ""), call.taken[key]
            if character == "#":
                data[signal] = given[first : max(first, len(given) - later[key])]
                call.taken[key] += len(data[signal])
            elif character := given[first : first + 1] if character == "%" else character:
                is_bidirectional = signal in self.definitions.bidirectional
                self._characters[signal] = self._joined(assignment, character) if is_bidirectional else character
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

    def _assignments(self, statement: Statement, is_kept: bool) -> list[_Assignment]:
        """The joined ones come last."""
        if (known := self._in_routines.get(id(statement))) is not None:
            return known
        plain: dict[str, _Assignment] = {}
        joined: dict[str, _Assignment] = {}
        for signals, data, joined_from, entry in self._entries(statement):
            if data in ("#", "%"):
                data, joined_from = data * len(signals), joined_from * len(signals)
            if len(data) != len(signals):
                raise self._misfit(entry, signals, data)
            for place, (signal, character) in enumerate(zip(signals, data)):
                is_joined = place >= joined_from
                (joined if is_joined else plain)[signal] = _Assignment(signal, character, signals, is_joined)
        assignments = [*plain.values(), *joined.values()]
        if is_kept:
            self._in_routines[id(statement)] = assignments
        return assignments

    def _entries(self, statement: Statement) -> Iterator[_Entry]:
        for entry in statement.block:
            if entry.words[1:2] != ["="]:
                raise self.definitions.error(entry, "an assignment was expected", "Write signals = characters;")
            pieces: list[str] = []
            joined_from = None
            for join, times, repeated, plain, other in _DATA.findall(" ".join(entry.words[2:])):
                if other:
                    remedy = r"Write waveform characters; of the escapes, only \r and \j are supported."
                    raise self.definitions.error(entry, f"the data holds {other[:20]}", remedy)
                if join and joined_from is None:
                    joined_from = sum(map(len, pieces))
                self._spend(entry, values=len(plain) + int(times or 0) * len(repeated))
                pieces.append(plain or repeated * int(times or 0))
            signals, data = self.definitions.members(entry.keyword, entry), "".join(pieces)
            yield _Entry(signals, data, len(data) if joined_from is None else joined_from, entry)

    def _misfit(self, entry: Statement, signals: tuple[str, ...], data: str) -> Exception:
        cause = f"{entry.keyword[:80]} has {len(signals):,} signals, and is given {len(data):,} values: {data[:20]}"
        return self.definitions.error(entry, cause, "Give one waveform character for each.")
