"""The fault-free run: row by row where registers carry values on, and a chunk at once when those are known."""

from __future__ import annotations

import numba

from debugger.netlist.compiling import compiled_as_annotated, inlined
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel.memories import (
    POSITION,
    read_fault_free,
    write_fault_free,
)
from debugger.simulation.kernel_records import (
    Bytes,
    FaultFreeWords,
    Ports,
    Steps,
    Words,
)
from debugger.simulation.program import FIRST_SOURCE


@inlined
def _run_coded(steps: Array, first_step: int, start: int, stop: int, codes: Array, table: Array) -> None:
    """The slots from `start` up to `stop` in one row, each by one look-up of its three operands' codes."""
    some, out = steps[start - first_step : stop - first_step], codes[2 * start :]
    for step in range(len(some)):
        entry = numba.uint32(codes[some[step, 0]] << 5 | codes[some[step, 1]] << 3 | codes[some[step, 2]] << 1)
        out[2 * step], out[2 * step + 1] = table[entry], table[entry + 1]


@compiled_as_annotated
def run_rows(
    steps: Steps,
    first_step: int,
    registers: int,
    chunk: Words,
    start: int,
    stop: int,
    fresh: int,
    codes: Bytes,
    table: Bytes,
    ports: Ports,
    memories: FaultFreeWords,
) -> None:
    """The fault-free run over some rows of a chunk, whose sources' rails it completes with the computed ones.

    `codes` has each literal's two rails in a byte, and carries the loads from call to call unless the start is `fresh`.
    """
    first_load = first_step + len(steps) - registers
    for row in range(start, stop):
        bit, done = row & 63, first_step
        for source in range(first_step - FIRST_SOURCE):
            if source < registers and not (fresh and row == start):
                code = codes[2 * (first_load + source)]
                chunk[2 * source] |= (code & 1) << bit
                chunk[2 * source + 1] |= (code >> 1) << bit
            one, zero = chunk[2 * source] >> bit & 1, chunk[2 * source + 1] >> bit & 1
            codes[2 * (FIRST_SOURCE + source)] = one | zero << 1
            codes[2 * (FIRST_SOURCE + source) + 1] = zero | one << 1
        for port in range(len(ports.reads) + 1):
            until = ports.reads[port, POSITION] if port < len(ports.reads) else first_load + registers
            _run_coded(steps, first_step, done, until, codes, table)
            if port < len(ports.reads):
                read_fault_free(ports, memories, port, codes, chunk, bit)
            done = until
        write_fault_free(ports, memories, row, codes)


@inlined
def run_selects(steps: Array, start: int, stop: int, rails: Array, slot: int) -> None:
    for step in range(start, stop):
        select, low, high = steps[step, 0], steps[step, 1], steps[step, 2]
        on, off, out = rails[select], rails[select ^ 1], 2 * (slot + step - start)
        rails[out] = off & rails[low] | rails[high] & (on | rails[low])
        rails[out + 1] = off & rails[low ^ 1] | rails[high ^ 1] & (on | rails[low ^ 1])


@compiled_as_annotated
def settle_chunk(steps: Steps, first_step: int, good: Words) -> None:
    run_selects(steps, 0, len(steps), good, first_step)
