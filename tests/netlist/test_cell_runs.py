import random
from dataclasses import fields

import pytest

from debugger.netlist.pins import pins_at
from debugger.netlist.readers import verilog
from debugger.netlist.readers.liberty import liberty_cells
from debugger.netlist.readers.options import ReadOptions
from debugger.system.errors import InputError
from tests.netlist.mapped import as_if_large, liberty, random_design

CELLS = liberty_cells(liberty(), "small.lib")
SLIPS = [
    (".A(", ".Q("),
    (".Y(", ".A("),
    (".A(", ".Y("),
    ("),", ")"),
    ("),", "),,"),
    (");", ",);"),
    (");", ")"),
    ("nand2", "nand9"),
    ("nand2", "wire"),
    ("wY[", "wY[9"),
    ("wY[", "wQ["),
    (".A(", ".A(a), .B("),
    (".A(", ".A(b "),
    (".Y(", ".Y(1'b0), .VGND("),
    (".Y(", ".Y(a[1]), .VGND("),
    (".A(", ".A(y[5]), .VGND("),
]


def outcome(path, bulk=True):
    """Every field in its order, so that the numbering counts, or else the error."""
    try:
        netlist = verilog.read([str(path)], CELLS, ReadOptions(), bulk)
    except InputError as error:
        return str(error)
    values = [getattr(netlist, field.name) for field in fields(netlist)]
    return [list(value.items() if hasattr(value, "items") else value or ()) for value in values]


@pytest.mark.parametrize("seed", range(12))
def test_every_lane_gives_the_netlist_that_adding_each_cell_does(tmp_path, monkeypatch, seed):
    path = tmp_path / "d.v"
    path.write_text(random_design(random.Random(seed), 150))
    expected = outcome(path, bulk=False)
    assert not isinstance(expected, str)
    assert outcome(path) == expected
    for compiled in (False, True):
        as_if_large(monkeypatch, compiled)
        assert outcome(path) == expected


@pytest.mark.parametrize(("right", "wrong"), SLIPS)
def test_a_slip_within_a_run_has_the_same_outcome_in_every_lane(tmp_path, monkeypatch, right, wrong):
    path, text = tmp_path / "d.v", random_design(random.Random(1), 80)
    for share in (3, 5, 7):
        start = len(text) * share // 10
        path.write_text(text[:start] + text[start:].replace(right, wrong, 1))
        expected = outcome(path, bulk=False)
        with monkeypatch.context() as patch:
            as_if_large(patch)
            assert outcome(path) == expected


def test_pins_are_found_by_node(tmp_path, monkeypatch):
    (tmp_path / "d.v").write_text(random_design(random.Random(2), 150))
    for _ in range(2):
        netlist = verilog.read([str(tmp_path / "d.v")], CELLS, ReadOptions())
        nodes = set(range(0, len(netlist.ops), 3))
        expected = [(gate, pin) for gate, pins in netlist.gate_pins.items() for pin in pins if pin.node in nodes]
        assert pins_at(netlist.gate_pins, nodes) == expected != []
        as_if_large(monkeypatch)
