"""Finding out how the simulator took the inputs that change in a clock edge's own time step.

That depends on how the testbench is written, and a waveform has only the end of each time step. So the usual reading
is tried first. If the model then contradicts the waveform, others are simulated, from the most trustworthy:

1. What the order of changes within the time step shows, where the waveform keeps it.
2. All inputs, or all changes of some buses, the other way.
3. Single changes the other way. So much freedom could hide a bug, so this is only for the design's own run.

Another reading can make a design with a register stage too many look right. So the second kind is taken only if the
waveform holds all registers of the design, and the report names the reading. One that fits and is not taken is a cause.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import or_

from debugger.case.replay import Cause, Replay, reach_of
from debugger.netlist.clocks import register_nodes
from debugger.netlist.cones import Cones
from debugger.netlist.phasing import NeedsInstants
from debugger.records.phrases import count
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.waves import run_baseline, settled
from debugger.vectors.binding import some_of
from debugger.vectors.edge_timing import USUAL, Timing, moves_at_edges, retimed_inputs, with_split_rows
from debugger.vectors.model import Column
from debugger.vectors.names import split_select

_WORK = 60_000_000  # nodes times rows, for all trials together
_LEAST_TRIALS = 5  # readings that are tried whatever they cost
_MOST_TRIALS = 400
_FIRST_ROWS = 32  # in which most wrong readings fail
_LONG_RUN = 512  # rows, from which it pays to try those first
_RECENT_EDGES = 3  # how far before a contradiction a single change is sought


def take_edge_inputs(replay: Replay, read_nodes: Iterable[int] = ()) -> None:
    """`read_nodes` are checked besides the outputs. Raises `NeedsInstants` if cycles cannot hold the reading found."""
    netlist = replay.netlist
    if not (netlist.clocks or netlist.has_instants) or not (moves := moves_at_edges(netlist, replay.run)):
        return
    timing = _Search(replay, moves).best()
    if timing != USUAL:
        _apply(replay, timing, read_nodes)


def _apply(replay: Replay, timing: Timing, read_nodes: Iterable[int]) -> None:
    netlist, run = replay.netlist, replay.run
    notes = [
        _note(replay, rows, way) for rows, way in ((timing.early, "before the edge"), (timing.late, "last")) if rows
    ]
    if run.waveform is not None and run.waveform.answers_idle_edges and not replay.is_own:
        # Once a cycle, an early input looks just like a register on the other edge.
        raise NeedsInstants("outputs change at both edges of the clock", "Change inputs between them.", replay.path)
    readers = set(Cones(netlist).fanout([netlist.inputs[bit] for bit in timing.early]))
    if readers.isdisjoint([*(column.node for column in run.expected), *read_nodes]):
        replay.replace_run(dataclasses.replace(run, inputs=retimed_inputs(run, timing)))
        replay.overlook(_union(timing.early), readers)
    elif netlist.has_instants:
        replay.split_rows(*with_split_rows(netlist, run, timing))
    else:
        cause = "an input changes just before a clock edge, and an output follows it at once"
        raise NeedsInstants(cause, "Change inputs between the edges.", replay.path)
    replay.notes.taken += notes


def _note(replay: Replay, moves: Mapping[str, int], way: str) -> str:
    rows = _union(moves)
    edges = f"{count(rows.bit_count(), 'clock edge')} from {replay.time_of(lowest(rows))}"
    return f"changes of {_buses_in(moves)} in the time step of {edges} come {way}"


def _buses_in(bits: Iterable[str]) -> str:
    return some_of(list(dict.fromkeys(split_select(bit)[0] for bit in bits)))


def _union(moves: Mapping[str, int]) -> int:
    return reduce(or_, moves.values(), 0)


def _flipped(timing: Timing, moves: Mapping[str, int], is_late: bool) -> Timing:
    """Those changes become early or late, unless all of them are so already: then they become usual."""
    own, other = (timing.late, timing.early) if is_late else timing
    are_all_so = all(rows & ~own.get(bit, 0) == 0 for bit, rows in moves.items())
    own = _without(own, moves) if are_all_so else {**own, **{bit: own.get(bit, 0) | moves[bit] for bit in moves}}
    other = _without(other, moves)
    return Timing(other, own) if is_late else Timing(own, other)


def _without(moves: Mapping[str, int], others: Mapping[str, int]) -> dict[str, int]:
    return {bit: left for bit, rows in moves.items() if (left := rows & ~others.get(bit, 0))}


class _Search:
    """A reading's *reach* is the number of rows before its first contradiction."""

    def __init__(self, replay: Replay, moves: dict[str, int]) -> None:
        self.replay, self.netlist, self.run = replay, replay.netlist, replay.run
        self.moves, self.is_own, self.checks = moves, replay.is_own, replay.checks()
        self._trials = self._work = 0

    def best(self) -> Timing:
        rows, reach = self.run.rows, self.replay.reach()
        if reach == rows:
            return USUAL
        timing, reach = self._by_order(reach)
        if reach == rows:
            return timing
        climbed, further = self._climb(timing, reach, by_single_changes=False)
        if self.replay.is_convincing(reach, further) and (self.is_own or self._shows_all_registers()):
            timing, reach = climbed, further
        if further < rows and self.is_own:
            hasty, hasty_reach = self._hurry(climbed, further)
            if hasty_reach == rows:
                return hasty
        if further < rows:
            climbed, further = self._climb(climbed, further, by_single_changes=True)
        if further == rows and self.is_own:
            return climbed
        if further > reach and (further == rows or self.is_own):
            self._blame_race(timing, climbed)
        return timing

    def _by_order(self, usual_reach: int) -> tuple[Timing, int]:
        assert self.run.waveform is not None
        first = self.run.waveform.moved_first()
        timing = Timing({bit: early for bit, rows in self.moves.items() if (early := rows & first.get(bit, 0))}, {})
        # A change that has logic to pass may still lose against the clock.
        if timing.early and (reach := self._reach(timing, self.run.rows)) >= usual_reach:
            return timing, reach
        return USUAL, usual_reach

    def _shows_all_registers(self) -> bool:
        """If the waveform lacks one, it may be of a design that has a stage less. A netlist's registers are renamed."""
        if not self.replay.is_rtl:
            return True
        inside, registers = self.replay.inside, register_nodes(self.netlist)
        shown = {registers.get(bit.node) for signal in inside.signals for bit in signal.bits}
        absent = self.replay.compared_nodes.intersection(inside.absent)
        return all(registers[node] in shown for node in absent if node in registers)

    def _climb(self, timing: Timing, reach: int, by_single_changes: bool) -> tuple[Timing, int]:
        """Take the flip that reaches furthest, as long as one gets past the contradiction."""
        while reach < self.run.rows:
            best, furthest = timing, reach
            for flipped in self._flips(timing, reach, by_single_changes):
                if self._is_spent() or furthest == self.run.rows:
                    break
                passes = self._reach(flipped, furthest + 1) > furthest
                if passes:
                    best, furthest = flipped, self._reach(flipped, self.run.rows)
            if furthest == reach:
                break
            timing, reach = best, furthest
        return timing, reach

    def _hurry(self, timing: Timing, reach: int) -> tuple[Timing, int]:
        """Take the first single flip that gets past each contradiction. Where a testbench races at many edges, and
        wins only some, that takes a quarter of the trials.
        """
        while reach < self.run.rows and self._work < _WORK:
            flips = self._flips(timing, reach, by_single_changes=True)
            tried = ((flipped, self._reach(flipped, self.run.rows)) for flipped in flips)
            further = next((each for each in tried if each[1] > reach), None)
            if further is None:
                break
            timing, reach = further
        self._trials = self._work = 0  # the careful search, if it is needed, has its own allowance
        return timing, reach

    def _flips(self, timing: Timing, reach: int, by_single_changes: bool) -> Iterator[Timing]:
        earlier = _union(self.moves) & ((1 << reach) - 1)
        spans = [-1] if earlier else []
        if by_single_changes:
            spans = []
            while earlier and len(spans) < _RECENT_EDGES:
                spans.append(1 << (earlier.bit_length() - 1))
                earlier ^= spans[-1]
        phasing = self.netlist.phasing
        has_derived_clocks = self.netlist.has_instants and phasing is not None and bool(phasing.late_loads)
        for span in spans:
            moves = {bit: rows & span for bit, rows in self.moves.items() if rows & span}
            buses: dict[str, dict[str, int]] = {}
            for bit, rows in moves.items():
                buses.setdefault(split_select(bit)[0], {})[bit] = rows
            for some in [moves, *buses.values()] if len(buses) > 1 else [moves]:
                if has_derived_clocks:
                    yield _flipped(timing, some, is_late=True)
                yield _flipped(timing, some, is_late=False)

    def _is_spent(self) -> bool:
        return self._trials >= _MOST_TRIALS or (self._trials >= _LEAST_TRIALS and self._work > _WORK)

    def _reach(self, timing: Timing, rows: int) -> int:
        """Within so many rows. Registers follow the retimed inputs, and logic is compared under the recorded ones."""
        self._trials += 1
        self._work += len(self.netlist.ops) * rows
        if rows > _LONG_RUN and (reach := self._simulated_reach(timing, _FIRST_ROWS)) < _FIRST_ROWS:
            return reach
        return self._simulated_reach(timing, rows)

    def _simulated_reach(self, timing: Timing, rows: int) -> int:
        netlist, budget, every = self.netlist, self.replay.budget, (1 << rows) - 1
        inputs = [
            Column(n, node, ones & every, zeros & every) for n, node, ones, zeros in retimed_inputs(self.run, timing)
        ]
        retimed = dataclasses.replace(self.run, rows=rows, inputs=inputs)
        sources = run_baseline(netlist, retimed, [range(rows)], budget).source_masks()
        sources |= {column.node: (column.ones, column.zeros) for column in self.run.inputs}
        steady = ~_union(timing.early)
        for node in (node for memory in netlist.memories for port in memory.reads for node in port.data):
            if node in sources:  # the word was read at the retimed address
                sources[node] = sources[node][0] & steady, sources[node][1] & steady
        return reach_of(self.checks, settled(netlist, sources, every, budget), rows, self.replay.disputed)

    def _blame_race(self, timing: Timing, other: Timing) -> None:
        flips = {
            bit: rows
            for bit in self.moves
            if (rows := sum(ours.get(bit, 0) ^ theirs.get(bit, 0) for ours, theirs in zip(timing, other)))
        }
        when = self.replay.time_of(lowest(_union(flips)))
        text = f"{_buses_in(flips)} and the clock change in one time step at {when}, and may race; drive inputs with <="
        self.replay.notes.causes.append(Cause("input race", self.replay.path, 0, text))
