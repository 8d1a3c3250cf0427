"""The relations between operations, and constant propagation, against truth tables written out here."""

from itertools import product

import pytest

from debugger.netlist.constant_propagation import propagate_constants
from debugger.netlist.model import AND, BUF, INPUT, MUX, NAND, NOR, NOT, ONE, OR, XNOR, XOR, ZERO
from debugger.netlist.operations import complement, de_morgan, inverted_like, uninverted

# From the row of all zeros on, with the first input leading.
TABLES = {AND: "0001", NAND: "1110", OR: "0111", NOR: "1000", XOR: "0110", XNOR: "1001"}
TABLES |= {BUF: "01", NOT: "10", ZERO: "0", ONE: "1", MUX: "00110101"}


@pytest.mark.parametrize("op", TABLES.keys() - {MUX})
def test_relations(op):
    assert all(a != b for a, b in zip(TABLES[op], TABLES[complement(op)], strict=True))
    assert TABLES[uninverted(op)][0] == "0" and inverted_like(uninverted(op), op) == op
    if op in (AND, NAND, OR, NOR):
        assert TABLES[de_morgan(op)] == TABLES[op][::-1]


@pytest.mark.parametrize("op", TABLES)
def test_a_value_is_known_just_when_the_open_inputs_cannot_change_it(op):
    arity = len(TABLES[op]).bit_length() - 1
    ops, fanins = [INPUT] * arity + [op], [()] * arity + [tuple(range(arity))]
    rows = dict(zip(product((False, True), repeat=arity), TABLES[op]))
    for levels in product((False, True, None), repeat=arity):
        given = {node: level for node, level in enumerate(levels) if level is not None}
        possible = {value == "1" for row, value in rows.items() if all(row[n] == given[n] for n in given)}
        expected = given | {arity: possible.pop()} if len(possible) == 1 else given
        assert propagate_constants(ops, fanins, range(arity + 1), given) == expected
