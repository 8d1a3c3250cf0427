"""Boolean functions as steps of a cell."""

from __future__ import annotations

from debugger.netlist.cell import Cell
from debugger.netlist.model import AND, MUX, NOT, ONE, OR, XOR, ZERO


def add_table(cell: Cell, slots: list[int], ones: int, zeros: int | None = None) -> int:
    """The slot of a function of `slots`. Bit `i` of a table is the row in which input `k` is bit `k` of `i`.

    A row in neither `ones` nor `zeros` may take any value, and an input that then does not matter is not read.
    """
    made: dict[tuple[int, int, int], int] = {}

    def build(count: int, ones: int, zeros: int) -> int:
        if (count, ones, zeros) not in made:
            made[count, ones, zeros] = split(count, ones, zeros) if ones and zeros else cell.add(ONE if ones else ZERO)
        return made[count, ones, zeros]

    def split(count: int, ones: int, zeros: int) -> int:
        half, select = 1 << (count - 1), slots[count - 1]
        (high_ones, low_ones), (high_zeros, low_zeros) = divmod(ones, 1 << half), divmod(zeros, 1 << half)
        if not (low_ones & high_zeros or low_zeros & high_ones):
            return build(count - 1, low_ones | high_ones, low_zeros | high_zeros)
        if not low_ones:
            return cell.add(AND, select, build(count - 1, high_ones, high_zeros)) if high_zeros else select
        if not high_ones:
            inverse = cell.add(NOT, select)
            return cell.add(AND, inverse, build(count - 1, low_ones, low_zeros)) if low_zeros else inverse
        if not high_zeros:
            return cell.add(OR, select, build(count - 1, low_ones, low_zeros))
        if not low_zeros:
            return cell.add(OR, cell.add(NOT, select), build(count - 1, high_ones, high_zeros))
        low = build(count - 1, low_ones, low_zeros)
        if (low_ones, low_zeros) == (high_zeros, high_ones):
            return cell.add(XOR, select, low)
        return cell.add(MUX, select, low, build(count - 1, high_ones, high_zeros))

    every = (1 << (1 << len(slots))) - 1
    return build(len(slots), ones & every, every & (~ones if zeros is None else zeros))
