"""Checking our model against a run of the same design: each signal that the waveform holds is a test of it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from debugger.case.causes import causes_in
from debugger.case.replay import Divergence, Replay
from debugger.netlist.clocks import cone_of, register_nodes
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import INPUT, NO_GATE, Netlist
from debugger.netlist.statements import UNUSED
from debugger.records.request import Inputs
from debugger.simulation.bit_parallel import lowest
from debugger.vectors.model import Column, InnerSignal
from debugger.vectors.names import split_select

if TYPE_CHECKING:
    from debugger.netlist.statements import Statement


def first_divergence(replay: Replay, inputs: Inputs) -> Divergence | None:
    """In the first row that differs, the signal nearest to the registers: the others may only follow it."""
    netlist, waves = replay.netlist, replay.evidence.waves
    signals = _outputs(replay.run.expected)
    if replay.is_rtl or replay.evidence.wrong_rows:
        signals += replay.inside.signals
    first: tuple[int, int] | None = None
    differing: list[InnerSignal] = []
    for signal in signals:
        bits = replay.comparable(bit for bit in signal.bits if _is_compared(replay, bit.node))
        wrong = [(rows, b.node) for b in bits if (rows := b.ones & waves.zeros[b.node] | b.zeros & waves.ones[b.node])]
        place = min(((lowest(rows), node) for rows, node in wrong), default=None)
        if place is not None and (first is None or place < first):
            first, differing = place, []
        if place is not None and place == first:
            differing.append(signal)
    if first is None:
        return None
    row, node = first
    # Of the names that the net has, the one that is assigned is where to look.
    writers = [(signal, _writer(netlist, signal, node)) for signal in differing]
    signal, statement = next(((signal, writer) for signal, writer in writers if writer), writers[0])
    file, line = (statement.file, statement.line) if statement else _place(netlist, signal, node)
    modelled = [None if bit.node == UNUSED else waves.value(bit.node, row) for bit in signal.bits]
    recorded = [bool(bit.ones >> row & 1) if (bit.ones | bit.zeros) >> row & 1 else None for bit in signal.bits]
    causes = causes_in(netlist, _last_cycle(netlist, node), inputs, replay.notes)
    causes = causes or causes_in(netlist, set(fanin_cone(netlist, [node])), inputs, replay.notes)
    when = replay.when(row)
    return Divergence(replay.path, signal.path, row, when, _digits(modelled), _digits(recorded), file, line, (*causes,))


def _is_compared(replay: Replay, node: int) -> bool:
    return node in replay.compared_nodes and replay.netlist.ops[node] != INPUT


def _outputs(columns: Iterable[Column]) -> list[InnerSignal]:
    buses: dict[str, list[Column]] = {}
    for column in columns:
        buses.setdefault(split_select(column.name)[0], []).append(column)
    return [InnerSignal(name.replace("/", "."), "", name, bits) for name, bits in buses.items()]


def _digits(values: Iterable[bool | None]) -> str:
    return "".join("x" if value is None else str(int(value)) for value in values)


def _last_cycle(netlist: Netlist, node: int) -> set[int]:
    """The logic that has just computed the node, or the value that its register has loaded."""
    register = register_nodes(netlist).get(node)
    loads = [] if register is None else [netlist.states[register].next]
    return set(cone_of(netlist, [node, *loads]))


def _writer(netlist: Netlist, signal: InnerSignal, node: int) -> Statement | None:
    """The assignment of the signal that comes last in the text, since the first is often its reset or default."""
    if netlist.statements is None:
        return None
    gates = {netlist.owners[each] for each in _last_cycle(netlist, node)}
    writers = [
        statement
        for gate, statement in netlist.statements.by_gate.items()
        if gate in gates and statement.gap is None and signal.name in (statement.target, *statement.writes)
        if any(site.instance == signal.instance for part in statement.parts for site in part.sites)
    ]
    return max(writers, key=lambda statement: statement.line, default=None)


def _place(netlist: Netlist, signal: InnerSignal, node: int) -> tuple[str, int]:
    register = register_nodes(netlist).get(node)
    gates = [] if register is None else [netlist.registers[register].gate]
    gates += [netlist.owners[each] for each in reversed(cone_of(netlist, [node]))]
    gate = next((gate for gate in gates if gate != NO_GATE), None)
    if gate is not None:
        return netlist.gate_files[gate], netlist.gate_lines[gate]
    declared = netlist.statements.signals.get(signal.instance, {}).get(signal.name) if netlist.statements else None
    return (declared.file, declared.line) if declared else ("", 0)
