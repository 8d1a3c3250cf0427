"""How the operations relate to each other, for code that builds or edits logic. `semantics` says what they compute.

These two modules alone know how the operations are numbered.
"""

from __future__ import annotations

from debugger.netlist.model import INPUT, ONE, STATE, UNKNOWN, ZERO

OPERATIONS = range(STATE + 1)
FREE = frozenset({INPUT, UNKNOWN, STATE})  # no fan-in decides their value


def constant(value: int) -> int:
    return ONE if value else ZERO


def complement(op: int) -> int:
    """NAND for AND, BUF for NOT, ONE for ZERO, and so on. Like the functions below, it is not for MUX or FREE."""
    return op ^ 1


def uninverted(op: int) -> int:
    """AND for both AND and NAND, and so on."""
    return op & ~1


def inverted_like(op: int, model: int) -> int:
    """The uninverted `op`, or its complement if `model` inverts."""
    return op | model & 1


def de_morgan(op: int) -> int:
    """For AND, OR and their complements: the operation that gives the same value from inverted inputs."""
    return op ^ 3
