"""The cycles between two loads, as the steps in which a chip's state can change.

A *step* applies levels to the inputs, may measure outputs, and may then move some clocks or resets at one instant. If
the next event takes just those back, the step is a whole pulse. So an ordinary capture is one step, however many
cycles the tester spends on it, while a second pulse, a staggered clock or a measure after the clock each add one.
"""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.vectors.scan.patterns import Measure
from debugger.vectors.scan.stil_timing import Waveform

Levels = dict[str, str]  # by input: 0, 1 or N


class Controls(NamedTuple):
    """The inputs of a netlist that reach a clock pin, and those that reach an asynchronous set or reset."""

    clocking: Set[str]
    resetting: Set[str]


@dataclass
class CaptureStep:
    idle: Levels
    outputs: dict[str, str] = field(default_factory=dict)
    moved: Levels = field(default_factory=dict)
    is_pulse: bool = False


class Capture:
    """`pulsed` has the signals that the file has pulsed so far, and is shared by all captures."""

    def __init__(self, levels: Levels, controls: Controls | None, pulsed: set[str]) -> None:
        self.levels = self._at_load = levels
        self.steps: list[CaptureStep] = []
        self.measures: list[Measure] = []
        self._controls, self._pulsed = controls, pulsed
        self._has_begun = False

    def apply(self, cycle: int, waveforms: Mapping[str, Waveform]) -> None:
        drives: dict[float, Levels] = {}
        strobes: dict[float, dict[str, str]] = {}
        for signal, waveform in waveforms.items():
            for time, level in waveform.drives:
                drives.setdefault(time, {})[signal] = level
            if waveform.expects != "N":
                strobes.setdefault(waveform.strobe, {})[signal] = waveform.expects
            if waveform.edge is not None:
                self._pulsed.add(signal)
        self._drive(drives.pop(0.0, {}))
        self._has_begun = True
        for time in sorted(drives.keys() | strobes.keys()):
            if time in strobes:
                self._measure(cycle, strobes[time])
            self._drive(drives.get(time, {}))

    def finish(self) -> None:
        """Drop a last step that only prepares the next shift, as by raising scan enable."""
        if len(self.steps) > 1 and not (last := self.steps[-1]).outputs and not last.is_pulse:
            is_preparing = all(self._at_load.get(signal) == level for signal, level in last.moved.items())
            if is_preparing and self._pulsed.isdisjoint(last.moved):
                self.steps.pop()

    def _measure(self, cycle: int, outputs: dict[str, str]) -> None:
        step = self._step_at(self.levels)
        if any(step.outputs.get(signal, value) != value for signal, value in outputs.items()):
            self.steps.append(step := CaptureStep(self.levels))
        step.outputs |= outputs
        self.measures.append(Measure(cycle, frozenset(outputs), len(self.steps) - 1))

    def _drive(self, levels: Levels) -> None:
        changed = {signal: level for signal, level in levels.items() if self.levels.get(signal, "N") != level}
        edges = {signal: level for signal, level in changed.items() if self._is_edge(signal, level)}
        if edges and self._ends_pulse(changed):
            self.steps[-1].is_pulse = True
        elif edges:
            racing = dict.fromkeys(changed.keys() - edges.keys(), "N")  # a cell may see the old value or the new
            self._step_at(self.levels | racing).moved = edges
        if changed:
            self.levels = self.levels | changed

    def _is_edge(self, signal: str, level: str) -> bool:
        if self.levels.get(signal, "N") == "N":
            return False
        is_clocking = self._controls is None or signal in self._controls.clocking
        if signal in self._pulsed:
            return is_clocking or self._has_begun
        if self._controls is None or level == "N" or not self._has_begun:  # the first cycle opens and shuts gates
            return False
        return is_clocking or signal in self._controls.resetting

    def _ends_pulse(self, changed: Levels) -> bool:
        if not self.steps or (last := self.steps[-1]).is_pulse:
            return False
        return changed == {signal: last.idle[signal] for signal in last.moved} and self.levels == last.idle | last.moved

    def _step_at(self, levels: Levels) -> CaptureStep:
        if not self.steps or self.steps[-1].moved or self.steps[-1].idle != levels:
            self.steps.append(CaptureStep(levels))
        return self.steps[-1]
