"""The fault-free run in the kernel, in calls short enough for a prompt stop."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from debugger.simulation.chunks import CHUNK, as_chunks, as_mask, within_chunks
from debugger.simulation.circuit import as_steps, circuit_of
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel_loading import wait_for_kernel
from debugger.simulation.memories import History
from debugger.simulation.program import Program, Select, run_selects
from debugger.system.budget import Budget


def _select_table() -> Array:
    """A select's result and its complement, by the codes of its three operands.

    No value has both rails set. A select that does stands for another operation: `low`, or `high` where that is x.
    """
    table: list[int] = []
    for codes in product(range(4), repeat=3):
        rails = [code >> side & 1 for code in codes for side in (0, 1)] + [0, 0]
        if codes[0] == 0b11:
            rails[6:] = rails[2:4] if codes[1] else rails[4:6]
        else:
            run_selects([(0, 2, 4)], rails, 3)
        table += rails[6] | rails[7] << 1, rails[7] | rails[6] << 1
    return np.array(table, np.uint8)


def computed_rails(
    program: Program,
    steps: Sequence[Select],
    given: Sequence[int],
    traces: Sequence[range],
    history: History,
    budget: Budget,
) -> list[int]:
    """The traces run one after the other, a row at a time."""
    kernel, count = wait_for_kernel(budget), 2 * program.registers
    from debugger.simulation.memory_arrays import fault_free_arrays, port_arrays  # which load Numba

    ports = port_arrays(program, history)
    memories = fault_free_arrays(ports, history, max(trace.stop for trace in traces))
    starts = sum(1 << trace.start for trace in traces if trace)
    chunks = as_chunks([*(rail & starts for rail in given[:count]), *given[count:]], max(t.stop for t in traces))
    array = circuit_of(program).steps if steps is program.steps else as_steps(steps)
    codes, table = np.zeros(2 * program.slots, np.uint8), _select_table()
    codes[:2] = 0b10, 0b01
    for trace in sorted(traces, key=lambda trace: trace.start):
        memories.epochs[:] = trace.start * len(history.owners), False
        for rows in within_chunks(trace):
            budget.check()
            chunk, is_fresh = chunks[rows.start // CHUNK], rows.start == trace.start
            shape = array, program.first_step, program.registers
            kernel.run_rows(*shape, chunk, rows.start, rows.stop, int(is_fresh), codes, table, ports, memories)
    return [as_mask(rail) for rail in chunks[:, : 2 * program.computed].T]
