"""A STIL file as scan patterns: the tester's cycles, sorted into loads, captures and unloads."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from debugger import limits
from debugger.errors import InputError
from debugger.files import read_text
from debugger.vectors.scan.patterns import Chain, Measure, Patterns, Point, Rails, Unload
from debugger.vectors.scan.stil_definitions import Definitions
from debugger.vectors.scan.stil_execution import Run, Tester
from debugger.vectors.scan.stil_syntax import parse
from debugger.vectors.scan.stil_timing import Waveform

_NOTHING = Waveform()
_MARKS = {value: str.maketrans("01NT", "".join("01"[c == value] for c in "01NT")) for value in "01T"}
_BASIC = "Only patterns with one capture clock are supported: write stuck-at patterns in basic scan mode."


@dataclass
class _Pattern:
    """Values are 0, 1, N for unknown or not compared, and T for high impedance."""

    number: int | None
    loads: dict[str, str]  # by scan-out pin, from position 0
    unloads: dict[str, str] = field(default_factory=dict)
    levels: dict[str, str] = field(default_factory=dict)  # by input: outside and during the pulse
    outputs: dict[str, str] = field(default_factory=dict)
    measures: list[Measure] = field(default_factory=list)
    is_clocked: bool = False


def read_stil(path: str) -> Patterns:
    text = read_text(path)
    if not re.search(r"\bSTIL\s+\d", text):
        raise InputError("this is not a STIL file: it lacks `STIL 1.0`", "Write the patterns as STIL.", path, 1)
    definitions = Definitions(parse(text, path), path)
    if not definitions.chains:
        raise InputError("the file has no ScanStructures", "Write the patterns with their scan chains.", path)
    tester, sorter = Tester(definitions), _Sorter(definitions)
    for load, runs in groupby(tester.runs(), key=lambda run: run.load):
        if load is None:
            for run in runs:
                sorter.capture(run)
        else:
            sorter.load(list(runs))
    return sorter.finish(tester.cycle)


class _Sorter:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions, self.chains = definitions, definitions.chains
        self.patterns: list[_Pattern] = []
        self.shifting: dict[str, str] | None = None
        self.unloads: dict[str, list[Unload]] = {chain.scan_out: [] for chain in self.chains}
        self._cells = sum(chain.length for chain in self.chains)

    def _error(self, run: Run, cause: str, remedy: str) -> InputError:
        return self.definitions.error(run.statement, cause, remedy)

    def _waveform(self, run: Run, signal: str, character: str) -> Waveform:
        waveform = _NOTHING if character == " " else run.table.get(signal, {}).get(character)
        if waveform is None:
            cause = f"the waveform table does not define {character} for {signal}"
            raise self._error(run, cause, "Use a character that the table defines.")
        if waveform.unsupported:
            raise self._error(run, f"the waveform {character} of {signal} {waveform.unsupported}", _BASIC)
        return waveform

    def _waveforms(self, run: Run) -> dict[str, Waveform]:
        return {s: self._waveform(run, s, c) for s, c in run.characters.items() if s not in run.streams}

    def capture(self, run: Run) -> None:
        waveforms = self._waveforms(run)
        edge = _first_edge(waveforms)
        strobed = {signal: waveform for signal, waveform in waveforms.items() if waveform.expects != "N"}
        if not self.patterns and strobed:
            raise self._error(run, "outputs are compared before the chains are loaded by a Shift", _BASIC)
        if not self.patterns or (edge is None and not strobed):
            return
        pattern = self.patterns[-1]
        if pattern.is_clocked and edge is not None:
            cause = "the pattern has a second capture clock, as at-speed (transition) and sequential patterns do"
            raise self._error(run, cause, _BASIC)
        if strobed and (pattern.is_clocked or (edge is not None and max(w.strobe for w in strobed.values()) > edge)):
            cause = "outputs are compared after the capture clock, as in at-speed and sequential patterns"
            raise self._error(run, cause, "Write patterns that measure the outputs before the clock.")
        for signal, waveform in waveforms.items():
            if waveform.levels != "NN":
                if pattern.levels.get(signal, waveform.levels)[0] != waveform.levels[0]:
                    raise self._error(run, f"{signal} changes between the measure and the capture clock", _BASIC)
                pattern.levels[signal] = waveform.levels
        for signal, waveform in strobed.items():
            if pattern.outputs.setdefault(signal, waveform.expects) != waveform.expects:
                raise self._error(run, f"{signal} is compared with two values in one capture", _BASIC)
        if strobed:
            pattern.measures.append(Measure(run.cycle, frozenset(strobed)))
        pattern.is_clocked = edge is not None

    def load(self, runs: list[Run]) -> None:
        """The call that unloads the last pattern and loads the next."""
        if (len(self.patterns) + 1) * self._cells > limits.STIL_VALUES:
            raise self._error(runs[0], f"the loads hold more than {limits.STIL_VALUES:,} values", "Split the file.")
        steady = list(map(self._waveforms, runs))
        clocks = next((_pulsed(waveforms) for run, waveforms in zip(runs, steady) if run.is_shift), None)
        shifted = {chain.scan_out: "" for chain in self.chains}
        shifts = 0
        for run, waveforms in zip(runs, steady):
            edge = _first_edge(waveforms)
            if (edge is None and run.is_shift) or (edge is not None and clocks not in (None, _pulsed(waveforms))):
                cause = "the Shift pulses no clock" if edge is None else "the load pulses other clocks than its Shift"
                raise self._error(run, cause, "Only multiplexed scan with pulsed clocks is supported.")
            self._refuse_other_data(run, waveforms)
            for chain in self.chains:
                self._unload(run, chain, shifts, edge)
                if edge is not None:
                    stream, used = self._stream(run, chain.scan_in)
                    shifted[chain.scan_out] += stream.translate({ord(c): w.levels[0] for c, w in used.items()})
            if edge is not None:
                shifts += run.length
                self._note_shifting(run, waveforms)
        loads = {c.scan_out: shifted[c.scan_out][-c.length :].rjust(c.length, "N") for c in self.chains}
        self.patterns.append(_Pattern(runs[0].number, loads))

    def _stream(self, run: Run, signal: str) -> tuple[str, dict[str, Waveform]]:
        stream = run.streams.get(signal) or run.characters.get(signal, " ") * run.length
        return stream, {character: self._waveform(run, signal, character) for character in sorted(set(stream))}

    def _refuse_other_data(self, run: Run, waveforms: dict[str, Waveform]) -> None:
        varied = [signal for signal, stream in run.streams.items() if len(set(stream)) > 1]
        strobed = [signal for signal, waveform in waveforms.items() if waveform.expects != "N"]
        for signal in (*varied, *strobed):
            if signal not in self.unloads and all(signal != chain.scan_in for chain in self.chains):
                cause = f"{signal} carries data during the load, but is the pin of no chain"
                raise self._error(run, cause, "List its chain in ScanStructures. Compression is not supported.")

    def _unload(self, run: Run, chain: Chain, shifts: int, edge: float | None) -> None:
        stream, used = self._stream(run, chain.scan_out)
        values = stream.translate({ord(c): waveform.expects for c, waveform in used.items()}).rstrip("N")
        if not values:
            return
        strobe = max(waveform.strobe for waveform in used.values())
        first = shifts + (edge is not None and strobe > edge)
        if not self.patterns or first + len(values) > chain.length:
            what = f"beyond its {chain.length:,} cells" if self.patterns else "before it was loaded"
            raise self._error(run, f"chain {chain.name} is compared {what}", "Check ScanLength against the data.")
        unloads = self.patterns[-1].unloads
        earlier = unloads.get(chain.scan_out, "").ljust(first, "N")
        if any(old not in ("N", new) for old, new in zip(earlier[first:], values)):
            raise self._error(run, f"a cell of chain {chain.name} is compared with two values", _BASIC)
        unloads[chain.scan_out] = earlier[:first] + values
        self.unloads[chain.scan_out].append(Unload(run.cycle, first, len(values), len(self.patterns) - 1))

    def _note_shifting(self, run: Run, waveforms: dict[str, Waveform]) -> None:
        """Keep the levels that all shifts agree on."""
        levels = {signal: waveform.levels for signal, waveform in waveforms.items()}
        for signal, stream in run.streams.items():
            if len(set(stream)) == 1:
                levels[signal] = self._waveform(run, signal, stream[0]).levels
        earlier = levels if self.shifting is None else self.shifting
        self.shifting = {signal: both for signal, both in earlier.items() if levels.get(signal) == both != "NN"}

    def finish(self, cycles: int) -> Patterns:
        rows, path = self.patterns, self.definitions.path
        if rows and not rows[-1].measures:  # the last load only served to unload
            rows.pop()
        if not rows or self.shifting is None:
            remedy = "Write the patterns with a load_unload procedure that has a Shift."
            raise InputError("the file holds no scan pattern", remedy, path)
        numbers = [row.number for row in rows if row.number is not None]
        inputs = list(dict.fromkeys(signal for row in rows for signal in row.levels))
        levels = ["".join([row.levels.get(signal, "NN") for signal in inputs]) for row in rows]
        both = _rails(levels)
        clocks = {signal for signal, levels in self.shifting.items() if levels in ("01", "10")}
        outputs = [signal for signal in self.definitions.signals if signal in self.definitions.outputs]
        points = [*map(Point, outputs), *(Point(c.scan_out, place) for c in self.chains for place in range(c.length))]
        compared = [
            "".join([row.outputs.get(signal, "N") for signal in outputs])
            + "".join([row.unloads.get(chain.scan_out, "").ljust(chain.length, "N") for chain in self.chains])
            for row in rows
        ]
        active = {s: on for s, off, on in zip(inputs, both[::2], both[1::2]) if on != off or s in clocks}
        return Patterns(
            path=path,
            signals=self.definitions.signals,
            chains=self.chains,
            numbers=numbers if len(set(numbers)) == len(rows) else list(range(len(rows))),
            cycles=cycles,
            shifting=self.shifting,
            idle=dict(zip(inputs, both[::2])),
            active=dict.fromkeys(sorted(clocks), (0, 0)) | active,
            loads={pin: _rails([row.loads[pin] for row in rows]) for pin in self.unloads},
            expected={point: rails for point, rails in zip(points, _rails(compared)) if rails != (0, 0)},
            floating={point: mask for point, mask in zip(points, _columns(compared, "T")) if mask},
            measures=[row.measures for row in rows],
            unloads=self.unloads,
        )


def _pulsed(waveforms: dict[str, Waveform]) -> set[str]:
    return {signal for signal, waveform in waveforms.items() if waveform.edge is not None}


def _first_edge(waveforms: dict[str, Waveform]) -> float | None:
    return min([waveform.edge for waveform in waveforms.values() if waveform.edge is not None], default=None)


def _columns(rows: Sequence[str], value: str) -> list[int]:
    """For each place in the equally long rows, the mask of those that have `value` there."""
    width, digits = len(rows[0]), "".join(reversed(rows)).translate(_MARKS[value])
    return [int(digits[place::width], 2) for place in range(width)]


def _rails(rows: Sequence[str]) -> list[Rails]:
    return list(zip(_columns(rows, "1"), _columns(rows, "0")))
