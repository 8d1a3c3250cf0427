"""What each operation computes, for the simulators and the encoders alone.

An operation other than MUX folds its inputs with AND, OR or XOR, and may invert the result. A constant folds nothing.
These are tables by operation, since hot loops cannot afford a call, and Numba reads them as constants.
"""

from __future__ import annotations

from debugger.netlist.model import AND, BUF, NAND, NOR, NOT, ONE, OR, XNOR, XOR
from debugger.netlist.operations import OPERATIONS


def _table(*members: int) -> tuple[bool, ...]:
    return tuple(op in members for op in OPERATIONS)


IS_AND = _table(AND, NAND)  # a 0 on any input controls it
IS_OR = _table(OR, NOR)  # a 1 on any input controls it
IS_PARITY = _table(XOR, XNOR, BUF, NOT)  # no input controls it
INVERTS = _table(NAND, NOR, XNOR, NOT, ONE)
