"""A STIL file as scan patterns: the tester's cycles, sorted into loads, captures and unloads."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.system.files import read_text
from debugger.vectors.scan.capture_steps import Capture, CaptureStep, Controls, Levels
from debugger.vectors.scan.numbering import Marks, label_numbers, tessent_numbers
from debugger.vectors.scan.patterns import Chain, Patterns, Point, Rails, Step, Unload
from debugger.vectors.scan.stil_definitions import Definitions
from debugger.vectors.scan.stil_execution import Run, Tester
from debugger.vectors.scan.stil_syntax import parse
from debugger.vectors.scan.stil_timing import Waveform

_NOTHING = Waveform()
_MARKS = {value: str.maketrans("01NT", "".join("1" if c == value else "0" for c in "01NT")) for value in "01T"}
_PLAIN_SCAN = "Only multiplexed scan with pulsed clocks is supported."


@dataclass
class _Pattern:
    """Values are 0, 1, N for unknown or not compared, and T for high impedance."""

    marks: Marks
    capture: Capture
    loads: dict[str, str] = field(default_factory=dict)  # by scan-out pin, from position 0
    unloads: dict[str, str] = field(default_factory=dict)


def read_stil(path: str, controls: Controls | None = None, most_steps: int = limits.CAPTURE_STEPS) -> Patterns:
    """Without a netlist's `controls`, the pulsed signals are taken for its clocks."""
    text = read_text(path)
    if not re.search(r"\bSTIL\s+\d", text):
        raise InputError("this is not a STIL file: it lacks `STIL 1.0`", "Write the patterns as STIL.", path, 1)
    definitions = Definitions(parse(text, path), path)
    tester, sorter = Tester(definitions), _Sorter(definitions, controls)
    for load, runs in groupby(tester.runs(), key=lambda run: run.load):
        if load is None:
            for run in runs:
                sorter.capture(run)
        else:
            sorter.load(list(runs))
    return sorter.finish(tester.cycle, most_steps)


