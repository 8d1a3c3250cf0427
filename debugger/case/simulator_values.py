"""What comes from how a simulator starts and how it branches on x, and says nothing about the circuit."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator
from functools import reduce
from operator import or_

from debugger.case.replay import Cause, Replay, ReplayNotes, reach_of
from debugger.netlist.clocks import cone_of
from debugger.netlist.cones import Cones, fanin_cone
from debugger.netlist.model import MUX, NO_GATE, Netlist, Register
from debugger.netlist.phasing import AFTER
from debugger.netlist.statements import UNUSED
from debugger.records.phrases import count
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves, settled
from debugger.simulation.waves import replay as with_forced_values
from debugger.vectors.binding import some_of
from debugger.vectors.edge_timing import with_first_edge
from debugger.vectors.model import without_rows
from debugger.vectors.names import split_select


def take_first_edge(replay: Replay) -> None:
    """A clock that leaves x for its first value makes an edge, which blocks see or not as they race with it."""
    run = replay.run
    if run.waveform is None or not run.waveform.first_levels or (reach := replay.reach()) == run.rows:
        return
    trial = Replay(replay.netlist, with_first_edge(replay.netlist, run), ReplayNotes(), replay.budget, replay.is_own)
    trial.overlook(1)
    disputed = {node: rows << 1 for node, rows in replay.disputed.items()}
    further = reach_of(trial.checks(), trial.evidence.waves, trial.run.rows, disputed) - 1
    if replay.is_convincing(reach, further):
        replay.split_rows(trial.run, added=1)
        replay.notes.taken.append(f"the clock's first value, at {run.waveform.start}, is an edge")


def overlook_missed_reset(replay: Replay) -> None:
    """An asynchronous reset that is active from the start has no edge, so a simulator applies it with the clock."""
    netlist, waveform = replay.netlist, replay.run.waveform
    resettable = [r for r in netlist.registers if not r.is_latch and (r.clear is not None or r.preset is not None)]
    if not resettable or not netlist.states or waveform is None or replay.reach() > 0:
        return
    # A reset that ends before the edge is missed altogether. In a simulator with x, that would excuse a wrong value.
    may_miss = replay.is_own or waveform.is_two_valued
    waves, waiting, pins, missed = replay.evidence.waves, dict[int, list[int]](), set[int](), list[Register]()
    for register in resettable:
        for pin in (register.clear, register.preset):
            if pin is not None and waves.ones[pin] & 1:
                until_edge = _up_to_first(_edges(netlist, waves, register.clock) | 1 << (replay.run.rows - 1))
                until_end = _up_to_first(~waves.ones[pin] >> 1)
                waiting.setdefault(until_edge if may_miss else until_edge & until_end, []).append(register.state)
                pins.add(pin)
                if until_edge > until_end:
                    missed.append(register)
    readers = {rows: set(Cones(netlist).fanout(registers)) for rows, registers in waiting.items()}
    affected = set[int]().union(*readers.values())
    if reach_of((column for column in replay.checks() if column.node in affected), waves, 1) > 0:
        return
    for rows, nodes in readers.items():
        replay.overlook(rows, nodes)
    replay.notes.taken.append("a reset that is active from the start has no edge, so it acts with the first clock edge")
    held = _up_to_first(reduce(or_, (~waves.ones[pin] >> 1 for pin in pins)))
    if replay.reach() == replay.run.rows:
        return
    if min(readers) < held:
        _try_without_reset(replay, pins, min(readers))
    elif may_miss and len(missed) == sum(map(len, waiting.values())):
        _try_without_reset(replay, pins, held)
    if may_miss and missed and replay.reach() < replay.run.rows:
        text = f"the reset of {missed[0].name} ends before its clock ticks, and has no edge at the start; give it one"
        replay.notes.causes.append(Cause("reset edge", *netlist.place_of(missed[0]), text))


def _edges(netlist: Netlist, waves: Waves, clock: int | None) -> int:
    """The rows in which a clock pin rises."""
    if clock is not None and netlist.has_instants:
        return waves.zeros[clock] & waves.ones[clock] >> 1
    at_edge = netlist.phasing.phases[0] if netlist.phasing and netlist.phasing.phases else {}
    return waves.ones[at_edge[clock]] if clock in at_edge else -1


def _up_to_first(rows: int) -> int:
    return (2 << lowest(rows)) - 1


def _try_without_reset(replay: Replay, pins: set[int], rows: int) -> None:
    """What the registers held in those rows has spread. So give the reset's inputs there the values that end it."""
    netlist, run, evidence = replay.netlist, replay.run, replay.evidence
    inactive = evidence.all_rows
    for pin in pins:
        inactive &= evidence.waves.zeros[pin]
    cone = set(cone_of(netlist, pins))
    resets = {column.name: column for column in run.inputs if column.node in cone}
    if not inactive or not resets:
        return
    inputs = []
    for column in run.inputs:
        if reset := resets.get(column.name.removesuffix(AFTER)):
            early = rows if column is reset else rows >> 1  # after the last of the rows, it is as recorded
            level = early if reset.ones >> lowest(inactive) & 1 else 0
            column = column._replace(ones=column.ones & ~early | level, zeros=column.zeros & ~early | early & ~level)
        inputs.append(column)
    released = dataclasses.replace(run, inputs=inputs)
    later = (without_rows(column, rows) for column in replay.checks())
    if reach_of(later, Evidence(netlist, released, replay.budget).waves, run.rows) > replay.reach():
        replay.replace_run(released)
        replay.overlook(rows, set(Cones(netlist).fanout([reset.node for reset in resets.values()])))


