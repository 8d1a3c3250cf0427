"""The vectors beside the design's responses."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from debugger import Inspection
from tui.spans import digit

_WIDEST_BINARY = 4


def wrong_rows(given: Inspection.Wave, actual: Inspection.Wave) -> int:
    return (given.ones & actual.zeros) | (given.zeros & actual.ones)


def spell(waves: Sequence[Inspection.Wave], row: int, unknown: str = "x") -> str:
    """A signal's value: binary if it is narrow, else hexadecimal."""
    bits = "".join(digit(wave.at(row), unknown) for wave in waves)
    if len(bits) <= _WIDEST_BINARY:
        return bits
    nibbles = [bits[max(0, end - 4) : end] for end in range(len(bits), 0, -4)][::-1]
    return "'h" + "".join(unknown if unknown in nibble else f"{int(nibble, 2):x}" for nibble in nibbles)


@dataclass(eq=False)
class Responses:
    top: str
    gate_count: int
    rows: int
    traces: Sequence[range] | None
    labels: Sequence[str]
    signals: list[Inspection.Signal]  # those that fail, then the other checked ones, then the inputs
    wrong: list[int]  # by signal that fails: a mask of its wrong rows
    failing: list[int]  # the rows with a wrong value
    first_cycle: int = 0
    noun: str = "vector"  # for a row

    @classmethod
    def of(cls, view: Inspection, are_patterns: bool = False) -> Responses:
        masks, anywhere = [], 0
        for signal in view.signals():
            mask = 0
            for given, actual in zip(signal.given, signal.actual):
                mask |= wrong_rows(given, actual) if signal.is_checked else 0
            masks.append((signal, mask))
            anywhere |= mask
        is_clocked = view.traces is not None  # then the signal that goes wrong first leads
        masks.sort(key=lambda e: (not e[1], (e[1] & -e[1]).bit_length() * is_clocked, not e[0].is_checked))
        failing = [row for row, bit in enumerate(bin(anywhere)[:1:-1]) if bit == "1"]
        signals, wrong = [signal for signal, _ in masks], [mask for _, mask in masks if mask]
        gates = sum(1 for _ in view.gates())
        noun = "cycle" if is_clocked else "pattern" if are_patterns else "vector"
        return cls(
            view.top, gates, view.rows, view.traces, view.labels, signals, wrong, failing, view.first_cycle, noun
        )

    @property
    def observations(self) -> int:
        return self.rows if self.traces is None else len(self.traces)

    def observation_of(self, row: int) -> int:
        return row if self.traces is None else bisect_right(self.traces, row, key=lambda rows: rows.start) - 1

    def rows_of(self, observation: int) -> range:
        return range(observation, observation + 1) if self.traces is None else self.traces[observation]

    def first_mismatch(self, observation: int) -> int | None:
        rows = self.rows_of(observation)
        place = bisect_right(self.failing, rows.start - 1)
        return self.failing[place] if place < len(self.failing) and self.failing[place] in rows else None

    def is_wrong(self, signal: int, row: int) -> bool:
        return signal < len(self.wrong) and bool(self.wrong[signal] >> row & 1)

    def wrong_signals(self, row: int) -> list[int]:
        return [signal for signal, mask in enumerate(self.wrong) if mask >> row & 1]

    def mismatches(self, row: int) -> dict[str, bool]:
        """The nets that are wrong in the row, with their expected values."""
        return {
            net: bool(given.at(row))
            for signal in map(self.signals.__getitem__, self.wrong_signals(row))
            for net, given, actual in zip(signal.nets, signal.given, signal.actual)
            if wrong_rows(given, actual) >> row & 1
        }

    def name_of(self, row: int) -> str:
        """Such as `vector 3 (add 1 8)` or `trace 1, cycle 12`."""
        if self.traces is None:
            name = f"{self.noun} {row}"
        else:
            trace = self.observation_of(row)
            name = f"cycle {row - self.traces[trace].start + self.first_cycle}"
            if len(self.traces) > 1:
                name = f"trace {trace}, {name}"
        return f"{name} ({self.labels[row]})" if self.labels and self.labels[row] else name
