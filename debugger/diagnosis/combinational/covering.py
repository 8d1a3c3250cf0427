"""Smallest corrections of a few gates without a solver: hitting sets of path traces, checked by simulation.

Every correction meets every trace, so the search branches on the gates of the shortest trace not yet met. Where
that leaves too many sets to try, it simulates the gates chosen so far and traces what they still leave wrong. Such
a trace avoids the chosen gates, and is a core for the rest of the search too.

A search that proves hard shares its time with `FlipSearch`, and whichever settles a size first gives the answer.

Sets of suspects are bit masks here, in the order in which traces first reach them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from debugger.diagnosis.path_tracing import by_gate, one_start_each, trace_back
from debugger.diagnosis.problem import Gates, Problem
from debugger.simulation import lanes
from debugger.simulation.bit_parallel import positions
from debugger.simulation.spreading import repeated
from debugger.system.budget import Stopped

if TYPE_CHECKING:
    from debugger.diagnosis.combinational.flip_search import FlipSearch, Work

_LARGEST = 14
_TRACED_ROWS = 128  # from which cores are drawn in one round
_WINDOW_ROWS = 1024  # of a pass that is traced
_PROPOSALS_PER_TRACE = 60  # about as many as can be simulated in the time of one trace
_BATCH = 4_000
_PATIENCE = 1_500_000  # steps; a count rather than a time, so that runs repeat
_HEAD_START = 8  # steps for each node of the design, before the search by flips joins
_TURN = 2_000  # steps between its turns
_LARGEST_BY_FLIPS = 4
_EVEN_CORE = 150  # with cores of this many gates, both searches get the same time
_MOST_SHARE = 5  # times covering's own, and as many times more for each size that the flips settled first
_LANE_NODES_PER_STEP = 60_000  # one lane through so many nodes takes about as long as a step
_HARD = 400_000  # steps of both searches, after which some go to corrections for a stopped run
_KEPT = 50  # of those found when the search is stopped


class _GaveUp(Exception):
    pass


class _Overtaken(Exception):
    pass


def smallest_corrections(problem: Problem, suspects: Sequence[int], max_size: int | None) -> list[Gates] | None:
    """All smallest corrections among `suspects`, of which none corrects alone. None if a solver should take over."""
    search = _Covering(problem, suspects)
    problem.findings.ran("covering")
    try:
        search.learn(())
        for size in range(2, min(_LARGEST, max_size or _LARGEST) + 1):
            if found := search.of_size(size):
                return found
            problem.findings.at_least(size + 1)
    except _GaveUp:
        search.record_found()
        return None
    except Stopped:
        search.record_found()
        raise
    return [] if max_size is not None and max_size <= _LARGEST else None


class _Covering:
    def __init__(self, problem: Problem, suspects: Sequence[int]) -> None:
        self.problem, self.suspects = problem, set(suspects)
        self.gates: dict[int, None] = {}  # in the order of their bits
        self.by_bit: list[int] = []
        self.cores: list[int] = []
        self.seen: set[int] = set()
        self.traced: set[Gates] = set()
        self.proposals: list[Gates] = []
        self.found: list[Gates] = []
        self.untraced_proposals = 0
        self.steps = 0
        self.is_hard = False
        self.size = 0
        self.flips: FlipSearch | None = None
        self.flipping: Work | None = None  # on the present size
        self.most_share = _MOST_SHARE
        self.flip_steps = self.flip_credit = 0.0
        self.shared_steps = _HEAD_START * len(problem.netlist.ops)  # those for which the flips have had their share

    def of_size(self, size: int) -> list[Gates]:
        """No smaller correction may exist."""
        self.size, self.flipping, self.proposals = size, None, []
        try:
            self._branch((), 0, size, [], 0, 0)
        except _Overtaken:
            assert self.flips is not None
            self.most_share *= _MOST_SHARE
            return sorted(self.flips.found)
        self._try_proposals()
        return self.found

    def record_found(self) -> None:
        for gates in sorted({*self.found, *(self.flips.found if self.flips else ())})[:_KEPT]:
            self.problem.findings.add_correction(gates)

    def _share_time(self) -> None:
        """The larger the cores, the less they prune, and the more time goes to the search by flips."""
        from debugger.diagnosis.combinational.flip_search import FlipSearch, has_few_moves

        problem, nodes = self.problem, len(self.problem.netlist.ops)
        sizes = sorted(core.bit_count() for core in self.cores[:_TRACED_ROWS])
        share = min(self.most_share, (sizes[len(sizes) // 2] / _EVEN_CORE) ** 2)
        self.flip_credit += (self.steps - self.shared_steps) * share
        self.shared_steps = self.steps
        self._record_if_hard()
        if self.size > _LARGEST_BY_FLIPS or (self.flips is None and self.flip_credit < nodes):
            return
        if self.flips is None:
            if not has_few_moves(problem.netlist, self.suspects):
                return
            self.flips = FlipSearch(problem, sorted(self.suspects))
        self.flipping = self.flipping or self.flips.of_size(self.size)
        while self.flip_credit > 0:
            cost = next(self.flipping, None)
            if cost is None:
                raise _Overtaken
            self.flip_credit -= cost * nodes / _LANE_NODES_PER_STEP
            self.flip_steps += cost * nodes / _LANE_NODES_PER_STEP
            self._record_if_hard()

    def _record_if_hard(self) -> None:
        if not self.is_hard and self.steps + self.flip_steps > _HARD:
            self.is_hard = True
            self.problem.seek_corrections()

    def _branch(self, chosen: Gates, mask: int, left: int, unmet: list[int], known: int, barred: int) -> None:
        """Add `left` gates outside `barred`. `unmet` holds those of the first `known` cores that `chosen` misses."""
        self.problem.budget.check()
        if not unmet and all(core & mask for core in self.cores[known:]):
            self.learn(chosen)
        branches = None
        while True:
            if self.steps > self.shared_steps + _TURN:
                self._share_time()
            if known < len(self.cores):
                unmet = sorted(unmet + [core for core in self.cores[known:] if not core & mask], key=int.bit_count)
                known = len(self.cores)
                self._spend(len(unmet) // 8)
                if _need_more_than(left, unmet, barred):
                    return
            if branches is None:
                branches = unmet[0] & ~barred
            if not branches:
                return
            bit = branches & -branches
            branches ^= bit
            barred |= bit
            more = (*chosen, self.by_bit[bit.bit_length() - 1])
            if left == 2:
                self._finish(more, mask | bit, unmet, barred)
                continue
            rest = [core for core in unmet if not core & bit]
            self._spend(len(unmet) // 8)
            if not _need_more_than(left - 1, rest, barred):
                self._branch(more, mask | bit, left - 1, rest, known, barred)

    def _finish(self, chosen: Gates, mask: int, cores: list[int], barred: int) -> None:
        """Propose each gate that lies in all the cores that `chosen` misses."""
        self._spend(1)
        last = _common(cores, mask, ~barred)
        if not last:
            return
        if last < 0 or self.untraced_proposals + last.bit_count() > _PROPOSALS_PER_TRACE:
            self.learn(chosen)
            last = _common(self.cores, mask, last)
        else:
            self.untraced_proposals += last.bit_count()
        self.proposals += [(*chosen, self.by_bit[bit]) for bit in positions(last)]
        if len(self.proposals) >= _BATCH:
            self._try_proposals()

    def _try_proposals(self) -> None:
        self._spend(2 * len(self.proposals))
        self.found += self.problem.correcting([tuple(sorted(gates)) for gates in self.proposals])
        self.proposals = []

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > _PATIENCE:
            raise _GaveUp

    def learn(self, chosen: Gates) -> None:
        """Add cores that `chosen`, which is no correction, does not meet."""
        if chosen in self.traced:
            return
        self.traced.add(chosen)
        self.untraced_proposals = 0
        problem, nodes = self.problem, self.problem.nodes_of(chosen)
        run = lanes.refuting_pass(problem.evidence, nodes, problem.budget) if problem.has_lanes_for(nodes) else None
        if run is None:
            raise _GaveUp
        if run.width > _WINDOW_ROWS:
            run = lanes.Pass(
                problem.evidence, [nodes], lanes.window(run.lacking(run.good) << run.rows.start, _WINDOW_ROWS)
            )
        rows = positions(run.lacking(run.good))[:_TRACED_ROWS]
        every_choice = repeated(sum(1 << row for row in rows), run.width, 1 << run.depth)
        for starts in _starts(run.wrong, every_choice, _TRACED_ROWS // len(rows)):
            passed = by_gate(problem.netlist, trace_back(problem.netlist, starts, run.values, stops=nodes), {})
            self._spend(len(passed))
            gates = self.suspects.intersection(passed).difference(chosen)
            self._add_cores({gate: run.any_choice(passed[gate]) for gate in gates}, rows)

    def _add_cores(self, rows_by_gate: dict[int, int], rows: list[int]) -> None:
        """Turn each gate's rows into each row's gates. Slices of a string of digits do that at C speed."""
        self.gates.update(dict.fromkeys(sorted(rows_by_gate)))
        self.by_bit = list(self.gates)
        width = rows[-1] + 1
        blank, layout = "0" * width, f"0{width}b"
        digits = "".join(
            [format(rows_by_gate[g], layout) if g in rows_by_gate else blank for g in reversed(self.by_bit)]
        )
        for row in rows:
            core = int(digits[width - 1 - row :: width] or "0", 2)
            if core not in self.seen:
                self.seen.add(core)
                self.cores.append(core)


def _starts(wrong: dict[int, int], every: int, most: int) -> list[dict[int, int]]:
    """Ways to give each lane a wrong node to trace from. With few rows, each node that is always wrong is one."""
    always = [{node: every} for node in sorted(wrong) if wrong[node] & every == every] if most > 1 else []
    return always[:most] or [one_start_each(wrong, every)]


def _common(cores: list[int], chosen: int, allowed: int) -> int:
    for core in cores:
        if not core & chosen:
            allowed &= core
            if not allowed:
                break
    return allowed


def _need_more_than(gates: int, cores: list[int], barred: int) -> bool:
    """Whether disjoint cores alone show that so many gates cannot meet them all."""
    used = 0
    for core in cores:
        if not core & used:
            gates -= 1
            core &= ~barred
            if gates < 0 or not core:
                return True
            used |= core
    return False
