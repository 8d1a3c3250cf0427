"""Latches in the scan view."""

from debugger import Inputs, check, load


def test_a_latch_loads_its_data_while_open_and_its_state_while_shut(tmp_path):
    (tmp_path / "latch.v").write_text("module top(input e, d, output reg q); always @* if (e) q <= d; endmodule")
    rows = [f"{e},{d},{q},{d if e else q}\n" for e in (0, 1) for d in (0, 1) for q in (0, 1)]
    (tmp_path / "all.csv").write_text("e,d,q.state,q.next\n" + "".join(rows))
    found = check(load(Inputs("latch.v", vectors="all.csv", scan=True, directory=tmp_path)))
    assert (found.total, found.failing) == (8, 0)
