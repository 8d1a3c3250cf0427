import pytest

from debugger import InputError, Inspection, load
from designs import EXAMPLES
from tests.tui.driving import example


def test_connections_and_values_of_the_adder(tmp_path):
    view = Inspection(load(example("adder", tmp_path)))
    assert [pin.net for pin in view.gate("both_bc").inputs] == ["b", "cin"]
    assert (view.drivers("bc"), view.drivers("a"), view.loads("both_bc")) == (["both_bc"], [], ["any_two"])
    assert [view.wave("bc").at(row) for row in range(8)] == [bool(row & 3) for row in range(8)]
    assert view.corrected(["both_bc"], 1)("bc").at(1) is False
    assert view.corrected(["full_sum"], 1) is None
    with pytest.raises(InputError, match="Did you mean both_bc"):
        view.gate("both_bcc")


def test_buses_times_and_the_start_of_a_trace(tmp_path):
    view = Inspection(load(example("uart", tmp_path)))
    bus = next(signal for signal in view.signals() if len(signal.nets) > 1)
    assert view.bits(bus.name) == list(bus.nets) and view.bits(bus.nets[0]) == [bus.nets[0]]
    assert view.bits("bits/carry1") == [view.gate("bits/carry1").outputs[0].net]
    assert view.row_at("7", 0) == view.row_at(view.labels[7], 0) == 7
    with pytest.raises(InputError, match="outside the trace"):
        view.row_at(str(view.rows), 0)
    checks = [pair for signal in view.signals() if signal.is_checked for pair in zip(signal.nets, signal.given)]
    first = min(
        row for net, given in checks for row in range(view.rows) if {given.at(row), view.wave(net).at(row)} == {0, 1}
    )
    corrected = view.corrected(EXAMPLES["uart"].planted, 0, rows=range(first - 5, first + 1))
    for net, given in checks:
        assert all(given.at(row) in (None, corrected(net).at(row)) for row in range(first + 1))
        assert corrected(net).at(first + 1) is None
    assert view.corrected(EXAMPLES["uart"].planted, 0, rows=range(first, first + 1)) is None  # too late to act


def test_a_corrected_trace_gives_every_expected_value(tmp_path):
    view = Inspection(load(example("uart", tmp_path)))
    corrected = view.corrected(EXAMPLES["uart"].planted, 0)
    checks = [pair for signal in view.signals() if signal.is_checked for pair in zip(signal.nets, signal.given)]
    assert checks
    for net, given in checks:
        assert not given.ones & ~corrected(net).ones and not given.zeros & ~corrected(net).zeros
