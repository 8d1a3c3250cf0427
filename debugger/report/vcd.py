"""A failing run as a waveform, and a GTKWave save file that shows it.

The run is the first failing trace or, without state, all vectors in turn. Row `r` of it starts at `10 r` ns, and
the clock's active edge comes 5 ns later.
"""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from debugger.diagnosis.problem import Problem
from debugger.pipeline.shown_run import Bit, ShownRun
from debugger.records.phrases import heading, suspects
from debugger.records.result import Result
from debugger.system.wrapping import printable

_PERIOD = 10
_SUSPECTS_DUMPED = 200  # whose pins are in the waveform
_SUSPECTS_SHOWN = 12  # whose pins the viewer opens with
_PINS_DUMPED = 32  # of one suspect
_COUNTER_BITS = 32
_SIMPLE_NAME = re.compile(r"[A-Za-z_][\w$]*", re.ASCII)
_BIT = re.compile(r"(.+)\[(-?\d+)\]", re.DOTALL)
_RED, _ORANGE, _GREEN, _BLUE = 1, 2, 4, 5  # GTKWave's colours


class _Signal(NamedTuple):
    scope: tuple[str, ...]
    name: str
    bounds: str  # `[7:0]` for a bus
    bits: Sequence[Bit]  # most significant first

    @property
    def path(self) -> str:
        return ".".join([*self.scope, self.name]) + self.bounds


def _identifier(name: str) -> str:
    """As Verilog writes it. Some readers end a declaration at `$end` even inside a name, so that is broken up."""
    escaped = name if _SIMPLE_NAME.fullmatch(name) else "\\" + printable(name).replace(" ", "_")
    return escaped.replace("$end", "$_end")


class _Run:
    """The signals of the waveform, each by the names of its bits."""

    def __init__(self, result: Result, problem: Problem) -> None:
        netlist = self.netlist = problem.netlist
        self.top = _identifier(netlist.top or "top")
        self.notes = "gatehound_notes" if self.top == "gatehound" else "gatehound"
        self.pins: dict[str, list[tuple[str, bool]]] = {}  # suspect -> its nets, and whether it drives them
        for name in islice(suspects(result), _SUSPECTS_DUMPED):
            pins = [
                pin for pin in netlist.pins_of(netlist.gate_ids[name])[:_PINS_DUMPED] if pin.node in netlist.net_names
            ]
            self.pins[name] = [(netlist.net_names[pin.node], pin.is_output) for pin in pins]
        shown = ShownRun(problem, [net for nets in self.pins.values() for net, _ in nets])
        self.failure, self.rows, self.wrong_nets = shown.failure, shown.rows, shown.wrong_nets
        self._bus_of = shown.bus_of
        self.clocks = {clock.port: clock.rising for clock in netlist.clocks}
        order = dict.fromkeys([*self.clocks, *netlist.input_ports, *netlist.outputs, *sorted(shown.values)])
        self.design = self._signals((self.top,), {net: shown.values.get(net, (0, 0)) for net in order})
        self.expected = self._signals((self.notes, "expected"), shown.expected)
        self.mismatch = _Signal((self.notes,), "mismatch", "", [shown.mismatch])
        self.counter = _Signal((self.notes,), problem.observations.row_noun, "[31:0]", ())

    def _signals(self, root: tuple[str, ...], values: Mapping[str, Bit]) -> dict[str, _Signal]:
        signals: dict[str, _Signal] = {}
        for net in values:
            if net in signals:
                continue
            name, bits, bounds = net, [net], ""
            if net in self._bus_of:
                members = self.netlist.buses[self._bus_of[net]]
                first, last = _BIT.fullmatch(members[0]), _BIT.fullmatch(members[-1])
                if first and last:
                    name, bits, bounds = self._bus_of[net], members, f"[{first[2]}:{last[2]}]"
            *scope, leaf = self._levels(name)
            signal = _Signal((*root, *scope), leaf, bounds, [values.get(bit, (0, 0)) for bit in bits])
            signals.update(dict.fromkeys(bits, signal))
        return signals

    def _levels(self, name: str) -> Iterator[str]:
        start = 0
        for slash in re.finditer("/", name):
            if name[: slash.start()] in self.netlist.instances:
                yield _identifier(name[start : slash.start()])
                start = slash.end()
        yield _identifier(name[start:])


def _distinct(signals: Iterable[_Signal]) -> list[_Signal]:
    return list({id(signal): signal for signal in signals}.values())


def _code(number: int) -> str:
    """Letters only, so that no code looks like a keyword or a time."""
    code = ""
    while number or not code:
        number, digit = divmod(number, 26)
        code += chr(ord("A") + digit)
    return code


