"""Smallest corrections by exact simulation alone, for logic in which path traces say little.

A correction mends a failing row by flipping some of its gates. Take those flips layer by layer: while a checked node
is wrong, the next flip lies in its layer or before, since no later one can reach it. A stray flip spoils the check of
its own layer, and so leaves few ways to go on. The search lists all short sequences of flips that mend one row. One
that uses fewer gates than allowed is a *partial* set, and grows in the same way on a row that it leaves wrong.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Container, Generator, Iterator, Sequence
from itertools import combinations

from debugger.diagnosis.combinational.output_cones import OutputCones
from debugger.diagnosis.problem import Gates, Problem
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import positions
from debugger.simulation.flipping import ChoicePass, ProductPass
from debugger.simulation.lanes import Nodes, lane_budget

_MOST_OUTPUTS = 3  # of one suspect, each subset of which is a move
_PASS_LANES = 12_000  # a pass costs as much as this many lanes on top of its own
_SET_LANES = 16  # and so does the handling of one set
_HELD = 60_000  # sets that wait to be simulated together
_RATED_ROWS = 32
_NARROWING_ROWS = 8

# Flips that leave the row wrong: the range of moves that may come next, the gates taken, and the nodes flipped.
Attempt = tuple[int, int, Gates, Nodes]
Work = Iterator[int]  # goes on in steps, each giving its cost in lanes


def has_few_moves(netlist: Netlist, suspects: Container[int]) -> bool:
    return all(len(more) < _MOST_OUTPUTS for gate, more in netlist.more_outputs.items() if gate in suspects)


class FlipSearch:
    def __init__(self, problem: Problem, suspects: Sequence[int]) -> None:
        self.problem = problem
        self.layers = layers = OutputCones(problem.netlist, problem.evidence.checks)
        outputs = {gate: [node for node in problem.netlist.outputs_of(gate) if node in layers.of] for gate in suspects}
        # All moves of a gate stand in its first layer, since on another row it may flip another output.
        moves = sorted(
            (min(map(layers.of.__getitem__, live)), gate, nodes)
            for gate, live in outputs.items()
            for nodes in _subsets(live)[1:]
        )
        self.move_layers = [layer for layer, _, _ in moves]
        self.move_gates = [gate for _, gate, _ in moves]
        self.move_nodes = [nodes for _, _, nodes in moves]
        self.ends = [bisect_right(self.move_layers, layer) for layer in range(len(layers.checks))]
        self.width = 2 * lane_budget(2 * len(problem.netlist.ops))
        self.rows: list[int] = []  # the failing ones, in the order of their use
        self.sets: list[set[Gates]] = []  # by size: those that mend a row and are yet to be taken further
        self.found: set[Gates] = set()

    def of_size(self, size: int) -> Work:
        """Leaves all corrections of this size in `found`. No smaller one may exist."""
        if not self.rows:
            yield from self._order_rows()
        self.sets = [set() for _ in range(size + 1)]
        self.sets[0].add(())
        for taken in range(size):
            partial = sorted(self.sets[taken])
            for start in range(0, len(partial), _HELD):
                yield from self._grow(partial[start : start + _HELD], size - taken)
        yield from self._confirm()

    def _order_rows(self) -> Work:
        """A row that few single flips mend leaves few partial sets, and an early wrong check few first moves."""
        evidence = self.problem.evidence
        rows, left = [], evidence.wrong_rows
        for node in self.layers.checks:
            rows += positions(left & evidence.wrong.get(node, 0))
            left &= ~evidence.wrong.get(node, 0)
        rated = rows[:: -(-len(rows) // _RATED_ROWS)]
        menders = dict.fromkeys(rated, 0)
        step = max(1, self.width // 2 // len(rated))
        for start in range(0, len(self.move_nodes), step):
            self.problem.budget.check()
            run = ChoicePass(evidence, self.layers.checks, rated, self.move_nodes[start : start + step])
            for row, moves in zip(rated, run.corrected()):
                menders[row] += moves.bit_count()
            yield _PASS_LANES + self.width
        self.rows = sorted(rated, key=menders.__getitem__) + [row for row in rows if row not in menders]

    def _grow(self, partial: list[Gates], more: int) -> Work:
        """Each set takes up to `more` gates, to mend the first row that it leaves wrong."""
        _, by_row = yield from self._sort_by_wrong_row(partial)
        for row, sets in by_row.items():
            starts = [(gates, nodes) for gates in sets for nodes in _subsets(self.problem.nodes_of(gates))]
            attempts: list[Attempt] = []
            for first in range(0, len(starts), self.width // 8):
                batch = starts[first : first + self.width // 8]
                run = self._product(row, [nodes for _, nodes in batch], [()])
                for layer, lanes in run.first_wrong():
                    attempts += [(0, self.ends[layer], *batch[lane]) for lane in positions(lanes)]
                yield _PASS_LANES + _SET_LANES * len(batch)
            yield from self._extend(row, attempts, more)

    def _extend(self, row: int, attempts: list[Attempt], more: int) -> Work:
        if more == 1:
            attempts = yield from self._narrowed(row, attempts)
        longer: list[Attempt] = []
        for batch, moves in self._batches(attempts):
            run = self._product(row, [attempt[3] for attempt in batch], self.move_nodes[moves.start : moves.stop])
            for _, gates, _ in self._in_order(batch, moves, run.good):
                self.sets[len(gates)].add(tuple(sorted(gates)))
            held = len(longer)
            if more > 1:
                for layer, lanes in run.first_wrong():
                    end = self.ends[layer]
                    longer += [
                        (move + 1, end, gates, nodes) for move, gates, nodes in self._in_order(batch, moves, lanes)
                    ]
            yield _PASS_LANES + len(batch) * len(moves) + _SET_LANES * (len(batch) + len(longer) - held)
            if len(longer) >= _HELD:
                yield from self._extend(row, longer, more - 1)
                longer = []
            if len(self.sets[-1]) >= _HELD:
                yield from self._confirm()
        if longer:
            yield from self._extend(row, longer, more - 1)

    def _narrowed(self, row: int, attempts: list[Attempt]) -> Generator[int, None, list[Attempt]]:
        """The last gate has to mend every other row too, so it lies no later than their first wrong checks either."""
        problem, rows = self.problem, [other for other in self.rows[: _NARROWING_ROWS + 1] if other != row]
        # No set gets less far than the design itself.
        least = self.ends[min(map(self.layers.of.__getitem__, problem.evidence.wrong))]
        sets = list({gates for start, stop, gates, _ in attempts if stop > max(start, least)}) if rows else []
        nodes = [problem.nodes_of(gates) for gates in sets]
        step = max(1, self.width // max(1, len(rows)) >> max(map(len, nodes), default=0))
        ends: dict[Gates, int] = {}
        for first in range(0, len(sets), step):
            problem.budget.check()
            batch = nodes[first : first + step]
            for layer, indices in ChoicePass(problem.evidence, self.layers.checks, rows, batch).first_wrong():
                ends.update((sets[first + index], self.ends[layer]) for index in positions(indices))
            yield _PASS_LANES + len(batch) * (_SET_LANES + self.width // step)
        return [(start, min(stop, ends.get(gates, stop)), gates, flips) for start, stop, gates, flips in attempts]

    def _in_order(self, batch: list[Attempt], moves: range, lanes: int) -> Iterator[tuple[int, Gates, Nodes]]:
        """The move, gates and flips of those lanes whose move may follow their attempt."""
        count, move_gates, move_nodes = len(batch), self.move_gates, self.move_nodes
        for lane in positions(lanes):
            start, stop, gates, nodes = batch[lane % count]
            move = moves.start + lane // count
            if start <= move < stop and move_gates[move] not in gates:
                yield move, (*gates, move_gates[move]), nodes + move_nodes[move]

    def _batches(self, attempts: list[Attempt]) -> Iterator[tuple[list[Attempt], range]]:
        """Attempts with much the same next moves share a pass, until it wastes more lanes than another would cost."""
        batch: list[Attempt] = []
        low = high = used = 0
        for attempt in sorted(attempts, key=lambda attempt: (attempt[1], attempt[0])):
            start, stop = attempt[:2]
            if start >= stop:
                continue
            lanes = (len(batch) + 1) * (stop - min(low, start))
            if batch and (lanes > self.width or lanes - used - (stop - start) > _PASS_LANES):
                yield batch, range(low, high)
                batch, used = [], 0
            low, high = min(low, start) if batch else start, stop
            batch.append(attempt)
            used += stop - start
        if batch:
            yield batch, range(low, high)

    def _product(self, row: int, sets: Sequence[Nodes], moves: Sequence[Nodes]) -> ProductPass:
        self.problem.budget.check()
        return ProductPass(self.problem.evidence, self.layers.checks, row, sets, moves)

    def _confirm(self) -> Work:
        sets, self.sets[-1] = sorted(self.sets[-1]), set()
        corrections, _ = yield from self._sort_by_wrong_row(sets)
        self.found.update(corrections)

    def _sort_by_wrong_row(self, sets: list[Gates]) -> Generator[int, None, tuple[list[Gates], dict[int, list[Gates]]]]:
        """The corrections among the sets, and the others by the first row that they leave wrong."""
        by_row: dict[int, list[Gates]] = {}
        done = 0
        while sets and done < len(self.rows):
            nodes = [self.problem.nodes_of(gates) for gates in sets]
            room = max(1, self.width >> max(map(len, nodes)))
            rows = self.rows[done : done + min(room, max(2, min(_RATED_ROWS + done, room // len(sets))))]
            step, alive = room // len(rows), []
            for start in range(0, len(sets), step):
                self.problem.budget.check()
                batch = sets[start : start + step]
                run = ChoicePass(self.problem.evidence, self.layers.checks, rows, nodes[start : start + step])
                left = (1 << len(batch)) - 1
                for row, mending in zip(rows, run.corrected()):
                    if left & ~mending:
                        by_row.setdefault(row, []).extend([batch[index] for index in positions(left & ~mending)])
                    left &= mending
                alive += [batch[index] for index in positions(left)]
                yield _PASS_LANES + len(batch) * (_SET_LANES + self.width // step)
            sets, done = alive, done + len(rows)
        return sets, by_row


def _subsets(nodes: Sequence[int]) -> list[Nodes]:
    return [subset for size in range(len(nodes) + 1) for subset in combinations(nodes, size)]
