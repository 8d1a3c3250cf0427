"""User-defined primitives. A table with state is recognised as a flip-flop or a latch by what it does."""

from __future__ import annotations

import re
from itertools import product
from typing import NamedTuple

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import MUX, NOT, STATE, UNKNOWN
from debugger.netlist.readers.functions import add_table
from debugger.netlist.readers.verilog.syntax import NAME, Refusal, unescaped, unreadable

_MOST_INPUTS = 10
_EDGES = {"r": "01", "p": "01", "f": "10", "n": "10", "*": "??"}
_KEYWORDS = {"input", "output", "reg"}


class _Row(NamedTuple):
    levels: list[str]  # by input, one symbol, or two for an edge
    state: str
    result: str


def udp_cell(name: str, text: str) -> Cell:
    """`text` runs from after the name to before `endprimitive`."""
    parts = re.fullmatch(r"\s*\(([^;]*)\)\s*;(.*?)\btable\b(.*)\bendtable\s*", text, re.DOTALL)
    ports = (
        [unescaped(w) for w in re.findall(NAME, re.sub(r"=[^,]*", "", parts[1])) if w not in _KEYWORDS] if parts else []
    )
    if parts is None or len(ports) < 2:
        raise unreadable(f"primitive {name} {text}")
    cell = Cell(name, ports[1:], port_order=ports)
    rows = [_row(line, len(cell.inputs)) for line in parts[3].lower().split(";") if line.strip()]
    initial = re.search(r"=\s*(?:1'[bB])?([01])\b", parts[1] + parts[2])
    if len(cell.inputs) > _MOST_INPUTS:
        cell.unsupported = f"its table has more than {_MOST_INPUTS} inputs"
    elif any(row.state for row in rows):
        _add_storage(cell, rows, None if initial is None else initial[1] == "1")
    else:
        _add_function(cell, rows)
    cell.outputs = {ports[0]: cell.outputs.get("", 0)}
    return cell


def _row(line: str, inputs: int) -> _Row:
    levels, *rest = "".join(line.split()).split(":")
    symbols = [_EDGES.get(symbol, symbol.strip("()")) for symbol in re.findall(r"\(..\)|.", levels)]
    is_known = all(symbol and not symbol.strip("01xzb?") for symbol in symbols)
    if not is_known or len(symbols) != inputs or [len(field) for field in rest] not in ([1], [1, 1]):
        raise Refusal(f"the table's row `{' '.join(line.split())}` does not fit {inputs} inputs", "Correct the row.")
    return _Row(symbols, rest[0] if len(rest) == 2 else "", rest[-1])


def _fits(symbol: str, bit: int) -> bool:
    return symbol in ("?", "b", "", str(bit))


def _result(rows: list[_Row], now: int, state: int, changed: int | None) -> int | None:
    """The output once the inputs are the bits of `now`; None for x. Rows without an edge come first."""
    for with_edge in (False, True):
        for row in rows:
            if (
                any(len(symbol) == 2 for symbol in row.levels) == with_edge
                and _fits(row.state, state)
                and all(
                    _fits(symbol[-1], now >> pin & 1)
                    and (len(symbol) == 1 or (pin == changed and _fits(symbol[0], ~now >> pin & 1)))
                    for pin, symbol in enumerate(row.levels)
                )
            ):
                return {"0": 0, "1": 1, "-": state}.get(row.result)
    return None


def _tables(values: list[int | None]) -> tuple[int, int]:
    ones, zeros = (sum(1 << row for row, value in enumerate(values) if value == bit) for bit in (1, 0))
    return ones, zeros


def _add_function(cell: Cell, rows: list[_Row]) -> None:
    pins = list(range(len(cell.inputs)))
    values = [_result(rows, now, 0, None) for now in range(1 << len(pins))]
    ones, zeros = _tables(values)
    slot = add_table(cell, pins, ones, zeros)
    cell.outputs[""] = (
        cell.add(MUX, add_table(cell, pins, ones | zeros), cell.add(UNKNOWN), slot) if None in values else slot
    )


def _add_storage(cell: Cell, rows: list[_Row], initial: bool | None) -> None:
    """Inputs that give x, such as a notifier's change or a wrong supply, are taken never to occur."""
    pins, settings = list(range(len(cell.inputs))), range(1 << len(cell.inputs))
    results = {(now, q, pin): _result(rows, now, q, pin) for now, q, pin in product(settings, (0, 1), pins)}
    seen = [{results[now, q, pin] for q in (0, 1) for pin in pins} - {None} for now in settings]
    # A setting forces a value if every way of arriving there gives it, also from the other value.
    forced = [
        min(values, key=str)
        if len(values) == 1 and any(results[now, q, pin] == 1 - q for q in (0, 1) for pin in pins)
        else None
        for now, values in enumerate(seen)
    ]
    edges = {
        (pin, now >> pin & 1) for (now, q, pin), value in results.items() if forced[now] is None and value == 1 - q
    }

    def when(*wanted: int) -> int | None:
        table = _tables([int(forced[now] in wanted) if seen[now] else None for now in settings])
        return add_table(cell, pins, *table) if table[0] else None

    cell.outputs[""] = state = cell.add(STATE)
    if not edges and (enable := when(0, 1)) is not None:
        cell.storage.append(Storage(state, add_table(cell, pins, *_tables(forced)), enable, None, None, True, initial))
    elif len(edges) == 1:
        ((clock, level),) = edges
        after = [now & ~(1 << clock) | level << clock for now in settings]
        loads = [results[now, q, clock] if forced[now] is None else None for q in (0, 1) for now in after]
        data = add_table(cell, [*pins, state], *_tables(loads))
        pulse = clock if level else cell.add(NOT, clock)
        cell.storage.append(Storage(state, data, pulse, when(0), when(1), False, initial))
    else:
        cell.unsupported = "its table is neither a latch nor a flip-flop with one clock edge"
