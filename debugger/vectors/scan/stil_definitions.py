"""The blocks of a STIL file that define things: signals, groups, timing, chains, procedures and bursts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from debugger.system import limits
from debugger.system.errors import InputError, nearest
from debugger.vectors.scan.patterns import Chain
from debugger.vectors.scan.stil_syntax import Statement, unquoted
from debugger.vectors.scan.stil_timing import Waveform, nanoseconds, waveforms

UNCOMPRESSED = "Scan compression is not supported: write the patterns with the compressor bypassed."

_TERM = re.compile(r'([-+])|((?:"[^"]*"|[^\s"+\-()\[]+)(?:\s*\[[^\]]*\])?)')
_RANGE = re.compile(r"(.*?)\s*\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
_COMPRESSION = re.compile(r"compress|codec|^edt", re.IGNORECASE)
_NO_LOGIC = ("STIL", "Header", "Selector", "DCLevels", "DCSets", "DCSequence", "Environment", "UserFunctions")
_SELECTED = ("Timing", "Category", "Procedures", "MacroDefs", "ScanStructures")
_MOST_SIGNALS = 100_000

Table = dict[str, dict[str, Waveform]]  # by signal and character


class Definitions:
    def __init__(self, statements: list[Statement], path: str) -> None:
        self.path = path
        self.signals: dict[str, int] = {}  # name -> line
        self.outputs: set[str] = set()  # the signals that may be compared
        self.bidirectional: set[str] = set()
        self.joins: dict[str, dict[str, str]] = {}  # by signal, the character that two stand for together
        self.tables: dict[str, Table] = {}  # those in force
        self.chains: list[Chain] = []
        self.routines: dict[tuple[str, str], Statement] = {}  # by "Call" or "Macro", and name
        self.user_keywords: set[str] = set()
        self._groups: dict[str, tuple[str, ...]] = {}
        self._variables: dict[str, float] = {}
        self._runnable: dict[str, Statement] = {}  # patterns and bursts
        self._executions: list[Statement] = []
        self._timings: dict[str, dict[str, Table]] = {}  # by the name of the block
        self._selected = _selected_blocks(statements)
        for statement in statements:
            self._define(statement)
        self._gather_routines([s for s in statements if s.keyword in ("Procedures", "MacroDefs")])
        self._choose_tables([s for s in statements if s.keyword == "Timing"])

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
            if term:
                for name in self._bits(unquoted(term), statement):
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
            self._add_variables(statement)
        elif keyword == "Timing":
            tables = self._timings.setdefault(statement.name, {})
            for table in (entry for entry in block if entry.keyword == "WaveformTable"):
                tables[table.name] = self._table(table, tables)
        elif keyword == "ScanStructures":
            if self._is_in_force(statement):
                for entry in block:
                    self._refuse_compression(entry)
                    if entry.keyword == "ScanChain":
                        self.chains.append(self._chain(entry))
        elif keyword in ("Pattern", "PatternBurst"):
            if self._runnable.setdefault(statement.name, statement) is not statement:
                raise self.error(statement, f"{statement.name} is defined twice", "Give each its own name.")
        elif keyword == "PatternExec":
            self._executions.append(statement)
        elif keyword == "UserKeywords":
            self.user_keywords.update(statement.words[1:])
        elif keyword == "Include":
            raise self.error(statement, "Include is not supported", "Put the included text in its place.")
        elif keyword not in ("Procedures", "MacroDefs"):
            self._refuse_compression(statement)
            if keyword not in _NO_LOGIC and keyword not in self.user_keywords:
                raise self.error(statement, f"{keyword[:40]} is no STIL block that is supported", "Check its spelling.")

    def _is_in_force(self, block: Statement) -> bool:
        """A block without a name always is. So are all of a kind of which the file selects none."""
        selected = self._selected[block.keyword]
        return not block.name or not selected or block.name in selected

    def _add_variables(self, spec: Statement) -> None:
        for category in spec.block:
            if category.keyword == "Category" and not self._is_in_force(category):
                continue
            for entry in (entry for entry in category.block if entry.words[1:2] == ["="]):
                name, time = unquoted(entry.keyword), nanoseconds(entry.words[-1], self._variables)
                if time is not None and self._variables.setdefault(name, time) != time:
                    raise self.error(entry, f"{name[:80]} has two values", "Select one Category in PatternExec.")

    def _gather_routines(self, blocks: list[Statement]) -> None:
        """One in a selected block hides one of the same name in a block without a name."""
        for are_named in (False, True):
            found: dict[tuple[str, str], Statement] = {}
            for block in blocks:
                if bool(block.name) == are_named and self._is_in_force(block):
                    for entry in block.block:
                        key = "Call" if block.keyword == "Procedures" else "Macro", unquoted(entry.keyword)
                        is_hiding = key in self.routines and not self._selected[block.keyword]
                        if found.setdefault(key, entry) is not entry or is_hiding:
                            raise self.error(
                                entry, f"{key[1]} is defined twice", "Write the patterns of one test mode."
                            )
            self.routines |= found

    def _choose_tables(self, blocks: list[Statement]) -> None:
        for name, mention in self._selected["Timing"].items():
            if name not in self._timings:
                raise self.unknown(mention, "Timing block", name, list(self._timings))
        self.tables = dict(self._timings.get("", {}))
        if self.tables and not self._selected["Timing"]:
            return
        named: dict[str, Table] = {}
        for block in (block for block in blocks if block.name and self._is_in_force(block)):
            for name, table in self._timings[block.name].items():
                if named.setdefault(name, table) != table:
                    cause = f"the waveform table {name[:80]} is defined in two Timing blocks"
                    raise self.error(block, cause, "Select one with Timing in PatternExec.")
        self.tables |= named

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
            self._add_joins(entry, self._groups[name])
            return
        if entry.name not in ("In", "Out", "InOut", "Supply", "Pseudo"):
            raise self.error(entry, f"the signal {name[:80]} has no direction", "Give In, Out or InOut.")
        for bit in self._bits(name, entry):
            self._groups[bit] = (bit,)
            self.signals[bit] = entry.line
            if entry.name in ("Out", "InOut"):
                self.outputs.add(bit)
            if entry.name == "InOut":
                self.bidirectional.add(bit)
        self._add_joins(entry, self._bits(name, entry))
        if len(self.signals) > _MOST_SIGNALS:
            raise self.error(entry, f"the file has more than {_MOST_SIGNALS:,} signals", "Check that it is whole.")

    def _add_joins(self, entry: Statement, signals: Sequence[str]) -> None:
        for rule in (rule for part in entry.block if part.keyword == "WFCMap" for rule in part.block):
            pair, _, joined = "".join(rule.words).partition("->")
            if len(pair) == 2 and len(joined) == 1:
                for signal in signals:
                    self.joins.setdefault(signal, {}).update({pair[::-1]: joined, pair: joined})

    def _table(self, statement: Statement, siblings: dict[str, Table]) -> Table:
        table: Table = {}
        for part in statement.block:
            if part.keyword == "InheritWaveformTable":
                timing, _, name = part.name.rpartition(".")
                earlier = {name: table for tables in self._timings.values() for name, table in tables.items()}
                known = self._timings.get(timing, {}) if timing else earlier | self._timings.get("", {}) | siblings
                if name not in known:
                    raise self.unknown(part, "waveform table", name, list(known))
                table |= {signal: dict(own) for signal, own in known[name].items()}
            if part.keyword == "Waveforms":
                for entry in part.block:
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
        cells = () if listed is None else self._cells(listed)
        length = self.number(parts["ScanLength"]) if "ScanLength" in parts else len(cells)
        if not 0 < length <= limits.SCAN_CELLS - sum(chain.length for chain in self.chains):
            remedy = f"A chain has at least one cell, and all together at most {limits.SCAN_CELLS:,}."
            raise self.error(statement, f"chain {name} has the length {length:,}", remedy)
        if listed is not None and len(cells) != length:
            cause = f"chain {name} has the length {length:,}, but lists {len(cells):,} cells"
            raise self.error(listed, cause, "Write the patterns again.")
        inverts = bool(self.number(parts["ScanInversion"])) if "ScanInversion" in parts else None
        return Chain(name, pins[0], pins[1], length, cells, inverts, statement.line)

    def _cells(self, listed: Statement) -> tuple[str, ...]:
        """They stand in a row, or in a block with one to a statement, each perhaps followed by its type."""
        words = [word for word in listed.words[1:] if word != "!"]
        for entry in listed.block:
            words += [word for word in entry.words if word != "!"][:1]
        return tuple([cell for word in words for cell in self._bits(unquoted(word), listed)])


def _selected_blocks(statements: list[Statement]) -> dict[str, dict[str, Statement]]:
    """By kind and name, where `PatternExec` or a burst that it runs selects a block."""
    selected: dict[str, dict[str, Statement]] = {kind: {} for kind in _SELECTED}
    bursts = {statement.name: statement for statement in statements if statement.keyword == "PatternBurst"}
    pending = [part for statement in statements if statement.keyword == "PatternExec" for part in statement.block]
    for part in pending:
        if part.keyword in selected:
            selected[part.keyword].setdefault(part.name, part)
        burst = bursts.pop(part.name if part.keyword == "PatternBurst" else unquoted(part.keyword), None)
        pending += part.block + (burst.block if burst else [])
    return selected
