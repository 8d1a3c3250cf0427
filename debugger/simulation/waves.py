"""The design run on whole observations, in three values."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import UNKNOWN_EVERYWHERE, Force, propagate_ternary
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

if TYPE_CHECKING:
    from debugger.simulation.baseline import Baseline

_STRETCH = 5_000  # nodes between two looks at the budget


class Waves(NamedTuple):
    """Every node's value in every row, by node, as masks over the rows."""

    ones: list[int]
    zeros: list[int]

    def value(self, node: int, row: int) -> bool | None:
        return True if self.ones[node] >> row & 1 else False if self.zeros[node] >> row & 1 else None


def simulate(netlist: Netlist, observations: Observations, budget: Budget | None = None) -> Waves:
    """Run the design as it stands."""
    budget = budget or Budget()
    if observations.traces is not None:
        return simulate_traces(netlist, observations, observations.traces, budget)
    sources = {column.node: (column.ones, column.zeros) for column in observations.inputs}
    return settled(netlist, sources, (1 << observations.rows) - 1, budget)


def run_baseline(
    netlist: Netlist, observations: Observations, traces: Sequence[range], budget: Budget, free: Collection[int] = ()
) -> Baseline:
    from debugger.simulation.baseline import Baseline, given_rails
    from debugger.simulation.program import program_of

    program = program_of(netlist)
    return Baseline(program, given_rails(program, netlist, observations, traces), traces, budget, free)


def simulate_traces(
    netlist: Netlist, observations: Observations, traces: Sequence[range], budget: Budget, free: Collection[int] = ()
) -> Waves:
    """The `free` nodes, which gates own, are unknown throughout."""
    baseline = run_baseline(netlist, observations, traces, budget, free)
    return settled(
        netlist, baseline.source_masks(), baseline.every_row, budget, dict.fromkeys(free, UNKNOWN_EVERYWHERE)
    )


def settled(
    netlist: Netlist,
    sources: Mapping[int, tuple[int, int]],
    rows: int,
    budget: Budget,
    forces: Mapping[int, Force] | None = None,
) -> Waves:
    """Once the registers' values are known, one pass gives all rows."""
    count = len(netlist.ops)
    ones, zeros = [0] * count, [0] * count
    for node, (one, zero) in sources.items():
        ones[node], zeros[node] = one & rows, zero & rows
    for start in range(0, count, _STRETCH):
        budget.check()
        propagate_ternary(netlist, range(start, min(count, start + _STRETCH)), ones, zeros, rows, forces)
    return Waves(ones, zeros)


def replay(
    netlist: Netlist, observations: Observations, rows: range, values: Sequence[Mapping[int, bool]], budget: Budget
) -> Waves:
    """One observation, in whose cycles some gates' outputs are given these values."""
    from debugger.simulation.baseline import Baseline, given_rails
    from debugger.simulation.program import program_of

    every, forced = ((1 << len(rows)) - 1) << rows.start, dict[int, list[int]]()
    for row, some in zip(rows, values):
        for node, value in some.items():
            forced.setdefault(node, [0, 0])[not value] |= 1 << row
    program = program_of(netlist)
    given = given_rails(program, netlist, observations, [rows])
    given += [rail for ones, zeros in forced.values() for rail in (ones | zeros, every & ~(ones | zeros), ones, zeros)]
    baseline = Baseline(program.overruled(list(forced)), given, [rows], budget)
    forces = {node: Force(every & ~(ones | zeros), ones, zeros) for node, (ones, zeros) in forced.items()}
    sources = dict(zip(program.sources, zip(baseline.rails[::2], baseline.rails[1::2])))
    return settled(netlist, sources, every, budget, forces)
