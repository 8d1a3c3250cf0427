"""Blocking assignments to plain registers, whose new value a simulator may let through to the next register."""

from __future__ import annotations

import re
from collections.abc import Sequence

from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.netlist.statements import blocking_race


def race_warnings(netlist: Netlist, blocking_gates: Sequence[int]) -> list[str]:
    def block_of(gate: int) -> tuple[str, str, int]:
        return netlist.gate_names[gate].rpartition("/")[0], netlist.gate_files[gate], netlist.gate_lines[gate]

    by_block: dict[tuple[str, str, int], list[int]] = {}
    for gate in blocking_gates:
        by_block.setdefault(block_of(gate), []).append(gate)
    warnings: dict[tuple[str, int], str] = {}  # one for all instances
    for block, gates in by_block.items():
        _, file, line = block
        if (file, line) in warnings:
            continue
        loads = [register.data for register in netlist.registers if block_of(register.gate) != block]
        read_by_others = set(fanin_cone(netlist, loads))
        for gate in gates:
            if netlist.gate_nodes[gate] in read_by_others:
                signal = re.sub(r".*/|\[\d+\]$", "", netlist.gate_names[gate])
                warnings.setdefault((file, line), f"{file}:{line}: {blocking_race(signal)}")
    return list(warnings.values())
