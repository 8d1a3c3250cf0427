"""Where inside a gate each of its input pins is read, so that a pin can be told apart from the rest of its net."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.netlist.cell import Cell
from debugger.netlist.model import BUF, Netlist, Pin

Read = tuple[int, int]  # a node, and a place in its fan-in


def pin_reads(
    netlist: Netlist, ops: Sequence[int], fanins: Sequence[tuple[int, ...]], gate: int, taps: Sequence[Sequence[int]]
) -> dict[str, list[Read]]:
    """By pin, outputs that the cell itself reads included. Empty for a gate that is neither cell nor primitive.

    `taps` has for each of the cell's registers a buffer on its data, clear and preset, or -1 where there is none.
    """
    cell = netlist.cells.get(netlist.gate_types[gate])
    if gate not in netlist.gate_pins:
        node = netlist.gate_nodes[gate]
        return {pin.name: [(node, place)] for place, pin in enumerate(netlist.pins_of(gate)[1:])}
    if cell is None or len(taps) != len(cell.storage):
        return {}
    first, visited = len(cell.inputs), set()
    pins = [pin for pin in netlist.pins_of(gate) if pin.is_output and pin.name in cell.outputs]
    outputs = {pin.node: pin.name for pin in pins}
    pending = _entries(netlist, gate, cell, pins, ops, fanins)
    for storage, own in zip(cell.storage, taps):
        slots = storage.data, storage.clear, storage.preset
        pending += [(tap, (slot,)) for tap, slot in zip(own, slots) if slot is not None]
    reads: dict[str, list[Read]] = {}
    # The instance has a node for each step of the cell, so the two are walked side by side.
    for node, sources in pending:
        if node in visited:
            continue
        visited.add(node)
        if len(fanins[node]) != len(sources):
            return {}
        for place, slot in enumerate(sources):
            if slot < first:
                reads.setdefault(cell.inputs[slot], []).append((node, place))
            elif cell.steps[slot - first][1]:
                if fanins[node][place] in outputs:
                    reads.setdefault(outputs[fanins[node][place]], []).append((node, place))
                pending.append((fanins[node][place], cell.steps[slot - first][1]))
    return reads


def _entries(
    netlist: Netlist, gate: int, cell: Cell, outputs: list[Pin], ops: Sequence[int], fanins: Sequence[tuple[int, ...]]
) -> list[tuple[int, tuple[int, ...]]]:
    """The gate's outputs, each with the slots that it reads."""
    if cell.enables:
        if len(outputs) != 1 or outputs[0].name not in cell.enables:
            return []
        slots = cell.outputs[outputs[0].name], cell.enables[outputs[0].name]
        return [(node, (slot,)) for node, slot in zip(netlist.outputs_of(gate), slots)]
    entries, slots_of = [], {pin.node: cell.outputs[pin.name] for pin in outputs}
    for name, node, _ in outputs:
        slot = cell.outputs[name]
        reads = cell.steps[slot - len(cell.inputs)][1] if slot >= len(cell.inputs) else ()
        is_second_pin = slots_of.get(fanins[node][0]) == slot if ops[node] == BUF else False
        entries.append((node, (slot,) if is_second_pin or not reads else reads))
    return entries
