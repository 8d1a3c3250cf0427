"""A netlist run on its observations: the values that every later step starts from."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, cast

from debugger.netlist.cones import Cones, fanin_cone
from debugger.netlist.model import INPUT, STATE, UNKNOWN, Netlist
from debugger.simulation.bit_parallel import propagate
from debugger.simulation.waves import Waves, run_baseline, settled, simulate
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

if TYPE_CHECKING:
    from debugger.simulation.baseline import Baseline
    from debugger.simulation.packed import PackedRun


class Evidence:
    """Masks are over rows.

    The evidence is *plain* if there is no state and no unknown reaches a checked net. Two-valued simulation is then
    exact, and `values` holds it; otherwise `values` marks only the certain ones of `waves`.
    """

    is_chip = False  # the expected values are a defective chip's, and the design is right

    def __init__(self, netlist: Netlist, observations: Observations, budget: Budget | None = None) -> None:
        """`budget` covers only the first simulation, which happens here."""
        self.netlist = netlist
        self.observations = observations
        self.cones = Cones(netlist)
        self.all_rows = (1 << observations.rows) - 1
        self.inputs = {column.node: (column.ones, column.zeros) for column in observations.inputs}
        self.checks: dict[int, tuple[int, int]] = {}  # node -> rows in which it must be 1, and 0
        for _, node, ones, zeros in observations.expected:
            if ones | zeros:
                more_ones, more_zeros = self.checks.get(node, (0, 0))
                self.checks[node] = (ones | more_ones, zeros | more_zeros)
        self.unknowns = self._count_unknowns()
        self.is_plain = observations.traces is None and not self.unknowns
        if observations.traces is not None:
            budget = budget or Budget()
            self.baseline = run_baseline(netlist, observations, observations.traces, budget)
            self.waves = settled(netlist, self.baseline.source_masks(), self.all_rows, budget)
        self.values = self._two_valued() if self.is_plain else self.waves.ones
        self.wrong: dict[int, int] = {}  # checked node -> rows in which it is certainly wrong
        self.wrong_rows = self.doubtful_rows = 0
        for node, (ones, zeros) in self.checks.items():
            is_one = self.values[node]
            is_zero = ~is_one if self.is_plain else self.waves.zeros[node]
            self.doubtful_rows |= (ones | zeros) & ~(is_one | is_zero)
            if wrong := (ones & is_zero) | (zeros & is_one):
                self.wrong[node] = wrong
                self.wrong_rows |= wrong

    @cached_property
    def waves(self) -> Waves:
        return simulate(self.netlist, self.observations)

    @cached_property
    def baseline(self) -> Baseline:
        """Without state, each row is a trace."""
        traces = [range(row, row + 1) for row in range(self.observations.rows)]
        return run_baseline(self.netlist, self.observations, traces, Budget())

    @cached_property
    def live(self) -> list[int]:
        """The nodes that can reach a checked net, rising."""
        return fanin_cone(self.netlist, self.checks)

    def mask_of(self, observation: int) -> int:
        rows = self.observations.rows_of(observation)
        return ((1 << len(rows)) - 1) << rows.start

    @cached_property
    def packed(self) -> PackedRun | None:
        """Plain evidence on a packed netlist is simulated in arrays."""
        if not self.is_plain or self.netlist.packed is None:
            return None
        from debugger.simulation.packed import PackedRun

        return PackedRun(self.netlist, self.netlist.packed, self.inputs, self.checks, self.observations.rows)

    def _two_valued(self) -> list[int]:
        if self.packed is not None:
            return cast("list[int]", self.packed.values)  # it reads like one
        values = [0] * len(self.netlist.ops)
        for node, (ones, _) in self.inputs.items():
            values[node] = ones
        propagate(self.netlist, range(len(values)), values, self.all_rows)
        return values

    def _count_unknowns(self) -> int:
        ops = self.netlist.ops
        gaps = {
            node: missing.bit_count()
            for node, (ones, zeros) in self.inputs.items()
            if (missing := self.all_rows & ~(ones | zeros))
        }
        if not gaps and ops.count(INPUT) == len(self.inputs) and UNKNOWN not in ops and not self.netlist.states:
            return 0
        unset = {state.node for state in self.netlist.states if state.initial is None}
        count = 0
        for node in self.live:
            if ops[node] == INPUT:
                count += gaps.get(node, 0) if node in self.inputs else self.observations.rows
            elif ops[node] == UNKNOWN or (ops[node] == STATE and node in unset):
                count += 1
        return count
