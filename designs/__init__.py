"""Example designs, each with a planted bug. The README in each folder says what to try."""

from __future__ import annotations

import os
from typing import NamedTuple


class Example(NamedTuple):
    """The files of one example, as absolute paths, and the names of the gates that are wrong."""

    summary: str
    design: tuple[str, ...]
    vectors: tuple[str, ...]
    planted: tuple[str, ...]
    lib: tuple[str, ...] = ()
    golden: tuple[str, ...] = ()
    patterns: tuple[str, ...] = ()
    fails: tuple[str, ...] = ()


def _file(folder: str, name: str) -> tuple[str, ...]:
    return (os.path.join(os.path.dirname(os.path.abspath(__file__)), folder, name),)


EXAMPLES: dict[str, Example] = {
    "adder": Example(
        "a full adder of six gates, with its truth table",
        design=_file("adder", "adder.v"),
        vectors=_file("adder", "vectors.csv"),
        planted=("both_bc",),
    ),
    "alu": Example(
        "a hierarchical 4-bit ALU with a wrong gate in its carry logic",
        design=_file("alu", "alu.v"),
        vectors=_file("alu", "vectors.csv"),
        planted=("arith/carry/c2_from0",),
        golden=_file("alu", "golden.v"),
    ),
    "mapped": Example(
        "a 4-bit comparator mapped to a small Liberty library",
        design=_file("mapped", "compare.v"),
        vectors=_file("mapped", "vectors.csv"),
        planted=("U7",),
        lib=_file("mapped", "kennel.lib"),
    ),
    "uart": Example(
        "a clocked UART transmitter, with the waveform that it should give",
        design=_file("uart", "uart_tx.v"),
        vectors=_file("uart", "expected.vcd"),
        planted=("bits/carry1",),
    ),
    "crossing": Example(
        "a handshake between two unrelated clocks, with a divider and a flip-flop on the wrong clock",
        design=_file("crossing", "crossing.v"),
        vectors=_file("crossing", "expected.vcd"),
        planted=("request_second",),
    ),
}

SCAN = Example(
    "a multiplier with three scan chains, its STIL patterns, and the tester's log of a defective chip",
    design=_file("scan", "multiplier.v"),
    vectors=(),
    planted=("major11",),
    lib=_file("scan", "cells.v"),
    patterns=_file("scan", "patterns.stil"),
    fails=_file("scan", "fail.log"),
)
RTL = Example(
    "behavioural RTL for the greatest common divisor, with one wrong operator",
    design=_file("rtl", "gcd.v"),
    vectors=_file("rtl", "expected.vcd"),
    planted=("gcd.v:33:20",),
)
# Those that have a testbench in place of vectors, and so need a simulator.
TESTED = {
    "fifo": Example(
        "a queue with one wrong condition, and the testbench that fails on it",
        design=_file("fifo", "fifo_tb.v") + _file("fifo", "fifo.v"),
        vectors=(),
        planted=("fifo.v:35",),
    ),
}
DEMOS = EXAMPLES | {"scan": SCAN, "rtl": RTL}
