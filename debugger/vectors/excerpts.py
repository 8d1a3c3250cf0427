"""Using only a part of each trace: `--from` and `--until`."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from fractions import Fraction

from debugger.netlist.model import BUF, NO_GATE, NOT, Netlist
from debugger.system.errors import InputError
from debugger.vectors.model import Column, Observations, Source

FIRST_FAILURE = "first-failure"

_TIME = re.compile(r"(?:time )?(\d{1,20}(?:\.\d{1,20})?) ?([munpf]?s)?")
_SECONDS = {unit: Fraction(1, 1000**power) for power, unit in enumerate(("s", "ms", "us", "ns", "ps", "fs"))}


def seconds_in(text: str, flag: str) -> Fraction | None:
    """The time in a text such as `350ns`; None if it is a cycle."""
    match = _matched(text, flag)
    return Fraction(match[1]) * _SECONDS[match[2]] if match[2] else None


def _matched(text: str, flag: str) -> re.Match[str]:
    match = _TIME.fullmatch(text.strip().replace("_", "").replace("µ", "u"))
    if not match or (not match[2] and "." in match[1]):
        raise InputError(f"{flag} cannot be {text!r}", "Give a cycle such as 1200, or a time such as 350ns.")
    return match


def cycle_at(observations: Observations, trace: range, text: str, flag: str, round_up: bool) -> int:
    """A cycle of the trace, given as a number or as a time. A time between two edges goes to one of them."""
    match = _matched(text, flag)
    if not match[2]:
        return int(match[1])
    stamps = [_TIME.fullmatch(label.partition(", ")[0]) for label in observations.labels[trace.start : trace.stop]]
    times = [Fraction(stamp[1]) * _SECONDS[stamp[2]] for stamp in stamps if stamp and stamp[2]]
    if len(times) < len(trace):
        raise InputError(f"{flag} gives a time, but the vectors have no times with a unit", "Give a cycle instead.")
    wanted = Fraction(match[1]) * _SECONDS[match[2]]
    return sum(time < wanted for time in times) if round_up else sum(time <= wanted for time in times) - 1


def only_rows(whole: Observations, spans: Sequence[range]) -> Observations:
    """With state, each span becomes a trace."""
    placed, count = [], 0
    for span in spans:
        placed.append(range(count, count + len(span)))
        count += len(span)

    def cut(mask: int) -> int:
        return sum((mask >> old.start & ((1 << len(old)) - 1)) << new.start for old, new in zip(spans, placed))

    def columns(some: list[Column]) -> list[Column]:
        return [Column(name, node, cut(ones), cut(zeros)) for name, node, ones, zeros in some]

    def moved(row: int) -> int:
        return sum(len(range(span.start, min(row, span.stop))) for span in spans)

    return Observations(
        count,
        columns(whole.inputs),
        columns(whole.expected),
        whole.traces and placed,
        [label for span in spans for label in whole.labels[span.start : span.stop]],
        [Source(file, range(moved(rows.start), moved(rows.stop))) for file, rows in whole.sources],
        whole.warnings,
        lambda: columns(whole.recorded()),
        whole.first_cycle,
    )


def until(whole: Observations, text: str) -> Observations:
    """Up to that cycle of each trace, and with it. Without state, up to that vector."""
    traces = whole.traces or [range(whole.rows)]
    lasts = [cycle_at(whole, trace, text, "--until", round_up=False) for trace in traces]
    if min(lasts) < 0:
        raise InputError(f"--until {text} lies before the first cycle", f"That is at {whole.labels[0]}.")
    return only_rows(whole, [trace[: last + 1] for trace, last in zip(traces, lasts)])


def start_from(netlist: Netlist, whole: Observations, text: str) -> tuple[Netlist, Observations]:
    """From that cycle on, with the registers as they were recorded there and the others unknown."""
    if whole.traces is not None and len(whole.traces) > 1:
        raise InputError("--from needs one trace, and there are several", "Give one file with one trace.")
    trace = range(whole.rows)
    first = cycle_at(whole, trace, text, "--from", round_up=True)
    if first >= whole.rows:
        raise InputError(f"--from {text} lies after the end", f"The last cycle that is used is {whole.rows - 1}.")
    part = only_rows(whole, [trace[first:]])
    if not netlist.states or not first:
        return netlist, part
    values = held_at_start(netlist, [*part.expected, *part.recorded()])
    values |= {r.state: True for r in netlist.registers if r.is_monitor}
    values |= {r.state: False for r in netlist.registers if r.catches_write}
    states = [state._replace(initial=values.get(r.state)) for r, state in zip(netlist.registers, netlist.states)]
    unknown = sum(state.initial is None for state in states)
    known = sum(not register.catches_write for register in netlist.registers) - unknown
    note = f"at cycle {first:,}, {known:,} registers start as recorded, and {unknown:,} start unknown"
    part.warnings, part.first_cycle = [*part.warnings, note], first
    memories = [m._replace(initial={}, blank=None) if m.writes else m for m in netlist.memories]
    return dataclasses.replace(netlist, states=states, memories=memories), part


def held_at_start(netlist: Netlist, columns: Sequence[Column]) -> dict[int, bool]:
    """The values in the first row, also of the nodes behind the columns' buffers and inverters in a register."""
    values, registers = {}, {register.gate for register in netlist.registers} | {NO_GATE}
    for _, node, ones, zeros in columns:
        if (ones | zeros) & 1:
            values[node] = value = bool(ones & 1)
            while netlist.ops[node] in (BUF, NOT) and netlist.owners[node] in registers:
                node, value = netlist.fanins[node][0], value != (netlist.ops[node] == NOT)
                values[node] = value
    return values
