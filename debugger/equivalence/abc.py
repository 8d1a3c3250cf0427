"""Handing a graph to ABC, which pyosys brings along. It runs in a child process, and only on our own AIGER files."""

from __future__ import annotations

import importlib.util
import os
import re
from collections.abc import Mapping, Sequence
from functools import cache
from math import inf

from debugger.equivalence.strashing import FALSE, TRUE, Graph
from debugger.system import processes
from debugger.system.budget import Budget

_SHARE_OF_A_TIMEOUT = 0.4  # the diagnosis is still to come
_MOST_CYCLES = 2_000


@cache
def abc_program() -> str | None:
    package = importlib.util.find_spec("pyosys")  # importing it would load all of Yosys
    folders = (package and package.submodule_search_locations) or ()
    return next((path for folder in folders if os.access(path := os.path.join(folder, "yosys-abc"), os.X_OK)), None)


def is_never_one(graph: Graph, goal: int, budget: Budget) -> bool:
    """Whether ABC's SAT sweeping proves that the goal is 0 on every input."""
    _, reduced = _run(_aiger(graph, _inputs(graph, {}, goal), {}, goal), "&r -s in.aig; &fraig -x; &w -n out", budget)
    return re.match(rb"aig \d+ \d+ 0 1 0\n0\n", reduced) is not None


def is_unreachable(graph: Graph, loads: Mapping[int, int], goal: int, budget: Budget, seconds: int) -> bool | None:
    """Whether the goal is 0 in every cycle; None if that is not decided in time.

    `loads` gives the next value of each variable that is a register, and those start at 0. The others are inputs.
    """
    if goal <= TRUE:
        return goal == FALSE
    aiger = _aiger(graph, _inputs(graph, loads, goal), loads, goal)
    printed, _ = _run(aiger, "read in.aig; dprove; print_status", budget, seconds)
    return True if "Status = 1" in printed else False if "Status = 0" in printed else None


def shortest_trace(
    graph: Graph, loads: Mapping[int, int], goal: int, budget: Budget, seconds: int
) -> list[dict[int, bool]]:
    """The inputs, by cycle, that make the goal 1, if bounded model checking finds any in time."""
    inputs = _inputs(graph, loads, goal)
    script = f"read in.aig; bmc3 -F {_MOST_CYCLES}; write_cex -s out"
    _, trace = _run(_aiger(graph, inputs, loads, goal), script, budget, seconds)
    digits = re.sub(rb"#.*|\s", b"", trace)[len(loads) :]
    cycles = (digits[start : start + len(inputs)] for start in range(0, len(digits), len(inputs)))
    return [{variable: digit == ord("1") for variable, digit in zip(inputs, cycle)} for cycle in cycles]


def _inputs(graph: Graph, loads: Mapping[int, int], goal: int) -> list[int]:
    """ABC needs at least one."""
    variables = (2 * node for node in graph.cone([goal, *loads.values()], {0}) if not graph.fanins[node])
    return [variable for variable in variables if variable not in loads] or [graph.variable()]


def _run(aiger: bytes, script: str, budget: Budget, seconds: int | None = None) -> tuple[str, bytes]:
    """What ABC printed, and the file `out`. Both are empty if it is missing, fails or takes too long."""
    if (program := abc_program()) is None:
        return "", b""
    with processes.scratch_folder() as folder:
        with open(os.path.join(folder, "in.aig"), "wb") as stream:
            stream.write(aiger)
        printed = _output_of([program, "-s", "-q", script], folder, budget, seconds)
        if printed is None or not os.path.exists(path := os.path.join(folder, "out")):
            return printed or "", b""
        with open(path, "rb") as written:
            return printed, written.read()


def _output_of(command: list[str], folder: str, budget: Budget, seconds: int | None) -> str | None:
    """`seconds` are CPU seconds, so that a busy machine gives the same answer."""
    remaining = budget.remaining()
    patience = inf if seconds is None or remaining is None else remaining * _SHARE_OF_A_TIMEOUT
    ended = processes.run(command, budget, folder=folder, errors_apart=True, seconds=patience, cpu_seconds=seconds or 0)
    return None if ended.code or ended.cap else ended.output.decode(errors="replace")


def _aiger(graph: Graph, inputs: Sequence[int], loads: Mapping[int, int], goal: int) -> bytes:
    """Binary AIGER, with the goal as its one output."""
    literals = {0: 0} | {variable >> 1: 2 * number for number, variable in enumerate((*inputs, *loads), 1)}
    gates, last = bytearray(), 2 * (len(inputs) + len(loads))

    def both(a: int, b: int) -> int:
        nonlocal last
        last += 2
        for delta in (last - a, a - b) if a > b else (last - b, b - a):
            while delta > 0x7F:
                gates.append(delta & 0x7F | 0x80)
                delta >>= 7
            gates.append(delta)
        return last

    for node in graph.cone([goal, *loads.values()], literals):
        left, right = graph.fanins[node]
        a, b = literals[left >> 1] ^ (left & 1), literals[right >> 1] ^ (right & 1)
        literals[node] = both(a, b) if left < right else both(both(a, b) ^ 1, both(a ^ 1, b ^ 1) ^ 1)
    lines = [f"aig {last // 2} {len(inputs)} {len(loads)} 1 {last // 2 - len(inputs) - len(loads)}"]
    lines += [str(literals[literal >> 1] ^ (literal & 1)) for literal in (*loads.values(), goal)]
    return "\n".join([*lines, ""]).encode() + gates
