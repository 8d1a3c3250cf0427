import random

import pytest

from debugger import InputError, Inputs, check, diagnose, load, load_design, save_vectors
from debugger.api.case import loaded
from debugger.system import limits
from tests.diagnosis.circuits import can_meet, freed
from tests.netlist.clocked import KINDS, Circuit
from tests.support import shared


def recorded(folder):
    return load(Inputs(design=folder / "design.v", vectors=folder / "run.vcd"))


def table(folder, body, rows, ports="input clk, d, output reg p = 0, output reg q = 0", **options):
    (folder / "d.v").write_text(f"module m ({ports});\n{body}\nendmodule\n")
    (folder / "v.csv").write_text(rows.replace(" ", "\n") + "\n")
    return load(Inputs(design=folder / "d.v", vectors=folder / "v.csv", **options))


@pytest.mark.parametrize("delays", [True, False])
def test_random_circuits_equal_icarus(tmp_path, delays):
    compared = 0
    for seed in range(20):
        Circuit(seed, 3 + seed % 8, delays).record(tmp_path, 120)
        case = recorded(tmp_path)
        if delays or not case.warnings:  # in a race, Icarus without delays may go either way
            evidence = loaded(case).evidence()
            assert (seed, evidence.wrong_rows, evidence.doubtful_rows) == (seed, 0, 0)
            assert all(ones | zeros == evidence.all_rows for ones, zeros in evidence.checks.values())
            compared += 1
    assert compared >= 10


def test_small_circuits_give_the_candidates_of_brute_force(tmp_path):
    failed = 0
    for seed in range(16):
        circuit, rng = Circuit(seed, 3), random.Random(seed)
        circuit.record(tmp_path, 14)
        gate = rng.choice([gate for gate in circuit.gates if gate[0] in (*KINDS, "buf #1")])
        gate[0] = "not" if gate[0] == "buf #1" else rng.choice([kind for kind in KINDS if kind != gate[0]])
        (tmp_path / "design.v").write_text(circuit.text())
        case = recorded(tmp_path)
        netlist, observations = loaded(case).netlist, loaded(case).observations
        if max(map(len, netlist.more_outputs.values()), default=0) < 3 and check(case).failing:
            result = diagnose(case)
            names = enumerate(netlist.gate_names)
            expected = {(name,) for index, name in names if can_meet(netlist, observations, 0, freed(netlist, [index]))}
            assert {candidate.gates for candidate in result.candidates} == expected
            assert (f"g{gate[1][1:]}",) in expected
            failed += 1
    assert failed >= 3


def test_saved_rows_read_back_the_same(tmp_path):
    Circuit(5, 6).record(tmp_path, 40)
    case = recorded(tmp_path)
    save_vectors(case, str(tmp_path / "rows.csv"))
    again = load(Inputs(design=tmp_path / "design.v", vectors=tmp_path / "rows.csv"))
    assert sorted(loaded(again).observations.inputs) == sorted(loaded(case).observations.inputs)
    assert loaded(again).observations.labels == loaded(case).observations.labels


DIVIDER = "always @(posedge clk) p <= !p; always @(negedge p) q <= d;"
TWO_CLOCKS = "always @(posedge clk) p <= !p; always @(posedge d) q <= p;"
COUNTER = "always @(posedge clk) begin p <= d; q <= q ^ d; end"


@pytest.mark.parametrize(
    ("body", "rows"),
    [
        (DIVIDER, "d,p,q 1,0,0 1,1,0 0,0,1 0,1,1 0,0,0"),
        (DIVIDER, "clk,d,p,q C,1,1,0 0,1,1,0 C,1,0,1"),
        (TWO_CLOCKS, "clk,d,p,q 0,0,0,0 1,1,1,0 0,0,1,0 1,1,0,1"),
        (TWO_CLOCKS, "clk,d,p,q C,0,1,0 0,C,1,1 C,0,0,1 C,C,1,0"),
        (COUNTER, "clk,d,p,q C,1,1,1 C,0,0,1 C,1,1,0"),
        (COUNTER, "clk,d,p,q 0,0,0,0 0,1,0,0 1,1,1,1 1,0,1,1"),
        (COUNTER, "time,d,p,q 0+,1,0,0 1,1,1,1 1+,1,1,1 2,1,1,0"),
    ],
)
def test_tables_give_cycles_pulses_or_levels(tmp_path, body, rows):
    assert not check(table(tmp_path, body, rows)).failing
    assert check(table(tmp_path, body, rows[:-1] + "10"[int(rows[-1])])).failing


def test_a_table_must_give_each_of_several_clocks(tmp_path):
    with pytest.raises(InputError, match="several clocks, and the table has no column for d"):
        table(tmp_path, TWO_CLOCKS, "clk,p 0,0 1,1")


def waveform(folder, body, changes, ports="input clk, r, d, output reg q = 1", **options):
    """`changes` are pairs of a time and VCD values, in which each port's code is its first letter."""
    (folder / "d.v").write_text(f"module m ({ports});\n{body}\nendmodule\n")
    head = "".join(f"$var wire 1 {name[0]} {name} $end\n" for name in ("clk", "r", "d", "q"))
    clock = [(time, f"{time // 5 % 2}c") for time in range(0, 50, 5)]
    steps = "".join(f"#{time}\n" + values.replace(" ", "\n") + "\n" for time, values in sorted(clock + changes))
    text = f"$timescale 1ns $end\n$scope module m $end\n{head}$upscope $end\n$enddefinitions $end\n{steps}"
    (folder / "w.vcd").write_text(text)
    return load(Inputs(design=folder / "d.v", vectors=folder / "w.vcd", **options))


