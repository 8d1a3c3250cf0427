"""The fault-free run on Python's integers, for small jobs. `compiled_run.py` gives the same results."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.simulation.memories import History
from debugger.simulation.memory_lanes import FaultFreeMemories
from debugger.simulation.program import FIRST_SOURCE, TRUE, Program, Select, run_selects
from debugger.system.budget import Budget


def computed_rails(
    program: Program,
    steps: Sequence[Select],
    given: Sequence[int],
    traces: Sequence[range],
    history: History,
    budget: Budget,
) -> list[int]:
    """The traces run side by side: a trace's lane is its first row."""
    count, rails = 2 * program.registers, [0] * (2 * program.slots)
    waves, held, memories = [0] * (2 * program.computed), given[:count], FaultFreeMemories(program, history, traces)
    for cycle in range(max(map(len, traces))):
        budget.check()
        rails[TRUE] = full = sum(1 << rows.start for rows in traces if len(rows) > cycle)  # the traces still running
        held = [rail & full for rail in held]
        rails[2 * FIRST_SOURCE : 2 * program.first_step] = held + [rail >> cycle & full for rail in given[count:]]
        first = done = program.first_step
        for port in memories.reads:
            run_selects(steps[done - first : port.position - first], rails, done)
            memories.read(port, rails, full)
            done = port.position
        run_selects(steps[done - first :] if done > first else steps, rails, done)
        if program.memories:
            memories.write(rails, full, cycle)
        computed = rails[2 * FIRST_SOURCE : 2 * (FIRST_SOURCE + program.computed)]
        waves = [wave | rail << cycle if rail else wave for wave, rail in zip(waves, computed)]
        held = rails[2 * program.first_load :]
    return waves
