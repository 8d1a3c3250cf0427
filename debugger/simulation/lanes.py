"""Deciding many sets of gates at once by simulation, on plain evidence.

A faulty output either keeps or flips its value, so `m` outputs give `2**m` *choices*. One pass over the fan-out cone
runs every (set, choice, row) as a lane. A set corrects a row if one of its choices gives all expected values.
"""

from __future__ import annotations

from collections.abc import Sequence

from debugger.netlist.cones import Schedule
from debugger.simulation.bit_parallel import lowest, propagate
from debugger.simulation.evidence import Evidence
from debugger.simulation.screening import flips_that_correct
from debugger.simulation.spreading import NodeLanes, repeated, side_by_side
from debugger.system.budget import Budget

Nodes = tuple[int, ...]

_LANES = 1 << 15  # beyond this, a wider pass costs as much as two
_BITS = 1 << 31  # held by one pass
_FEW_OUTPUTS = 6
_MANY = 2_048  # single nodes, above which they are screened on one row first


def is_affordable(evidence: Evidence, outputs: int) -> bool:
    """Whether lanes decide a set with this many outputs sooner than a solver."""
    return evidence.is_plain and (
        outputs <= _FEW_OUTPUTS or (outputs < 20 and evidence.wrong_rows.bit_count() << outputs <= 2 * _LANES)
    )


