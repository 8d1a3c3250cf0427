"""Errors planted in designs that have only a failing run: how often is the place listed, and among the first five?

The designs are edited as text, so the errors owe nothing to the edits that the search tries. The expectation is the
first wrong value of one output. In every other draw, the outputs that were right until then are trusted.
"""

from __future__ import annotations

import dataclasses
import random
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.clocks import CpuBudget, mutated
from benchmarks.measuring import parser_with_shared
from debugger import Case, InputError, Inputs, Options, Result, Stopped, diagnose, load
from debugger.api.case import loaded
from debugger.simulation.bit_parallel import lowest

_TRIES = 60  # to draw an error that the run exposes
_NAME = r"(?<![\w'$.])[a-z]\w*"
_SLIPS = [
    (r"&&", "||"), (r"\|\|", "&&"), (r" & ", " | "), (r" \^ ", " | "), (r" \+ ", " - "), (r" - ", " + "),
    (r"==", "!="), (r"!=", "=="), (r"[!~](?=[a-z])", ""), (r"'b0\b", "'b1"), (r"'b1\b", "'b0"), (r" >> ", " << "),
    (r" (&&|\|\||&|\+|-) !?\w+(?=[;)])", ""), (r"!?\w+ (&&|\|\||&) ", ""), (r"\b\w+ \? [^:]+ : ", ""),
]  # fmt: skip


class Subject(NamedTuple):
    """Paths start in the shared folder. Errors go into the last of `files`."""

    files: tuple[str, ...]
    run: str
    watched: tuple[str, ...] = ()  # outputs that a testbench would compare; with none, the assertions complain
    lib: tuple[str, ...] = ()


_FIFO_RUN, _SPI_RUN = "cases/clocks/fifo_pass/golden.vcd.gz", "cases/clocks/spi_pass/golden.vcd.gz"
_ARBITER = ("designs/arbiter/arbiter_pkg.sv", "designs/arbiter/arbiter.sv")
SUBJECTS = {
    "arbiter, assertions": Subject(_ARBITER, "cases/failing-run/arbiter_pass/run.vcd.gz"),
    "FIFO, assertions": Subject(("designs/fifo/fifo.v",), _FIFO_RUN),
    "FIFO RTL": Subject(("designs/fifo/fifo.v",), _FIFO_RUN, ("rdata",)),
    "SPI RTL": Subject(("designs/spi/spi.v",), _SPI_RUN, ("rx_data", "mosi")),
    "FIFO gates": Subject(
        ("cases/clocks/fifo_pass/design.v",), _FIFO_RUN, ("rdata",), ("data/libs/sky130hd/sky130hd_tt.lib.gz",)
    ),
    "SPI gates": Subject(
        ("cases/clocks/spi_pass/design.v",),
        _SPI_RUN,
        ("rx_data", "mosi"),
        ("data/libs/nangate45/nangate45_typ.lib.gz",),
    ),
}


def with_wrong_line(text: str, rng: random.Random) -> tuple[str, str] | None:
    """The RTL with one slip, and the number of its line."""
    lines = text.split("\n")
    stop = next((n for n, line in enumerate(lines) if "ifdef ASSERTIONS" in line or "// Checks" in line), len(lines))
    sides = [(n, re.match(r"\s*(?:.*?\bif \(|[^/]*?[^=!<>]<?= )", line)) for n, line in enumerate(lines[:stop])]
    number, start = rng.choice([(n, m.end()) for n, m in sides if m and not re.search("param|for ", lines[n])])
    tail = lines[number][start:].partition("//")[0]
    names = sorted(set(re.findall(_NAME, "".join(lines[n][m.end() :] for n, m in sides if m and abs(n - number) < 12))))
    edits = [(found, new) for old, new in _SLIPS for found in re.finditer(old, tail)]
    edits += [(found, rng.choice(names)) for found in re.finditer(_NAME, tail) if found[0] != "begin"]
    if not edits:
        return None
    found, new = rng.choice(edits)
    lines[number] = lines[number][:start] + tail[: found.start()] + new + tail[found.end() :]
    return "\n".join(lines), str(number + 1)


