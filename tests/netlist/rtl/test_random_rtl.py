import pytest

from tests.netlist.differential import as_rtl, differing, faults, random_stimulus
from tests.netlist.rtl.random_rtl import KINDS, random_rtl
from tests.support import tool


@pytest.mark.parametrize(
    ("first", "options"),
    [(0, {"suspects": "statement"}), (30, {"suspects": "statement", "register_bits": 0}), (60, {"suspects": "gate"})],
)
def test_random_rtl_equals_icarus(tmp_path, first, options):
    tool("iverilog"), tool("yosys")
    designs = {f"top{seed}": random_rtl(seed) for seed in range(first, first + 30)}
    assert {piece.kind for pieces in designs.values() for piece in pieces} == set(KINDS)
    stimulus, reader = random_stimulus(first), as_rtl(**options)
    found, compared = differing(designs, stimulus, tmp_path, reader)
    assert compared >= 28
    assert [name for name in found if faults(designs[name], stimulus, tmp_path, reader)] == []
