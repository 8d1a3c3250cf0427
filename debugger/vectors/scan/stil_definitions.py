"""The blocks of a STIL file that define things: signals, groups, timing, chains, procedures and bursts."""

from __future__ import annotations

import re
from collections.abc import Iterator

from debugger import limits
from debugger.errors import InputError, nearest
from debugger.vectors.scan.patterns import Chain
from debugger.vectors.scan.stil_syntax import Statement, unquoted
from debugger.vectors.scan.stil_timing import Waveform, nanoseconds, waveforms

UNCOMPRESSED = "Scan compression is not supported: write the patterns with the compressor bypassed."

_TERM = re.compile(r'([-+])|((?:"[^"]*"|[^\s"+\-()\[]+)(?:\s*\[[^\]]*\])?)')
_RANGE = re.compile(r"(.*?)\s*\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
_COMPRESSION = re.compile(r"compress|codec|^edt", re.IGNORECASE)
_NO_LOGIC = ("STIL", "Header", "Selector", "DCLevels", "DCSets", "DCSequence", "Environment", "UserFunctions")
_MOST_SIGNALS = 100_000

Table = dict[str, dict[str, Waveform]]  # by signal and character


class Definitions:
    def __init__(self, statements: list[Statement], path: str) -> None:
        self.path = path
        self.signals: dict[str, int] = {}  # name -> line
        self.outputs: set[str] = set()  # the signals that may be compared
        self.tables: dict[str, Table] = {}
        self.chains: list[Chain] = []
        self.routines: dict[tuple[str, str], Statement] = {}  # by "Call" or "Macro", and name
        self.user_keywords: set[str] = set()
        self._groups: dict[str, tuple[str, ...]] = {}
        self._variables: dict[str, float] = {}
        self._runnable: dict[str, Statement] = {}  # patterns and bursts
        self._executions: list[Statement] = []
        for statement in statements:
            self._define(statement)

    def error(self, statement: Statement, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, statement.line)

    def unknown(self, statement: Statement, kind: str, name: str, known: list[str]) -> InputError:
        close = nearest(name, known)
        remedy = f"Did you mean {close}?" if close else "Define it before its use."
        return self.error(statement, f"the {kind} {name[:80]} is not defined", remedy)

    def number(self, statement: Statement) -> int:
        """The whole number after the keyword."""
        if not re.fullmatch(r"[0-9]{1,12}", text := statement.name.strip("' ")):
            raise self.error(statement, f"{statement.keyword} is not followed by a number", "Give a whole number.")
        return int(text)

    def members(self, expression: str, statement: Statement) -> tuple[str, ...]:
        """The signals that a name, or a sum and difference of names, stands for."""
        if (known := self._groups.get(unquoted(expression))) is not None:
            return known
        if "(" in re.sub(r'"[^"]*"', "", expression):
            raise self.error(statement, "a list of signals has parentheses", "Write it as a plain sum.")
        members: dict[str, None] = {}
        is_added = True
        for sign, term in _TERM.findall(expression.strip("'")):
            is_added = sign == "+" if sign else is_added
            for name in self._bits(unquoted(term), statement) if term else ():
                if name not in self._groups:
                    raise self.unknown(statement, "signal or group", name, list(self._groups))
                for signal in self._groups[name]:
                    if is_added:
                        members[signal] = None
                    else:
                        members.pop(signal, None)
        return tuple(members)

    def patterns(self) -> Iterator[Statement]:
        """The `Pattern` blocks, in the order in which the tester runs them."""
        if len(self._executions) > 1:
            raise self.error(self._executions[1], "the file has several PatternExec blocks", "Keep the one that ran.")
        bursts = [s for execution in self._executions for s in execution.block if s.keyword == "PatternBurst"]
        if not bursts:
            yield from (block for block in self._runnable.values() if block.keyword == "Pattern")
        for burst in bursts:
            yield from self._listed(burst.name, burst, 0)

    def _listed(self, name: str, mention: Statement, depth: int) -> Iterator[Statement]:
        if name not in self._runnable:
            raise self.unknown(mention, "pattern or burst", name, list(self._runnable))
        if depth > limits.STIL_NESTING:
            raise self.error(mention, f"the burst {name} lists itself", "Remove it from the list.")
        block = self._runnable[name]
        if block.keyword == "Pattern":
            yield block
            return
        lists = [part for part in block.block if part.keyword == "PatList"]
        entries = [entry for part in lists for entry in part.block]
        for part in (*block.block, *(setting for entry in entries for setting in entry.block)):
            if part.keyword in ("Start", "Stop", "PatSet", "ParallelPatList", "If", "While"):
                raise self.error(part, f"{part.keyword} in a burst is not supported", "List whole patterns in PatList.")
        if not entries:
            raise self.error(block, f"the burst {name} lists no pattern", "List the patterns in PatList.")
        for entry in entries:
            yield from self._listed(unquoted(entry.keyword), entry, depth + 1)

    def _define(self, statement: Statement) -> None:
        keyword, block = statement.keyword, statement.block
        if keyword in ("Signals", "SignalGroups"):
            for entry in block:
                self._declare(entry, is_group=keyword == "SignalGroups")
        elif keyword == "Spec":
            for entry in (entry for category in block for entry in category.block if entry.words[1:2] == ["="]):
                if (time := nanoseconds(entry.words[-1], self._variables)) is not None:
                    self._variables[unquoted(entry.keyword)] = time
        elif keyword == "Timing":
            self.tables |= ((table.name, self._table(table)) for table in block if table.keyword == "WaveformTable")
        elif keyword == "ScanStructures":
            for entry in block:
                self._refuse_compression(entry)
                if entry.keyword == "ScanChain":
                    self.chains.append(self._chain(entry))
        elif keyword in ("Procedures", "MacroDefs"):
            for entry in block:
                key = "Call" if keyword == "Procedures" else "Macro", unquoted(entry.keyword)
                if self.routines.setdefault(key, entry) is not entry:
                    raise self.error(entry, f"{key[1]} is defined twice", "Write the patterns of one test mode.")
        elif keyword in ("Pattern", "PatternBurst"):
            if self._runnable.setdefault(statement.name, statement) is not statement:
                raise self.error(statement, f"{statement.name} is defined twice", "Give each its own name.")
        elif keyword == "PatternExec":
            self._executions.append(statement)
        elif keyword == "UserKeywords":
            self.user_keywords.update(statement.words[1:])
        elif keyword == "Include":
            raise self.error(statement, "Include is not supported", "Put the included text in its place.")
        else:
            self._refuse_compression(statement)
            if keyword not in _NO_LOGIC and keyword not in self.user_keywords:
                raise self.error(statement, f"{keyword[:40]} is no STIL block that is supported", "Check its spelling.")

    def _refuse_compression(self, statement: Statement) -> None:
        if _COMPRESSION.search(statement.keyword):
            raise self.error(statement, f"{statement.keyword[:40]} describes a compressor", UNCOMPRESSED)

    def _bits(self, name: str, statement: Statement) -> list[str]:
        if not (bus := _RANGE.fullmatch(name)):
            return [name]
        first, last = int(bus[2]), int(bus[3])
        if abs(first - last) >= _MOST_SIGNALS:
            raise self.error(statement, f"{name} has more than {_MOST_SIGNALS:,} bits", "Check its range.")
        step = 1 if first <= last else -1
        return [f"{bus[1]}[{bit}]" for bit in range(first, last + step, step)]

    def _declare(self, entry: Statement, is_group: bool) -> None:
        name = unquoted(entry.keyword)
        for attribute in entry.block:
            if attribute.keyword == "Base":
                raise self.error(attribute, f"{name} has its values in another base", "Write waveform characters.")
        if is_group:
            if entry.words[1:2] != ["="]:
                raise self.error(entry, f"the group {name[:80]} has no =", "Write name = 'a + b';")
            self._groups[name] = self.members(" ".join(entry.words[2:]), entry)
            return
        if entry.name not in ("In", "Out", "InOut", "Supply", "Pseudo"):
            raise self.error(entry, f"the signal {name[:80]} has no direction", "Give In, Out or InOut.")
        for bit in self._bits(name, entry):
            self._groups[bit] = (bit,)
            self.signals[bit] = entry.line
            if entry.name in ("Out", "InOut"):
                self.outputs.add(bit)
        if len(self.signals) > _MOST_SIGNALS:
            raise self.error(entry, f"the file has more than {_MOST_SIGNALS:,} signals", "Check that it is whole.")

    def _table(self, statement: Statement) -> Table:
        table: Table = {}
        for part in statement.block:
            if part.keyword == "InheritWaveformTable":
                if (name := part.name.rpartition(".")[2]) not in self.tables:
                    raise self.unknown(part, "waveform table", name, list(self.tables))
                table |= {signal: dict(own) for signal, own in self.tables[name].items()}
            for entry in part.block if part.keyword == "Waveforms" else ():
                defined: dict[str, Waveform] = {}
                for waveform in entry.block:
                    defined |= waveforms(waveform, self._variables, self.path)
                for signal in self.members(" ".join(entry.words), entry):
                    table.setdefault(signal, {}).update(defined)
        return table

    def _chain(self, statement: Statement) -> Chain:
        parts = {part.keyword: part for part in statement.block}
        name, pins = statement.name, list[str]()
        for keyword in ("ScanIn", "ScanOut"):
            if keyword not in parts:
                raise self.error(statement, f"chain {name} has no {keyword} pin, as behind a compressor", UNCOMPRESSED)
            signals = self.members(" ".join(parts[keyword].words[1:]), parts[keyword])
            if len(signals) != 1 or any(signals[0] in (other.scan_in, other.scan_out) for other in self.chains):
                raise self.error(parts[keyword], f"chain {name} has no {keyword} pin of its own", UNCOMPRESSED)
            pins += signals
        listed = parts.get("ScanCells")
        words = [] if listed is None else listed.words[1:] + [w for cell in listed.block for w in cell.words]
        cells = tuple([unquoted(word) for word in words if word != "!"])
        length = self.number(parts["ScanLength"]) if "ScanLength" in parts else len(cells)
        if not 0 < length <= limits.SCAN_CELLS - sum(chain.length for chain in self.chains):
            remedy = f"A chain has at least one cell, and all together at most {limits.SCAN_CELLS:,}."
            raise self.error(statement, f"chain {name} has the length {length:,}", remedy)
        if listed is not None and len(cells) != length:
            cause = f"chain {name} has the length {length:,}, but lists {len(cells):,} cells"
            raise self.error(listed, cause, "Write the patterns again.")
        inverts = bool(self.number(parts["ScanInversion"])) if "ScanInversion" in parts else None
        return Chain(name, pins[0], pins[1], length, cells, inverts, statement.line)