def _complaint(inputs: Inputs, watched: str, trusts: bool) -> Inputs | None:
    """`inputs` has the right design's run as vectors. What a testbench that compares one output would say."""
    case = loaded(load(inputs))
    evidence, buses = case.evidence(), dict[str, int]()
    for column in case.observations.expected:
        bus = column.name.partition("[")[0]
        buses[bus] = buses.get(bus, 0) | evidence.wrong.get(column.node, 0)
    if not buses[watched]:
        return None
    row, columns = lowest(buses[watched]), {column.name: column for column in case.observations.expected}
    bits = [columns[name] for name in case.netlist.buses.get(watched, [watched])]
    value = "".join("1" if bit.ones >> row & 1 else "0" if bit.zeros >> row & 1 else "x" for bit in bits)
    trust = tuple(bus for bus, wrong in buses.items() if trusts and not wrong & (1 << row) - 1)
    expect = (f"{watched}={len(bits)}'b{value}@{row}",)
    return dataclasses.replace(inputs, vectors=(), stimulus=inputs.vectors, expect=expect, trust=trust)


def failing_cases(shared: Path, subject: Subject, rng: random.Random, draws: int) -> Iterator[tuple[Case, str]]:
    """Each with the wrong cell, or the number of the wrong line."""
    *others, right = (shared / file for file in subject.files)
    text, seen, run = right.read_text(), set[str](), (str(shared / subject.run),)
    for _ in range(_TRIES * draws):
        kind = rng.choice(("cell", "wire", "wire", "register data"))
        found = mutated(text, kind, rng) if subject.lib else with_wrong_line(text, rng)
        if found is None or found[0] in seen:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            (design := Path(scratch, right.name)).write_text(found[0])
            inputs: Inputs | None = Inputs(
                design=(*map(str, others), str(design)),
                vectors=run if subject.watched else (),
                stimulus=() if subject.watched else run,
                lib=tuple(str(shared / file) for file in subject.lib),
                define=() if subject.watched else ("ASSERTIONS",),
            )
            try:
                if subject.watched and inputs:
                    inputs = _complaint(inputs, rng.choice(subject.watched), len(seen) % 2 == 1)
                if inputs is None or not loaded(case := load(inputs)).evidence().wrong_rows:
                    continue
            except (InputError, Stopped):  # a loop, or text that means nothing
                continue
            seen.add(found[0])
            yield case, found[1]
        if len(seen) == draws:
            return


def rank_of(result: Result, wrong: str) -> int | None:
    """Among the distinct gates or lines."""
    names = [name for entry in (*result.candidates, *result.corrections) if entry.size <= 4 for name in entry.gates]
    places = list(dict.fromkeys(str(result.gates[name].line) if wrong.isdecimal() else name for name in names))
    return places.index(wrong) + 1 if wrong in places else None


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--draws", type=int, default=8, help="for each design")
    parser.add_argument("--seconds", type=float, default=5, help="CPU time for each diagnosis")
    parser.add_argument("--no-refute", dest="refute", action="store_false", help="stop after the search for edits")
    parser.add_argument("--seed", default="0")
    arguments = parser.parse_args()
    print("| Design | Draws | Listed | In the first five | First | Longest, CPU seconds |\n|---|---|---|---|---|---|")
    for name, subject in SUBJECTS.items():
        rng, ranks, longest = random.Random(f"{arguments.seed} {name}"), [], 0.0
        for case, wrong in failing_cases(arguments.shared.resolve(), subject, rng, arguments.draws):
            start = time.process_time()
            ranks.append(rank_of(diagnose(case, Options(refute=arguments.refute), CpuBudget(arguments.seconds)), wrong))
            print(f"{name}: {wrong} has rank {ranks[-1]}", file=sys.stderr)
            longest = max(longest, time.process_time() - start)
        listed, five, first = (sum(rank is not None and rank <= top for rank in ranks) for top in (10**9, 5, 1))
        print(f"| {name} | {len(ranks)} | {listed} | {five} | {first} | {longest:.1f} |", flush=True)


if __name__ == "__main__":
    main()
