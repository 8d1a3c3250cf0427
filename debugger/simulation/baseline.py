"""The fault-free run, from which every lane of a fault simulation departs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from debugger.netlist.model import Netlist
from debugger.simulation import interpreted_run
from debugger.simulation.kernel_loading import interprets
from debugger.simulation.memories import History
from debugger.simulation.program import UNKNOWN_VALUE, Program, buffer_of
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

Masks = tuple[int, int]  # the rows in which a value is 1, and 0


class Baseline:
    """A program run on traces. It keeps only the sources' values; a back end derives the others as it needs them.

    `given` holds the rails of the sources, two for each, as masks over the rows. Of a register, only the first row of
    each trace counts. The `free` nodes are unknown throughout.
    """

    def __init__(
        self,
        program: Program,
        given: Sequence[int],
        traces: Sequence[range],
        budget: Budget,
        free: Collection[int] = (),
    ) -> None:
        self.program, self.given, self.traces = program, given, traces
        steps = list(program.steps) if free else program.steps
        for node in free:
            steps[(program.literals[node] >> 1) - program.first_step] = buffer_of(UNKNOWN_VALUE)
        self.rails = list(given)
        self.history = History(program, given, traces)
        if program.computed and traces:
            if interprets(len(steps) * max(map(len, traces))):
                computed_rails = interpreted_run.computed_rails
            else:
                from debugger.simulation.compiled_run import computed_rails  # which loads NumPy
            start = [*given[: 2 * program.registers], *[0] * (2 * (program.computed - program.registers))]
            start += given[2 * program.computed :]
            self.rails[: 2 * program.computed] = computed_rails(program, steps, start, traces, self.history, budget)
            self.history.find_wipes()

    @cached_property
    def rows(self) -> int:
        return max((trace.stop for trace in self.traces), default=0)

    @cached_property
    def every_row(self) -> int:
        return sum(((1 << len(trace)) - 1) << trace.start for trace in self.traces)

    @cached_property
    def is_two_valued(self) -> bool:
        every = self.every_row
        are_known = ((ones | zeros) & every == every for ones, zeros in zip(self.rails[::2], self.rails[1::2]))
        return all(are_known) and self.history.is_two_valued

    def source_masks(self) -> dict[int, Masks]:
        return dict(zip(self.program.sources, zip(self.rails[::2], self.rails[1::2])))

    def x_filled(self, ones: Mapping[int, int], budget: Budget) -> Baseline:
        """The run in which each unknown is 0, except in the rows that `ones` has for its node."""
        if self.is_two_valued:
            return self
        every, given = self.every_row, list[int]()
        for node, high, low in zip(self.program.sources, self.given[::2], self.given[1::2]):
            high |= ones.get(node, 0) & ~low
            given += high, every & ~high
        return Baseline(self.program, given, self.traces, budget)


def given_rails(program: Program, netlist: Netlist, observations: Observations, traces: Sequence[range]) -> list[int]:
    """What is known of the sources before simulation: the inputs, and the registers' values as each trace starts."""
    starts = sum(1 << trace.start for trace in traces if trace)
    by_initial = {True: (starts, 0), False: (0, starts), None: (0, 0)}
    masks = {bit.node: by_initial[bit.initial] for bit in netlist.states}
    masks |= {column.node: (column.ones, column.zeros) for column in observations.inputs}
    return [rail for node in program.sources for rail in masks.get(node, (0, 0))]
