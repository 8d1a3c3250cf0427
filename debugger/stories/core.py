"""The statements that together produce a value: back through the inputs that settle each node, row by row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from debugger.netlist.model import NO_GATE
from debugger.netlist.statements import MISSING
from debugger.stories.error_path import Spot
from debugger.stories.run import Run
from debugger.system.budget import Budget

_MOST_VISITS = 60_000


class Core(NamedTuple):
    """While all of these gates do what they do, the value stays. Some may be needless."""

    last_uses: dict[int, Spot]  # by gate
    since: int | None = None  # the row at which the search gave up


def core_of(run: Run, nodes: Sequence[int], row: int, budget: Budget) -> Core:
    netlist, last_uses, visits = run.netlist, dict[int, Spot](), 0
    ports = {node: (memory, port) for memory in netlist.memories for port in memory.reads for node in port.data}
    needed: dict[int, set[int]] = {row: set(nodes)}
    while needed:
        budget.check()
        row = max(needed)
        seen = needed.pop(row)
        pending = sorted(seen)
        for node in pending:
            sources, gate = run.settling(node, row), netlist.owners[node]
            if gate != NO_GATE and netlist.gate_types[gate] != MISSING:
                last_uses.setdefault(gate, Spot(node, row))
            if node in run.loads and row not in run.starts:
                needed.setdefault(row - 1, set()).add(run.loads[node])
            elif node in ports:
                memory, port = ports[node]
                sources, bit = port.address, port.data.index(node)
                for write in memory.writes:
                    rows = run.waves.ones[write.enables[bit]] & ((1 << row) - 1)
                    for own, other in zip(port.address, write.address):
                        rows &= run.waves.ones[other] if run.waves.value(own, row) else run.waves.zeros[other]
                    if rows:
                        pins = write.enables[bit], write.data[bit], *write.address
                        needed.setdefault(rows.bit_length() - 1, set()).update(pins)
            for source in sources:
                if source not in seen:
                    seen.add(source)
                    pending.append(source)
        visits += len(pending)
        if visits > _MOST_VISITS and needed:
            return Core(last_uses, row)
    return Core(last_uses)
