"""Where a story ends: at the first value that misses an expectation, or else as near an output as a fix shows."""

from __future__ import annotations

from typing import Literal, NamedTuple

from debugger.netlist.model import ASSERTION
from debugger.simulation.bit_parallel import lowest
from debugger.stories.error_path import ErrorPath, Spot
from debugger.stories.run import Run
from debugger.stories.signals import Named, dotted
from debugger.vectors.names import split_select


class Ending(NamedTuple):
    signal: Named
    spot: Spot
    kind: Literal["miss", "output", "inner"]

    @property
    def is_assertion(self) -> bool:
        return self.signal.name.startswith(ASSERTION)


def signal_of(run: Run, bit: str, node: int) -> Named:
    for path in (dotted(bit), dotted(split_select(bit)[0])):
        if path in run.signals and node in run.signals[path].nodes:
            return run.signals[path]
    return run.names[node][-1] if node in run.names and not bit.startswith(ASSERTION) else Named("", bit, (node,))


def first_misses(run: Run) -> list[Ending]:
    """All in the first failing row. An x misses too."""
    ones, zeros = run.waves
    missed = [
        (c, rows) for c in run.observations.expected if (rows := c.ones & ~ones[c.node] | c.zeros & ~zeros[c.node])
    ]
    row = min((lowest(rows) for _, rows in missed), default=0)
    return [Ending(signal_of(run, c.name, c.node), Spot(c.node, row), "miss") for c, rows in missed if rows >> row & 1]


def ending_of(path: ErrorPath) -> Ending | None:
    """A testbench that reacts to the design would drive the fixed one otherwise, so the miss itself may remain."""
    wrong, fixed = path.wrong, path.fixed
    for miss in first_misses(wrong):
        twin, (node, row) = fixed.signals.get(miss.signal.path), miss.spot
        bit = miss.signal.nodes.index(node)
        right = fixed.waves.value(twin.nodes[bit], row) if twin and twin.nodes[bit:] else path.would.value(node, row)
        if right is not None and right != wrong.waves.value(node, row):
            return miss
    return _changed_output(wrong, fixed) or _changed_at_the_end(path)


def _changed_output(wrong: Run, fixed: Run) -> Ending | None:
    """The first that takes the other value. Else the last to become x, since an x from the start may do no harm."""
    flipped, unknown = [], []
    for name, node in wrong.netlist.outputs.items():
        if (other := fixed.netlist.outputs.get(name)) is not None:
            ones, zeros = wrong.waves.ones[node], wrong.waves.zeros[node]
            right_ones, right_zeros = fixed.waves.ones[other], fixed.waves.zeros[other]
            if rows := ones & right_zeros | zeros & right_ones:
                flipped.append(Ending(signal_of(wrong, name, node), Spot(node, lowest(rows)), "output"))
            if rows := (right_ones | right_zeros) & ~(ones | zeros):
                unknown.append(Ending(signal_of(wrong, name, node), Spot(node, lowest(rows)), "output"))
    if flipped:
        return min(flipped, key=lambda ending: ending.spot.row)
    return max(unknown, key=lambda ending: ending.spot.row, default=None)


def _changed_at_the_end(path: ErrorPath) -> Ending | None:
    """The run may have been cut just before an output shows it. Then the signal that is nearest to one."""
    run, row = path.wrong, path.wrong.observations.rows - 1
    pending = list(run.netlist.outputs.values())
    seen = set(pending)
    for node in pending:
        if node in run.names and path.differs(node, row):
            return Ending(run.names[node][0], Spot(node, row), "inner")
        fresh = [source for source in (*run.netlist.fanins[node], run.loads.get(node, node)) if source not in seen]
        seen.update(fresh)
        pending += fresh
    return None