@pytest.mark.parametrize(
    "body",
    [
        "always @(posedge clk or posedge r) if (r) q <= 0; else q <= q;",
        "and (k, clk, r); always @(posedge k) q <= d;",
        "reg p; always @(posedge clk) p <= d; always @* if (r) q <= d;",
    ],
)
def test_a_pulse_between_edges_acts(tmp_path, body):
    run = [(0, "0r 0d 1q"), (16, "1r"), (18, "0r")]
    assert not check(waveform(tmp_path, body, [*run, (16, "0q")])).failing
    (failure,) = check(waveform(tmp_path, body, run)).failures
    assert (failure.cycle, failure.label) == (4, "18 ns, r falls")


def test_a_reset_before_the_first_edge_counts_under_the_strict_reading(tmp_path):
    body, ports = "always @(posedge clk or posedge r) if (r) q <= 1; else q <= q;", "input clk, r, d, output reg q"
    run = [(0, "0r 0d xq"), (1, "1r 1q"), (3, "0r")]
    assert check(waveform(tmp_path, body, run, ports)).unknowns == 1
    verdict = check(waveform(tmp_path, body, run, ports, strict_x=True))
    assert (verdict.failing, verdict.unknowns) == (0, 0)


def test_one_clock_keeps_a_row_for_each_cycle_unless_asked(tmp_path):
    body, run = "and (k, clk, r); always @(posedge k) q <= d;", [(0, "0r 0d 1q"), (12, "1r"), (22, "0r")]
    assert check(waveform(tmp_path, body, run)).failures[0].label == "25 ns"
    assert check(waveform(tmp_path, body, run, every_edge=True)).failures[0].label == "20 ns, clk falls in its cycle 2"
    assert check(waveform(tmp_path, body, run, every_edge=True, until="19ns")).cycles == 4


def test_outputs_that_have_not_settled_are_not_checked(tmp_path):
    body = "always @(posedge clk or posedge r) if (r) q <= 0; else q <= d;"
    run = [(0, "0r 1d 1q"), (11, "0d"), (16, "1r"), (17, "0r"), (18, "0q"), (21, "1d"), (28, "1q")]
    case = waveform(tmp_path, body, run)
    assert not check(case).failing
    assert "take up to 3 ns to settle" in case.warnings[0]


def test_only_a_race_that_happens_is_named(tmp_path):
    body = "reg k = 0; always @(posedge clk) begin k <= !k; p <= d; end always @(posedge k) q <= p;"
    assert not table(tmp_path, body, "d,q 0,0 1,0 1,0 1,1").warnings[1:]
    (_, race) = table(tmp_path, body, "d,q 0,0 0,0 1,0 1,1").warnings
    assert race.startswith("race in cycle 4 (line 4, clk rises in its cycle 2): p changes")
    assert "the derived clock of q" in race


def test_a_counter_that_resets_itself(tmp_path):
    body = "and (k, p, q); always @(posedge clk or posedge k) if (k) {q, p} <= 0; else {q, p} <= {q ^ p, !p};"
    assert check(table(tmp_path, body, "p,q 0,0 1,0 0,1 0,0 1,0")).failing == 0
    assert check(table(tmp_path, body, "p,q 0,0 1,0 0,1 1,1")).failing == 1


def test_a_loop_of_alternating_latches_beside_a_falling_edge(tmp_path):
    body = "reg m = 0; always @* if (!clk) m <= p ^ d; always @* if (clk) p <= m; always @(negedge clk) q <= p;"
    body += "reg other = 0; always @(posedge clk) other <= d;"
    evidence = loaded(table(tmp_path, body, "d,p,q 1,0,0 0,1,1 1,1,1 0,0,0 1,0,0 0,1,1")).evidence()
    assert (evidence.wrong_rows, evidence.doubtful_rows) == (0, 0)


def test_a_loop_that_does_not_settle_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"register q is in a loop .* does not settle in cycle 2"):
        table(tmp_path, "always @* if (clk) q <= q ^ d;", "d,q 0,0 1,0 0,0")


def test_limits_on_clocks(tmp_path):
    def chain(count, clock):
        body = "".join(f"always @(posedge {clock}[{i}]) q[{i + 1}] <= !q[{i + 1}];\n" for i in range(count))
        text = f"module m (input [{count}:0] c, output reg [{count}:0] q);\nalways @(posedge c[0]) q[0] <= !q[0];"
        (tmp_path / "d.v").write_text(f"{text}\n{body}endmodule\n")
        return load_design(Inputs(design=tmp_path / "d.v"))

    chain(limits.CLOCKS, "c")
    with pytest.raises(InputError, match="has 257 clock inputs, and at most 256"):
        chain(limits.CLOCKS + 1, "c")
    chain(limits.CLOCK_DEPTH - 1, "q")
    with pytest.raises(InputError, match="chain of more than 64 registers"):
        chain(limits.CLOCK_DEPTH, "q")


@pytest.mark.parametrize("block", ["caravel_clocking.v", "housekeeping.v.gz", "spare_logic_block.v"])
def test_caravel_loads_with_its_state(block):
    library = shared("data/libs/sky130hd/sky130hd_tt.lib.gz")
    netlist = load_design(Inputs(design=shared(f"data/openlane-postroute/{block}"), lib=library))._netlist
    assert len(netlist.states) == len(netlist.registers) > 0