def overlook_idle_unknowns(replay: Replay) -> None:
    """On an x, an `if` takes its `else` and a `case` no branch, which no value of 0 or 1 need do.

    If 0 for each such x of an input gives the recorded values, all is well. Otherwise, what the x leaves unknown is not
    checked in the rows in which the simulator's way may show.
    """
    netlist, run = replay.netlist, replay.run
    every = (1 << run.rows) - 1
    gaps = {c.node: every & ~(c.ones | c.zeros) for c in run.inputs if 0 != c.ones | c.zeros != every}
    if not gaps or not replay.is_rtl or not replay.evidence.doubtful_rows:
        return
    waves = replay.evidence.waves
    undecided = [node for node in conditions(netlist) if every & ~_known(waves, node)]
    steering = gaps.keys() & fanin_cone(netlist, undecided)
    if not steering:
        return
    zeroed = [c._replace(zeros=c.zeros | gaps[c.node]) if c.node in steering else c for c in run.inputs]
    filled = Evidence(netlist, dataclasses.replace(run, inputs=zeroed), replay.budget)
    if filled.wrong_rows == replay.evidence.wrong_rows:
        return
    rows, expected, unchecked = _rows_apart(replay, filled, undecided), [], 0
    for column in run.expected:
        lost = rows & _known(filled.waves, column.node) & ~_known(waves, column.node) & (column.ones | column.zeros)
        unchecked |= lost
        expected.append(without_rows(column, lost))
    if unchecked:
        names = [split_select(c.name.removesuffix(AFTER))[0] for c in run.inputs if c.node in steering]
        where = f"in {count(unchecked.bit_count(), run.row_noun)} from {replay.time_of(lowest(unchecked))}"
        replay.notes.taken.append(
            f"what depends on an x of {some_of(list(dict.fromkeys(names)))} in a condition is not checked, {where}"
        )
        replay.replace_run(dataclasses.replace(run, expected=expected))


def _rows_apart(replay: Replay, filled: Evidence, undecided: list[int]) -> int:
    """The rows in which a simulator, which takes an unknown condition as false, may part from the filled inputs."""
    netlist, run, every = replay.netlist, replay.run, filled.all_rows
    sources = filled.baseline.source_masks() | {column.node: (column.ones, column.zeros) for column in run.inputs}
    at_once = settled(netlist, sources, every, replay.budget)
    unknown = {node: _known(filled.waves, node) & ~_known(at_once, node) for node in undecided}
    rows = reduce(or_, unknown.values())
    if run.traces is None:
        return rows
    rows |= rows << 1  # a block without a clock keeps its last values, which our model of it cannot
    falsified: list[dict[int, bool]] = [{} for _ in range(run.rows)]
    for node, some in unknown.items():
        if netlist.owners[node] != NO_GATE:
            for match in re.finditer("1", f"{some:b}"[::-1]):
                falsified[match.start()][node] = False
    simulated = with_forced_values(netlist, run, range(run.rows), falsified, replay.budget)
    for node in filled.checks:
        rows |= simulated.ones[node] & filled.waves.zeros[node] | simulated.zeros[node] & filled.waves.ones[node]
        rows |= filled.wrong.get(node, 0) & ~_known(simulated, node)
    return rows


def _known(waves: Waves, node: int) -> int:
    return waves.ones[node] | waves.zeros[node]


def conditions(netlist: Netlist) -> Iterator[int]:
    """The nodes that choose the branches of the design's `if` and `case` statements."""
    if not netlist.has_statements and "always" in netlist.gate_types:  # read as gates, each `if` is a multiplexer
        yield from dict.fromkeys(fanin[0] for op, fanin in zip(netlist.ops, netlist.fanins) if op == MUX)
    if netlist.statements:
        for statement in netlist.statements.by_gate.values():
            for part in statement.parts:
                if part.role in ("truth", "match"):
                    nets = (net for site in part.sites for net in site.outputs if net != UNUSED)
                    yield from map(netlist.net_nodes.__getitem__, nets)
