"""What a patched design may do besides passing."""

from __future__ import annotations

from collections.abc import Collection

from debugger.netlist.model import INPUT, NO_GATE, Netlist
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.vectors.names import split_select


def stopped_clock(design: Netlist, patched: Evidence, edited: Collection[str]) -> str | None:
    """A register that the `edited` gates leave without a clock. Its value then hangs on how it happens to start."""
    netlist = patched.netlist
    if stopped := _without_clock(netlist) - _without_clock(design):
        return min(stopped)
    if patched.doubtful_rows:
        for register in netlist.registers:
            is_never_known = not patched.waves.ones[register.state] | patched.waves.zeros[register.state]
            if (
                is_never_known
                and register.clock is not None
                and not _gates_before(netlist, register.clock).isdisjoint(edited)
            ):
                return register.name
    return None


def _gates_before(netlist: Netlist, node: int) -> set[str]:
    """Back to the nearest registers and inputs."""
    cone, pending = {node}, [node]
    while pending:
        fresh = set(netlist.fanins[pending.pop()]) - cone
        cone |= fresh
        pending += fresh
    return {netlist.gate_names[netlist.owners[node]] for node in cone if netlist.owners[node] != NO_GATE}


def _without_clock(netlist: Netlist) -> set[str]:
    """The registers whose clocks no input can move."""
    if not netlist.has_instants:  # then every register loads in every row
        return set()
    moving = [op == INPUT for op in netlist.ops]
    waiting = list(netlist.registers)
    while waiting:
        for node, fanin in enumerate(netlist.fanins):
            moving[node] = moving[node] or any(moving[source] for source in fanin)
        clocked = [register for register in waiting if register.clock is None or moving[register.clock]]
        if not clocked:
            break
        for register in clocked:
            moving[register.state] = True
        waiting = [register for register in waiting if register.clock is not None and not moving[register.clock]]
    return {register.name for register in waiting if not register.is_latch}


def earlier_change(before: Evidence, after: Evidence) -> tuple[str, int] | None:
    """The first output, with its row, that a fix changes before a failing run's first complaint."""
    if not before.observations.is_failing_run or not before.wrong_rows:
        return None
    earlier, changes = (1 << lowest(before.wrong_rows)) - 1, []
    for name, old in before.netlist.outputs.items():
        if (new := after.netlist.outputs.get(name)) is not None:
            rows = before.waves.ones[old] & after.waves.zeros[new] | before.waves.zeros[old] & after.waves.ones[new]
            if rows & earlier:
                changes.append((lowest(rows), split_select(name)[0]))
    return min(changes)[::-1] if changes else None