class Pass:
    """One simulation. The lane of a set, choice and row is `((set << depth) + choice) * width + row - rows.start`.

    With `only_flips`, each set is one node, and its one choice is to flip. A `schedule` must cover all that the
    nodes feed, and leaves only the checked nodes in `values`. With `only_ends`, the caller reads only those and
    the nodes of the sets.
    """

    def __init__(
        self,
        evidence: Evidence,
        sets: Sequence[Nodes],
        rows: range,
        only_flips: bool = False,
        schedule: Schedule | None = None,
        only_ends: bool = False,
    ) -> None:
        self.rows, self.width = rows, len(rows)
        self.depth = 0 if only_flips else max(map(len, sets))
        self.block = self.width << self.depth
        self.full = (1 << self.block * len(sets)) - 1
        self.flips: dict[int, int] = {}
        runs = [self.width << bit for bit in range(self.depth)]
        patterns = [repeated(((1 << run) - 1) << run, 2 * run, self.block // (2 * run)) for run in runs]
        if only_flips:
            patterns = [(1 << self.width) - 1]
        for index, nodes in enumerate(sets):
            for node, pattern in zip(nodes, patterns):
                self.flips[node] = self.flips.get(node, 0) | pattern << index * self.block
        self.values = values = NodeLanes(evidence.values, side_by_side(rows, len(sets) << self.depth))
        if only_ends and evidence.packed is not None:
            values.update(evidence.packed.flipped(self.flips, rows, len(sets) << self.depth))
            cone: Sequence[int] = list(evidence.checks)
        else:
            cone = evidence.cones.fanout(self.flips) if schedule is None else schedule.cone
            for stretch, spent in [(cone, ())] if schedule is None else schedule.stretches:
                propagate(evidence.netlist, stretch, values, self.full, self.flips)
                for node in spent:
                    values.pop(node, None)
        self.wrong: dict[int, int] = {}  # checked node -> lanes
        bad = 0
        for node in (evidence.checks.keys() & cone).union(evidence.wrong):
            ones, zeros = evidence.checks[node]
            if ones ^ zeros == evidence.all_rows:
                lanes = values[node] ^ values.spread(ones)
            else:
                lanes = (values.spread(ones) & ~values[node]) | (values.spread(zeros) & values[node])
            if lanes:
                self.wrong[node] = lanes
                bad |= lanes
        self.good = self.full ^ bad
        self._first_choices = repeated((1 << self.width) - 1, self.block, len(sets))
        self._count = len(sets)

    def any_choice(self, lanes: int) -> int:
        """The rows of each set with a choice among `lanes`, in the lanes of its first choice."""
        for bit in range(self.depth):
            lanes |= lanes >> (self.width << bit)
        return self._first_choices & lanes

    def lacking(self, lanes: int) -> int:
        """The other rows."""
        return self._first_choices ^ self.any_choice(lanes)

    def uncorrected(self) -> list[int]:
        """For each set, the rows that it leaves wrong, counted from `rows.start`."""
        lacking, mask = self.lacking(self.good), (1 << self.width) - 1
        return [lacking >> index * self.block & mask for index in range(self._count)]


def lane_budget(nodes: int) -> int:
    """How wide a pass over so many nodes may be."""
    return max(64, min(_LANES, _BITS // (nodes + 1)))


def window(rows: int, width: int) -> range:
    """Up to `width` rows from the first one in the mask, without any after its last."""
    start = lowest(rows)
    return range(start, start + (rows >> start & ((1 << max(1, width)) - 1)).bit_length())


def refuting_pass(evidence: Evidence, nodes: Nodes, budget: Budget) -> Pass | None:
    """A pass in which the set leaves a row wrong, or None if it corrects every row."""
    rows = evidence.wrong_rows
    while rows:
        budget.check()
        run = Pass(evidence, [nodes], window(rows, lane_budget(len(evidence.values)) >> len(nodes)))
        if run.lacking(run.good):
            return run
        rows = rows >> run.rows.stop << run.rows.stop
    return None


def _screened(evidence: Evidence, nodes: list[int], budget: Budget) -> list[int]:
    """The indices of those that correct the first failing row."""
    distinct, row = sorted(set(nodes)), lowest(evidence.wrong_rows)
    # So many nodes feed nearly all that follows them, and screening passes over the rest faster than a search would.
    schedule = Schedule(evidence.netlist, range(distinct[0], len(evidence.values)), evidence.checks)
    step, passed = max(_MANY, 2 * _BITS // (schedule.peak + 1)), set[int]()
    for start in range(0, len(distinct), step):
        batch = distinct[start : start + step]
        passed.update(batch[index] for index in flips_that_correct(evidence, batch, row, schedule, budget))
    return [index for index, node in enumerate(nodes) if node in passed]


def correcting(evidence: Evidence, sets: Sequence[Nodes], budget: Budget) -> list[int]:
    """The indices of the sets that correct every row. While many remain, they are screened on few rows."""
    if evidence.packed is not None and (lone := [index for index, nodes in enumerate(sets) if len(nodes) == 1]):
        flips = evidence.packed.correcting_flips([sets[i][0] for i in lone], evidence.wrong, budget)
        others = [index for index, nodes in enumerate(sets) if len(nodes) != 1]
        passed = correcting(evidence, [sets[index] for index in others], budget)
        return sorted([lone[index] for index in flips] + [others[index] for index in passed])
    alive, rows = list(range(len(sets))), evidence.wrong_rows
    cone = None
    only_flips = all(len(nodes) == 1 for nodes in sets)  # a lone node has to flip in every failing row
    depth = 0 if only_flips else max(map(len, sets))
    least_width = 1 if only_flips else 4
    if only_flips and rows and len(sets) > _MANY:
        alive = _screened(evidence, [node for (node,) in sets], budget)
    while alive and rows:
        schedule, lanes = None, _LANES // 4
        if evidence.packed is None:
            cone = evidence.cones.fanout({node for index in alive for node in sets[index]}, cone)
            schedule = Schedule(evidence.netlist, cone, evidence.checks)
            lanes = lane_budget(schedule.peak)
        span = window(rows, min(lanes >> depth, max(least_width, lanes // len(alive) >> depth)))
        step = max(1, lanes // len(span) >> depth)
        survivors, failing = [], rows >> span.start
        for start in range(0, len(alive), step):
            budget.check()
            batch = alive[start : start + step]
            run = Pass(evidence, [sets[index] for index in batch], span, only_flips, schedule, only_ends=True)
            survivors += [index for index, left in zip(batch, run.uncorrected()) if not left & failing]
        alive, rows = survivors, rows >> span.stop << span.stop
        least_width *= 4
    return alive
