"""The waveform that a case was read from: where the design lies in it, its times, and its word on our values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from debugger.case.model import LoadedCase
from debugger.records.story import Reading
from debugger.vectors.dump import Dump, open_dump
from debugger.vectors.excerpts import seconds_in
from debugger.vectors.inner_signals import read_inside
from debugger.vectors.names import Names
from debugger.vectors.read import is_waveform
from debugger.vectors.scopes import Locator

_UNITS = "fs", "ps", "ns", "us", "ms"


class Whereabouts(NamedTuple):
    path: str = ""
    scope: str = ""
    timescale: str = ""
    ticks: tuple[int, ...] = ()


def short_time(label: str) -> str:
    """`275 ns` for `275000 ps`. Whole seconds are those of a testbench that has no timescale."""
    number, _, unit = label.partition(" ")
    if number.isdecimal() and unit == "s":
        return f"time {number}"
    while number.isdecimal() and number.endswith("000") and unit in _UNITS[:2]:
        number, unit = number[:-3], _UNITS[_UNITS.index(unit) + 1]
    return f"{number} {unit}".strip()


def _path_of(case: LoadedCase) -> str | None:
    files = [source.file for source in case.observations.sources]
    return files[0] if len(files) == 1 and is_waveform(files[0]) and os.path.isfile(files[0]) else None


def _time_in(dump: Dump, case: LoadedCase, row: int) -> int:
    label = case.observations.labels[row].partition(", ")[0]
    seconds = seconds_in(label, "a time")
    exact = None if seconds is None else dump.time_at(seconds)
    return int(Fraction(label.split()[-1]) * 10**dump.decimals) if exact is None else exact


def whereabouts(case: LoadedCase, rows: Sequence[int]) -> Whereabouts:
    if (path := _path_of(case)) is None:
        return Whereabouts()
    with open_dump(path) as dump:
        locator = Locator(dump, Names(case.netlist, needs_outputs=False))
        scope = locator.own_scope(locator.scopes(case.inputs.scope)[0])
        ticks = tuple(_time_in(dump, case, row) // 10**dump.decimals for row in rows)
        return Whereabouts(os.path.abspath(path), ".".join(scope), dump.timescale, ticks)


def is_contradicted(case: LoadedCase, readings: Iterable[Reading]) -> bool:
    """Once our model has left the simulator's own run, a value counts only if the waveform has it too."""
    divergence, path = case.divergence, _path_of(case)
    doubted = [each for each in readings if divergence and each.row >= divergence.row and not each.is_fixed]
    if not doubted or path is None:
        return bool(doubted)
    rows, names = sorted({reading.row for reading in doubted}), Names(case.netlist, needs_outputs=False)
    with open_dump(path) as dump:
        scope = Locator(dump, names).scopes(case.inputs.scope)[0]
        times = [_time_in(dump, case, row) for row in rows]
    dumped = {signal.path: signal.bits for signal in read_inside(path, names, scope, times).signals}
    for reading in doubted:
        at = rows.index(reading.row)
        bits = dumped.get(reading.signal, ())
        if "".join("1" if b.ones >> at & 1 else "0" if b.zeros >> at & 1 else "x" for b in bits) != reading.digits:
            return True
    return False
