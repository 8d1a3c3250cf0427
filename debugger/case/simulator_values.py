"""Recorded values that come from how a simulator works, and say nothing about the circuit."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from debugger.case.replay import Replay, without_rows
from debugger.netlist.clocks import cone_of
from debugger.netlist.cones import Cones, fanin_cone
from debugger.netlist.model import Netlist
from debugger.netlist.phasing import AFTER
from debugger.netlist.statements import UNUSED
from debugger.phrases import count
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.vectors.binding import some_of
from debugger.vectors.names import split_select


def overlook_missed_reset(replay: Replay, is_own: bool) -> None:
    """An asynchronous reset that is active from the start has no edge, so a simulator applies it with the clock."""
    netlist = replay.netlist
    resettable = [r for r in netlist.registers if not r.is_latch and (r.clear is not None or r.preset is not None)]
    if not resettable or not netlist.states or not replay.evidence.wrong_rows & 1:
        return
    waves, waiting, pins = replay.evidence.waves, dict[int, list[int]](), set[int]()
    for register in resettable:
        for pin in (register.clear, register.preset):
            if pin is not None and waves.ones[pin] & 1:
                waiting.setdefault(_rows_until_edge(netlist, waves, register.clock, pin), []).append(register.state)
                pins.add(pin)
    readers = {rows: set(Cones(netlist).fanout(registers)) for rows, registers in waiting.items()}
    if not any(replay.evidence.wrong.get(node, 0) & 1 for nodes in readers.values() for node in nodes):
        return
    for rows, nodes in readers.items():
        replay.overlook(rows, nodes)
    replay.notes.taken.append("a reset that is active from the start has no edge, so it acts with the first clock edge")
    # A reset that ends sooner was missed altogether. Elsewhere, that would excuse a wrong reset value.
    rows, waveform = max(readers), replay.run.waveform
    lasts = all(waves.ones[pin] & (rows + 1) for pin in pins)
    saw_no_edge = not any(_rises(waves, register.clock) & rows for register in resettable) and netlist.has_instants
    if replay.evidence.wrong_rows and (lasts or (saw_no_edge and waveform and (is_own or waveform.is_two_valued))):
        _try_without_reset(replay, pins, rows)


def _rises(waves: Waves, clock: int | None) -> int:
    return 0 if clock is None else waves.zeros[clock] & waves.ones[clock] >> 1


def _rows_until_edge(netlist: Netlist, waves: Waves, clock: int | None, reset: int) -> int:
    if not netlist.has_instants:
        return 1
    return (2 << lowest(_rises(waves, clock) | ~waves.ones[reset] >> 1)) - 1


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
    still_wrong = Evidence(netlist, released, replay.budget).wrong_rows & ~rows
    if not still_wrong or lowest(still_wrong) > lowest(evidence.wrong_rows):
        replay.replace_run(released)
        replay.overlook(rows, set(Cones(netlist).fanout([reset.node for reset in resets.values()])))


def overlook_idle_unknowns(replay: Replay) -> None:
    """On an x, an `if` takes its `else` and a `case` no branch, which no value of 0 or 1 need do.

    So values are not checked that are unknown only because an input is x in the waveform and steers such a statement.
    """
    netlist, run = replay.netlist, replay.run
    every = (1 << run.rows) - 1
    gaps = {c.node: every & ~(c.ones | c.zeros) for c in run.inputs if 0 != c.ones | c.zeros != every}
    if not gaps or netlist.statements is None or not replay.evidence.doubtful_rows:
        return
    waves = replay.evidence.waves
    undecided = [node for node in conditions(netlist) if every & ~(waves.ones[node] | waves.zeros[node])]
    steering = gaps.keys() & fanin_cone(netlist, undecided)
    if not steering:
        return
    filled = [c._replace(zeros=c.zeros | gaps[c.node]) if c.node in steering else c for c in run.inputs]
    decided = Evidence(netlist, dataclasses.replace(run, inputs=filled), replay.budget).waves
    expected, unchecked = [], 0
    for column in run.expected:
        node = column.node
        rows = (decided.ones[node] | decided.zeros[node]) & ~(waves.ones[node] | waves.zeros[node])
        unchecked |= rows & (column.ones | column.zeros)
        expected.append(without_rows(column, rows))
    if unchecked and any(column.ones | column.zeros for column in expected):
        names = [split_select(c.name.removesuffix(AFTER))[0] for c in run.inputs if c.node in steering]
        where = f"in {count(unchecked.bit_count(), run.row_noun)} from {replay.when(lowest(unchecked))}"
        replay.notes.taken.append(
            f"what depends on an x of {some_of(list(dict.fromkeys(names)))} in a condition is not checked, {where}"
        )
        replay.replace_run(dataclasses.replace(run, expected=expected))


def conditions(netlist: Netlist) -> Iterator[int]:
    """The nodes that choose the branches of the design's `if` and `case` statements."""
    for statement in netlist.statements.by_gate.values() if netlist.statements else ():
        for part in statement.parts:
            if part.role in ("truth", "match"):
                nets = (net for site in part.sites for net in site.outputs if net != UNUSED)
                yield from map(netlist.net_nodes.__getitem__, nets)
