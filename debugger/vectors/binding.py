"""The last step of every reader: from each bit's digits to checked observations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.vectors.model import Column, Observations
from debugger.vectors.names import Names

_ONES = str.maketrans("x", "0")
_ZEROS = str.maketrans("01x", "100")
_OTHER_LINES = 1_000_000  # room for titles, comments and empty lines


def masks_of(digits: str) -> tuple[int, int]:
    """The rows that hold 1 and those that hold 0, from a `0`, `1` or `x` for each row."""
    backwards = digits[::-1]
    if "x" in backwards:
        return int(backwards.translate(_ONES), 2), int(backwards.translate(_ZEROS), 2)
    ones = int(backwards, 2)
    return ones, ones ^ ((1 << len(digits)) - 1)


def some_of(names: Sequence[str], shown: int = 5) -> str:
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest


def check_row_count(rows: int, path: str) -> None:
    if rows > limits.ROWS:
        raise InputError(f"the file holds more than {limits.ROWS:,} vectors", "Split it, or cut it short.", path)


def lines_of(text: str, path: str) -> list[str]:
    """Counted first, since the lines of a file far over the limit would not fit in memory."""
    check_row_count(text.count("\n") - _OTHER_LINES, path)
    return text.split("\n")


def bind(
    names: Names,
    bits: Iterable[tuple[str, str]],
    rows: int,
    path: str,
    line_of: Callable[[int], int | None] = lambda row: None,
) -> Observations:
    """Observations from pairs of a bit's name and its digits. With state, all rows are one trace.

    An inout's value is both applied from outside and expected. Given twice, it is first the one and then the other.
    """
    netlist = names.netlist
    inputs: dict[str, Column] = {}
    expected: dict[str, Column] = {}
    echoed: dict[str, Column] = {}
    for bit, digits in bits:
        ones, zeros = masks_of(digits)
        node = names.node(bit)
        if bit in netlist.inputs and not (bit in inputs and bit in netlist.outputs):
            if bit in netlist.outputs and netlist.outputs[bit] != netlist.inputs[bit]:
                echoed[bit] = Column(bit, netlist.outputs[bit], ones, zeros)
            columns, node = inputs, netlist.inputs[bit]
        else:
            columns = expected
        assert node is not None
        if old := columns.get(bit):
            if clash := (old.ones & zeros) | (old.zeros & ones):
                line = line_of((clash & -clash).bit_length() - 1)
                raise InputError(f"{bit} is given twice, with different values", "Keep one of them.", path, line)
            ones, zeros = ones | old.ones, zeros | old.zeros
        columns[bit] = Column(bit, node, ones, zeros)
    checked = list((echoed | expected).values())
    if names.needs_outputs and not netlist.assertions and not any(c.ones or c.zeros for c in checked):
        remedy = f"Give values for an output of {netlist.top}: {some_of(list(netlist.outputs)) or 'it has none'}."
        raise InputError("no output has an expected value, so nothing can be checked", remedy, path)
    observations = Observations(rows, list(inputs.values()), checked, [range(rows)] if netlist.states else None)
    clocks = [*names.clocks, *(netlist.phasing.clocks if netlist.phasing else ())]
    if absent := [port for port in netlist.input_ports if port not in inputs and port not in clocks]:
        observations.warnings.append(f"{path}: inputs that it does not give count as unknown: {some_of(absent)}")
    return observations
