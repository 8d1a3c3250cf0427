"""A run as a Verilog simulator makes it: a condition that is x counts as false.

Our own model gives x there, since either branch may be taken. So a simulator can give a right value where we have none.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.kernel_loading import interprets
from debugger.simulation.memories import History
from debugger.simulation.memory_lanes import FaultFreeMemories
from debugger.simulation.program import FIRST_SOURCE, TRUE, run_selects
from debugger.system.budget import Budget


class Miss(NamedTuple):
    row: int
    is_unknown: bool  # some checked node is x there, and not just wrong


def first_optimistic_miss(
    baseline: Baseline, conditions: Iterable[int], checks: Mapping[int, Masks], budget: Budget
) -> Miss | None:
    """Where a checked node first lacks its value. The baseline must have one trace, which starts in row 0."""
    program = baseline.program
    computed = (node for node in conditions if program.literals[node] >> 1 >= program.first_step)
    tests = list({program.literals[node] >> 1: node for node in computed}.values())
    run = _interpreted if interprets(len(program.steps) * baseline.rows) else _compiled
    return run(baseline, tests, checks, budget)


def _compiled(baseline: Baseline, tests: Sequence[int], checks: Mapping[int, Masks], budget: Budget) -> Miss | None:
    """The kernel gives the registers and what is read from memories. One pass then gives the rest, in all rows."""
    from debugger.simulation.compiled_run import computed_rails  # which loads NumPy

    program, every, traces = baseline.program, baseline.every_row, baseline.traces
    overruled, given = program.overruled(tests), list(baseline.given)
    for node in tests:  # with both rails set, a control overrules only an x
        given += (every, every, every, 0) if program.literals[node] & 1 else (every, every, 0, every)
    computed = computed_rails(overruled, overruled.steps, given, traces, History(overruled, given, traces), budget)
    rails = [0, every, 0, 0, *computed, *baseline.given[len(computed) :], *[0] * (2 * len(program.steps))]
    start, first = program.first_step, program.first_step
    for test in sorted(program.literals[node] for node in tests):
        pause = (test >> 1) + 1
        run_selects(program.steps[start - first : pause - first], rails, start)
        rails[test ^ 1], start = every & ~rails[test], pause
    run_selects(program.steps[start - first :], rails, start)
    missed = unknown = 0
    for node, (ones, zeros) in checks.items():
        is_one, is_zero = rails[program.literals[node]], rails[program.literals[node] ^ 1]
        missed |= ones & ~is_one | zeros & ~is_zero
        unknown |= (ones | zeros) & ~(is_one | is_zero)
    return Miss(lowest(missed), bool(unknown >> lowest(missed) & 1)) if missed else None


def _interpreted(baseline: Baseline, tests: Sequence[int], checks: Mapping[int, Masks], budget: Budget) -> Miss | None:
    program = baseline.program
    memories = FaultFreeMemories(program, History(program, baseline.given, baseline.traces), baseline.traces)
    # The run pauses after each test, and where a memory is read.
    test_before = {(program.literals[node] >> 1) + 1: program.literals[node] for node in tests}
    pauses = sorted({*test_before, *(port.position for port in memories.reads), program.slots})
    first, register_rails = program.first_step, 2 * program.registers
    rails = [0] * (2 * program.slots)
    rails[TRUE] = 1
    held = [rail & 1 for rail in baseline.given[:register_rails]]
    for row in range(baseline.rows):
        budget.check()
        rails[2 * FIRST_SOURCE : 2 * first] = held + [rail >> row & 1 for rail in baseline.given[register_rails:]]
        for start, pause in pairwise([first, *pauses]):
            run_selects(program.steps[start - first : pause - first], rails, start)
            if (test := test_before.get(pause)) is not None:
                rails[test ^ 1] = 1 - rails[test]
            for port in memories.reads:
                if port.position == pause:
                    memories.read(port, rails, 1)
        wanted = [program.literals[node] for node, (ones, _) in checks.items() if ones >> row & 1]
        wanted += [program.literals[node] ^ 1 for node, (_, zeros) in checks.items() if zeros >> row & 1]
        if missed := [literal for literal in wanted if not rails[literal]]:
            return Miss(row, any(not rails[literal ^ 1] for literal in missed))
        if program.memories:
            memories.write(rails, 1, row)
        held = rails[2 * program.first_load :]
    return None
