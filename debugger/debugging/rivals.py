"""A short input on which two fixes differ, so that the user can say which is meant."""

from __future__ import annotations

from collections.abc import Mapping

from debugger.debugging import effort
from debugger.debugging.behaviour import Behaviour, Bench, Outputs, differing_rows
from debugger.debugging.failures import moment_of
from debugger.netlist.model import Netlist
from debugger.records.phrases import literal
from debugger.simulation.bit_parallel import lowest
from debugger.vectors.model import digit_at
from debugger.vectors.names import split_select

_MOST_VALUES = 64  # of inputs, that one sentence lists


def difference(bench: Bench, first: Behaviour, rival: Behaviour) -> str:
    """Empty if they agree on all that was tried."""
    on_random, on_run = differing_rows(first.on_random, rival.on_random), differing_rows(first.on_run, rival.on_run)
    rows = _shortest_run(bench, on_random)
    inputs = {column.name: (column.ones, column.zeros) for column in bench.random.inputs}
    buses = _buses(bench.netlist, {name: inputs[name] for name in bench.netlist.input_ports if name in inputs})
    is_short = rows is not None and len(rows) <= effort.LONGEST_SHOWN_INPUT and len(rows) * len(buses) <= _MOST_VALUES
    if rows is not None and is_short:
        values = [f"{bus} = {', '.join(_value(inputs, bits, row) for row in rows)}" for bus, bits in buses.items()]
        when = ", cycle by cycle from the start" if bench.random.has_state else ""
        outputs = _outputs(bench.netlist, first.on_random, rival.on_random, rows[-1])
        return f"The fixes differ: {outputs}. These inputs show it{when}: {'; '.join(values)}."
    if on_run:
        outputs = _outputs(bench.netlist, first.on_run, rival.on_run, lowest(on_run))
        return f"In your own run, {moment_of(bench.run, lowest(on_run))}: {outputs}."
    if rows is not None:
        outputs = _outputs(bench.netlist, first.on_random, rival.on_random, rows[-1])
        return f"On random inputs, after {len(rows)} cycles: {outputs}."
    return ""


def _shortest_run(bench: Bench, differing: int) -> range | None:
    """The rows from the start of a trace to its first difference."""
    if not differing:
        return None
    if bench.random.traces is None:
        return range(lowest(differing), lowest(differing) + 1)
    found = ((trace, differing >> trace.start & ((1 << len(trace)) - 1)) for trace in bench.random.traces)
    return min((trace[: lowest(rows) + 1] for trace, rows in found if rows), key=len)


def _buses(netlist: Netlist, bits: Mapping[str, tuple[int, int]]) -> dict[str, list[str]]:
    """By port, its bits from the most significant."""
    ports = dict.fromkeys(split_select(bit)[0] if split_select(bit)[0] in netlist.buses else bit for bit in bits)
    return {port: [bit for bit in netlist.buses.get(port, [port]) if bit in bits] for port in ports}


def _value(values: Mapping[str, tuple[int, int]], bits: list[str], row: int) -> str:
    return literal("".join(digit_at(*values[bit], row) for bit in bits))


def _outputs(netlist: Netlist, first: Outputs, rival: Outputs, row: int) -> str:
    buses = _buses(netlist, {bit: first[bit] for bit in first if bit in rival})
    bus = next(bus for bus, bits in buses.items() if any(differing_rows(first, rival, bit) >> row & 1 for bit in bits))
    return f"{bus} is {_value(rival, buses[bus], row)} with this fix, and {_value(first, buses[bus], row)} with fix 1"
