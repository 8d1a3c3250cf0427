"""What a testbench wanted, written as `NET=VALUE@TIME`."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from debugger.system.errors import InputError
from debugger.vectors.excerpts import cycle_at, seconds_in
from debugger.vectors.model import Column, Observations
from debugger.vectors.names import Names
from debugger.vectors.read import is_waveform
from debugger.vectors.values import verilog_value

_FORM = re.compile(r"(.+)=([^=@]+)@([^=@]+)", re.DOTALL)
_EXAMPLE = 'Write it as NET=VALUE@TIME, in quotes for the shell: "rdata=8\'h7c@455ns".'


class Expectation(NamedTuple):
    text: str
    bits: list[tuple[str, int, bool]]  # each checked bit's name, node and value
    when: str
    seconds: Fraction | None  # None if `when` is a cycle


def parse(text: str, names: Names, run: str = "", scope: str | None = None) -> Expectation:
    """If `run` is a waveform, the net may be given by its path there."""
    if not (match := _FORM.fullmatch(text)):
        raise InputError(f"--expect cannot be {text[:80]!r}", _EXAMPLE)
    net, value, when = map(str.strip, match.groups())
    netlist, bits = names.netlist, names.find(net)
    if bits is None and is_waveform(run) and os.path.isfile(run):
        from debugger.vectors.dump_paths import bits_at

        bits = bits_at(net, run, names, scope)
    if bits is None:
        error = names.unknown(net, "--expect", None, None)
        raise InputError(
            error.cause, "Name an output, or a net by its path." if "comment" in error.remedy else error.remedy
        )
    if any(bit in names.clocks or (bit in netlist.inputs and bit not in netlist.outputs) for bit in bits):
        raise InputError(f"--expect names {net}, which is an input", "Name an output or an internal net.")
    digits = verilog_value(value, len(bits))
    if digits is None:
        raise InputError(f"--expect {text[:80]}: {value[:80]} is no {len(bits)}-bit value", _EXAMPLE)
    checked = [
        (bit, node, digit == "1")
        for bit, digit in zip(bits, digits)
        if digit != "x"
        if (node := names.node(bit)) is not None
    ]
    if not checked:
        raise InputError(f"--expect {text[:80]} checks no bit", "Give 0 or 1 for at least one.")
    return Expectation(text, checked, when, seconds_in(when, "the time of --expect"))


def row_of(expectation: Expectation, run: Observations) -> int:
    path = run.sources[0].file
    if len(run.traces or ()) > 1:
        raise InputError("--expect needs one trace, and the file has several", "Keep only the failing one.", path)
    if expectation.seconds in run.read_rows:
        return run.read_rows[expectation.seconds]
    row = cycle_at(run, range(run.rows), expectation.when, "--expect", round_up=True)
    if row >= run.rows:
        last = f"{run.row_noun} {run.rows - 1}" + (f" ({run.labels[-1]})" if run.labels and run.labels[-1] else "")
        raise InputError(f"--expect {expectation.text[:80]} lies after the end", f"The run ends with {last}.", path)
    return row


def as_columns(expectations: Sequence[Expectation], rows: Sequence[int]) -> list[Column]:
    columns: dict[str, Column] = {}
    wanted: dict[tuple[int, int], tuple[bool, str]] = {}
    for (text, bits, *_), row in zip(expectations, rows):
        for bit, node, value in bits:
            earlier, other = wanted.setdefault((node, row), (value, text))
            if earlier != value:
                raise InputError(f"--expect {other[:80]} and {text[:80]} contradict each other", "Keep one of them.")
            _, _, ones, zeros = columns.get(bit) or Column(bit, node, 0, 0)
            columns[bit] = Column(bit, node, ones | value << row, zeros | (not value) << row)
    return list(columns.values())