class _Sorter:
    def __init__(self, definitions: Definitions, controls: Controls | None) -> None:
        self.definitions, self.chains, self.controls = definitions, definitions.chains, controls
        self.patterns: list[_Pattern] = []
        self.shifting: dict[str, str] | None = None
        self.unloads: dict[str, list[Unload]] = {chain.scan_out: [] for chain in self.chains}
        self.shift_edges: dict[str, tuple[float, float]] = {}
        self.unchecked: list[tuple[range, frozenset[str]]] = []
        self._cells = sum(chain.length for chain in self.chains)
        self._pulsed: set[str] = set()

    def _error(self, run: Run, cause: str, remedy: str) -> InputError:
        return self.definitions.error(run.statement, cause, remedy)

    def _waveform(self, run: Run, signal: str, character: str) -> Waveform:
        if len(character) == 2:
            drive, compare = (self._waveform(run, signal, one) for one in character)
            return drive._replace(expects=compare.expects, strobe=compare.strobe)
        waveform = _NOTHING if character == " " else run.table.get(signal, {}).get(character)
        if waveform is None:
            cause = f"the waveform table does not define {character} for {signal}"
            raise self._error(run, cause, "Use a character that the table defines.")
        if waveform.unsupported:
            cause = f"the waveform {character} of {signal} {waveform.unsupported}"
            raise self._error(run, cause, "Write it as levels and one compare, at times that are given.")
        return waveform

    def _waveforms(self, run: Run) -> dict[str, Waveform]:
        return {s: self._waveform(run, s, c) for s, c in run.characters.items() if s not in run.streams}

    def capture(self, run: Run) -> None:
        waveforms = self._waveforms(run)
        if not self.chains and self._starts_pattern(run):
            levels = self.patterns[-1].capture.levels if self.patterns else {}
            self.patterns.append(_Pattern(run.marks, Capture(levels, self.controls, self._pulsed)))
        if not self.patterns:
            self._leave_unchecked(run, _strobed(waveforms))
            return
        pattern = self.patterns[-1]
        is_first = not pattern.capture.steps
        pattern.capture.apply(run.cycle, waveforms)
        is_unnumbered = pattern.marks == self.patterns[-2].marks if self.patterns[1:] else not pattern.marks.is_numbered
        if is_first and pattern.capture.steps and is_unnumbered:  # its number stands after its load
            pattern.marks = run.marks

    def _starts_pattern(self, run: Run) -> bool:
        """Without chains: at each number, or where there are none, after each measure until a clock moves."""
        if not self.patterns or run.marks != self.patterns[-1].marks:
            return True
        steps = self.patterns[-1].capture.steps
        return not run.marks.is_numbered and len(steps) == 1 and not steps[0].moved and not self._pulsed

    def _leave_unchecked(self, run: Run, pins: set[str]) -> None:
        if pins:
            self.unchecked.append((range(run.cycle, run.cycle + run.length), frozenset(pins)))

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
                raise self._error(run, cause, _PLAIN_SCAN)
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
        levels = {signal: waveform.levels[0] for signal, waveform in steady[-1].items() if waveform.drives}
        self._pulsed |= clocks or set()
        self.patterns.append(_Pattern(runs[0].marks, Capture(levels, self.controls, self._pulsed), loads))

    def _stream(self, run: Run, signal: str) -> tuple[str, dict[str, Waveform]]:
        stream = run.streams.get(signal) or run.characters.get(signal, " ") * run.length
        return stream, {character: self._waveform(run, signal, character) for character in sorted(set(stream))}

    def _refuse_other_data(self, run: Run, waveforms: dict[str, Waveform]) -> None:
        for signal in (signal for signal, waveform in waveforms.items() if not waveform.can_shift):
            raise self._error(run, f"during the load, {signal} is neither a level nor one pulse", _PLAIN_SCAN)
        self._leave_unchecked(run, _strobed(waveforms) - self.unloads.keys())
        for signal in (signal for signal, stream in run.streams.items() if len(set(stream)) > 1):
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
        if not self.patterns:
            self._leave_unchecked(run, {chain.scan_out})
            return
        if first + len(values) > chain.length:
            cause = f"chain {chain.name} is compared beyond its {chain.length:,} cells"
            raise self._error(run, cause, "Check ScanLength against the data.")
        unloads = self.patterns[-1].unloads
        earlier = unloads.get(chain.scan_out, "").ljust(first, "N")
        if any(old not in ("N", new) for old, new in zip(earlier[first:], values)):
            raise self._error(run, f"a cell of chain {chain.name} is compared with two values", _PLAIN_SCAN)
        unloads[chain.scan_out] = earlier[:first] + values
        self.unloads[chain.scan_out].append(Unload(run.cycle, first, len(values), len(self.patterns) - 1))

    def _note_shifting(self, run: Run, waveforms: dict[str, Waveform]) -> None:
        """Keep the levels that all shifts agree on."""
        levels = {signal: waveform.levels for signal, waveform in waveforms.items()}
        for signal, stream in run.streams.items():
            if len(set(stream)) == 1:
                levels[signal] = self._waveform(run, signal, stream[0]).levels
        for signal, waveform in waveforms.items():
            if waveform.edge is not None:
                self.shift_edges[signal] = waveform.edge, waveform.drives[-1][0]
        earlier = levels if self.shifting is None else self.shifting
        self.shifting = {signal: both for signal, both in earlier.items() if levels.get(signal) == both != "NN"}

    def _rows(self) -> list[_Pattern]:
        rows = self.patterns
        if rows and not rows[-1].capture.measures:  # the last load only served to unload
            rows.pop()
        while not self.chains and rows and rows[-1].marks.is_numbered and not rows[0].marks.is_numbered:  # the set-up
            self.unchecked += [(range(m.cycle, m.cycle + 1), m.pins) for m in rows.pop(0).capture.measures]
        if self.chains and (not rows or self.shifting is None):
            remedy = "Write the patterns with a load_unload procedure that has a Shift."
            raise InputError("the file holds no scan pattern", remedy, self.definitions.path)
        if not rows:
            raise InputError("the file compares no output", "Give a file with patterns.", self.definitions.path)
        for row in rows:
            row.capture.finish()
        return rows

    def finish(self, cycles: int, most_steps: int) -> Patterns:
        rows, path, shifting = self._rows(), self.definitions.path, self.shifting or {}
        too_long = {place for place, row in enumerate(rows) if len(row.capture.steps) > most_steps}
        excess = f"have more than {most_steps:,} steps between their loads, the most for a design of this size"
        if len(too_long) == len(rows):
            raise InputError(f"the patterns {excess}", "Check a long sequence against its waveform instead.", path)
        for place in too_long:
            rows[place].capture.steps, rows[place].unloads = [], {}
        warnings = [f"{len(too_long):,} patterns are not checked: they {excess}"] if too_long else []
        if count := sum(len(cycles) * len(pins) for cycles, pins in self.unchecked):
            warnings.append(f"{count:,} compares in the set-up, or of outputs during a load, are not checked")
        depth = max(1, *(len(row.capture.steps) for row in rows))
        by_step = [[_step_of(row.capture, step) for row in rows] for step in range(depth)]
        points, compared = self._compares(rows, by_step)
        return Patterns(
            path=path,
            signals=self.definitions.signals,
            chains=self.chains,
            numbers=label_numbers([row.marks for row in rows]),
            tessent_numbers=tessent_numbers([row.marks for row in rows]),
            cycles=cycles,
            shifting=shifting,
            shift_edges=self.shift_edges,
            steps=self._steps(by_step, sorted(signal for signal, both in shifting.items() if both in ("01", "10"))),
            loads={pin: _rails([row.loads[pin] for row in rows]) for pin in self.unloads},
            expected={point: rails for point, rails in zip(points, _rails(compared)) if rails != (0, 0)},
            floating={point: mask for point, mask in zip(points, _columns(compared, "T")) if mask},
            measures=[row.capture.measures for row in rows],
            unloads=self.unloads,
            unchecked=self.unchecked,
            too_long=sum(1 << place for place in too_long),
            warnings=warnings,
        )

    def _compares(self, rows: list[_Pattern], by_step: list[list[CaptureStep]]) -> tuple[list[Point], list[str]]:
        """Every point, and by row its value at each."""
        outputs = [signal for signal in self.definitions.signals if signal in self.definitions.outputs]
        points = [Point(pin, step=step) for step in range(len(by_step)) for pin in outputs]
        points += [Point(chain.scan_out, place) for chain in self.chains for place in range(chain.length)]
        return points, [
            "".join([step.outputs.get(pin, "N") for step in steps for pin in outputs])
            + "".join([row.unloads.get(chain.scan_out, "").ljust(chain.length, "N") for chain in self.chains])
            for row, steps in zip(rows, zip(*by_step))
        ]

    def _steps(self, by_step: list[list[CaptureStep]], shift_clocks: list[str]) -> list[Step]:
        moved = {signal for steps in by_step for step in steps for signal in step.moved}
        signals = self.definitions.signals
        inputs = [s for s in signals if s not in self.definitions.outputs or s in self.definitions.bidirectional]
        moving = list(dict.fromkeys(shift_clocks + [signal for signal in signals if signal in moved]))
        return [
            Step(
                _by_signal([step.idle for step in steps], inputs),
                dict.fromkeys(moving, (0, 0)) | _by_signal([step.idle | step.moved for step in steps], moving),
                sum(1 << row for row, step in enumerate(steps) if step.moved),
                sum(1 << row for row, step in enumerate(steps) if step.is_pulse),
            )
            for steps in by_step
        ]


def _step_of(capture: Capture, step: int) -> CaptureStep:
    """After its last step a capture rests, at the levels which that step leaves."""
    if step < len(capture.steps):
        return capture.steps[step]
    if not capture.steps:
        return CaptureStep(capture.levels)
    last = capture.steps[-1]
    return CaptureStep(last.idle if last.is_pulse else last.idle | last.moved)


def _by_signal(rows: list[Levels], signals: list[str]) -> dict[str, Rails]:
    rails = _rails(["".join([levels.get(signal, "N") for signal in signals]) for levels in rows])
    return {signal: both for signal, both in zip(signals, rails) if both != (0, 0)}


def _strobed(waveforms: dict[str, Waveform]) -> set[str]:
    return {signal for signal, waveform in waveforms.items() if waveform.expects != "N"}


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
