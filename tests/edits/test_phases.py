"""An edit in the cycle model must act as the same edit does in the source."""

import random

import pytest

from debugger import Inputs, Options, diagnose, find_fix, load
from debugger.api.case import loaded
from debugger.diagnosis import strategies
from designs import EXAMPLES
from tests.netlist.clocked import KINDS, Circuit

CROSSING = EXAMPLES["crossing"]
RIGHT = ("request_second (a_clk", "request_second (slow_clk")


@pytest.fixture(params=["short", "long"])
def length(request, monkeypatch):
    if request.param == "long":
        monkeypatch.setattr(strategies, "LONG", 0)


@pytest.mark.usefixtures("length")
@pytest.mark.parametrize(
    ("right", "wrong", "gate", "edit"),
    [
        ("request_second (slow_clk", "request_second (a_clk", "request_second", "read slow_clk instead of a_clk"),
        ("divider (b_clk", "divider (a_clk", "divider", "read b_clk instead of a_clk"),
        ("valid_bit (slow_clk, reset", "valid_bit (slow_clk, busy", "valid_bit", "instead of busy"),
        ("reset, fresh, valid", "reset, request_seen, valid", "valid_bit", "read fresh instead of request_seen"),
        ("xor        arrives", "or         arrives", "arrives", "change or to xor"),
        ("not        halves", "buf        halves", "halves", "change buf to not"),
    ],
)
def test_the_edit_that_undoes_an_error_is_found_and_written(tmp_path, right, wrong, gate, edit):
    with open(CROSSING.design[0]) as stream:
        (tmp_path / "d.v").write_text(stream.read().replace(*RIGHT).replace(right, wrong))
    case = load(Inputs(design=tmp_path / "d.v", vectors=CROSSING.vectors))
    result = diagnose(case, Options(refute=False))
    reason = next(candidate.reason for candidate in result.candidates[:3] if candidate.gates == (gate,))
    assert reason.startswith("one edit fits all 99 cycles")
    assert edit in reason
    assert find_fix(case, result, [gate]) is not None


@pytest.mark.usefixtures("length")
def test_a_clock_buffer_that_reads_a_register_can_still_make_the_edges(tmp_path):
    with open(CROSSING.design[0]) as stream:
        text = stream.read().replace(*RIGHT)
    text = text.replace("flip_flop  divider (b_clk", "buf tree (k, acknowledge); flip_flop divider (k")
    (tmp_path / "d.v").write_text(text)
    result = diagnose(load(Inputs(design=tmp_path / "d.v", vectors=CROSSING.vectors)), Options(refute=False))
    assert ("tree",) in [candidate.gates for candidate in result.candidates]


def test_wrong_gates_in_clock_paths_are_confirmed_by_an_edit(tmp_path, monkeypatch):
    monkeypatch.setattr(strategies, "LONG", 0)
    tried = 0
    for seed in range(10):
        circuit, rng = Circuit(seed, 5), random.Random(seed)
        circuit.record(tmp_path, 80)
        pins = {gate[2] for gate in circuit.gates if gate[0] == "buf #1"}
        gates = [gate for gate in circuit.gates if gate[1] in pins and gate[0] in ("and", "or")]
        for gate in gates[:1]:
            gate[0] = rng.choice([kind for kind in KINDS if kind != gate[0]])
            (tmp_path / "design.v").write_text(circuit.text())
            case = load(Inputs(design=tmp_path / "design.v", vectors=tmp_path / "run.vcd"))
            result, name = diagnose(case, Options(refute=False)), f"g{gate[1][1:]}"
            netlist = loaded(case).netlist
            if result.status != "pass" and not netlist.phasing.unsettled:
                assert len(netlist.outputs_of(netlist.gate_ids[name])) > 1
                assert next(c.reason for c in result.candidates if c.gates == (name,)).startswith("one edit fits")
                tried += 1
    assert tried >= 3