def _declarations(signals: Sequence[_Signal]) -> Iterator[str]:
    opened: tuple[str, ...] = ()
    for number, signal in sorted(enumerate(signals), key=lambda item: item[1].scope):
        while opened != signal.scope[: len(opened)]:
            opened = opened[:-1]
            yield "$upscope $end"
        yield from (f"$scope module {level} $end" for level in signal.scope[len(opened) :])
        opened = signal.scope
        width = len(signal.bits) or _COUNTER_BITS
        yield " ".join(filter(None, ("$var wire", str(width), _code(number), signal.name, signal.bounds, "$end")))
    yield from ["$upscope $end"] * len(opened)


def _digits(bit: Bit, rows: range) -> str:
    ones, zeros = (f"{mask >> rows.start & ((1 << len(rows)) - 1):0{len(rows)}b}"[::-1] for mask in bit)
    return "".join(["1" if one == "1" else "0" if zero == "1" else "x" for one, zero in zip(ones, zeros)])


def _words(run: _Run, signal: _Signal) -> list[str]:
    """The signal's value in each half of each cycle."""
    if signal is run.counter:
        return [f"{row:b}" for row in range(len(run.rows)) for _ in range(2)]
    columns = ["".join([digit * 2 for digit in _digits(bit, run.rows)]) for bit in signal.bits]
    for port, is_rising in run.clocks.items():
        if run.design[port] is signal:
            place = [net for net, owner in run.design.items() if owner is signal].index(port)
            columns[place] = ("01" if is_rising else "10") * len(run.rows)
    return list(map("".join, zip(*columns)))


def to_vcd(result: Result, problem: Problem) -> str:
    run = _Run(result, problem)
    signals = _distinct([*run.design.values(), run.counter, run.mismatch, *run.expected.values()])
    changes: list[list[str]] = [[] for _ in range(2 * len(run.rows))]
    for number, signal in enumerate(signals):
        form, last = f"b{{}} {_code(number)}" if len(signal.bits) != 1 else f"{{}}{_code(number)}", None
        for step, word in zip(changes, _words(run, signal)):
            if word != last:
                step.append(form.format(word))
                last = word
    lines = [f"$comment {heading(result).replace('$', '?')} $end", "$timescale 1ns $end"]
    lines += [*_declarations(signals), "$enddefinitions $end"]
    for half, step in enumerate(changes):
        if step:
            lines += [f"#{half * _PERIOD // 2}", *(step if half else ["$dumpvars", *step, "$end"])]
    return "\n".join([*lines, f"#{len(run.rows) * _PERIOD}"]) + "\n"


def _traces(title: str, entries: Iterable[tuple[_Signal, int]]) -> Iterator[str]:
    """A heading, then signals with their colours. The flags after `@` mean comment, hexadecimal and binary."""
    yield from ("@200", "-" + printable(title))
    for signal, colour in {id(signal): (signal, colour) for signal, colour in entries}.values():
        yield from ("@22" if len(signal.bits) > 1 else "@28", f"[color] {colour}", signal.path)


def to_save_file(result: Result, problem: Problem, vcd_path: str) -> str:
    run = _Run(result, problem)
    marker = (run.failure - run.rows.start) * _PERIOD
    lines = [
        f'[dumpfile] "{printable(os.path.abspath(vcd_path))}"',
        f'[savefile] "{printable(os.path.splitext(os.path.abspath(vcd_path))[0])}.gtkw"',
        f"[timestart] {max(0, marker - 8 * _PERIOD)}",
        "[size] 1300 800",
        f"*-4.5 {marker}" + " -1" * 26,
        "[signals_width] 260",
        *("@24", run.counter.path),
    ]
    pairs = [((run.design[net], _RED), (run.expected[net], _GREEN)) for net in run.wrong_nets]
    lines += _traces("wrong, then expected", [(run.mismatch, _RED), *(entry for pair in pairs for entry in pair)])
    ranks = suspects(result)
    for name, nets in islice(run.pins.items(), _SUSPECTS_SHOWN):
        entries = [(run.design[net], _ORANGE if drives else _BLUE) for net, drives in nets]
        lines += _traces(f"rank {ranks[name].rank}: {name}", entries)
    lines += _traces("inputs", [(run.design[net], 0) for net in (*run.clocks, *run.netlist.input_ports)])
    text = "\n".join(lines) + "\n"
    return _seal(text.encode(errors="surrogateescape")) + "\n" + text


def _seal(rest: bytes) -> str:
    """A comment, by which a later export knows that no one has edited the file."""
    return f"[*] Written by Gatehound, checksum {zlib.crc32(rest):08x}"


def is_own_save_file(data: bytes) -> bool:
    """Release 0.1 wrote no checksum, so its files are known by their layout, which GTKWave does not keep."""
    first, _, rest = data.partition(b"\n")
    is_old = (
        first.startswith(b"[dumpfile] ") and b"\n[size] 1300 800\n" in rest and b"\n-wrong, then expected\n" in rest
    )
    return is_old or first == _seal(rest).encode()
