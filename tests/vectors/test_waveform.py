import gzip
import subprocess

import pytest

from debugger.system.errors import InputError
from debugger.vectors.dump import open_dump
from tests.support import shared, tool
from tests.vectors.reading import read_observations
from tests.vectors.shells import digits, read, shell, words

CLOCKED = shell("clk d:1:0", "q", "u/n", clock="clk")
PORTS = "1 c clk, 2 d d [1:0], 1 q q"
# At 15 the input and the output change together with the edge.
RUN = "#0 0c b1_d xq 0n #5 1c 0q #10 0c b10_d #15 b11_d 1q 1c 1n #20 0c #25 1c"


def vcd(scopes, run):
    """`scopes` pairs paths with their variables; an underscore in `run` is a space within a line."""
    lines = ["$timescale 10 ns $end"]
    for path, variables in scopes:
        lines += [f"$scope module {name} $end" for name in path.split(".")]
        lines += [f"$var wire {variable.strip()} $end" for variable in variables.split(",")]
        lines += ["$upscope $end"] * len(path.split("."))
    return "\n".join([*lines, "$enddefinitions $end", *(word.replace("_", " ") for word in run.split()), ""])


GOOD = vcd([("tb", "1 c clk"), ("tb.dut", PORTS), ("tb.dut.u", "1 n n")], RUN)


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        gzip.compress(GOOD.encode(), mtime=0),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace(" d [1:0]", " D[2:1]").strip(),
        vcd([("tb.dut", "1 c clk"), ("tb.dut", "2 d d"), ("tb.dut", "1 q q, 1 n other")], RUN),
        vcd([("tb", PORTS), ("tb.dut", PORTS + ", 1 n other")], RUN),
        vcd(
            [("dut", "1 l d [0], 1 c clk, 1 q q, 1 h \\d[1]")],
            "#0 0c 0h 1l xq #5 1c 0q #10 0c 1h 0l #15 1l 1q 1c #20 0c #25 1c",
        ),
    ],
    ids=["plain", "gzip", "utf-16", "other range", "reopened", "twice", "bit by bit"],
)
def test_values_are_read_just_before_the_edge(tmp_path, content):
    observations = read(tmp_path, CLOCKED, content, "w.vcd")
    assert digits(observations) == {"d[1]": "011", "d[0]": "101", "q": "x01"}
    assert (observations.labels, observations.traces) == (["50 ns", "150 ns", "250 ns"], [range(3)])
    assert observations.warnings == []


def test_a_falling_clock(tmp_path):
    assert digits(read(tmp_path, shell("clk", "q", clock="clk", rising=False), GOOD, "w.vcd")) == {"q": "01"}


@pytest.mark.parametrize("pattern", ["u/n", "u.*", "*"])
def test_internal_nets_are_compared_when_named(tmp_path, pattern):
    observations = read(tmp_path, CLOCKED, GOOD, "w.vcd", signals=[pattern])
    assert digits(observations, observations.expected) == {"q": "x01", "u/n": "001"}


def test_an_implicit_clock_is_found_by_its_name_or_given(tmp_path):
    netlist = shell("d:1:0", "q", state=True)
    assert digits(read(tmp_path, netlist, GOOD, "w.vcd"))["q"] == "x01"
    assert digits(read(tmp_path, netlist, GOOD.replace("clk", "phi"), "w.vcd", clock="tb.phi"))["q"] == "x01"
    with pytest.raises(InputError, match="--clock"):
        read(tmp_path, netlist, GOOD.replace("clk", "phi"), "w.vcd")


def test_two_instances_that_differ_need_a_scope(tmp_path):
    text = vcd([("tb.good", PORTS), ("tb.bad", PORTS.replace("1 q q", "1 n q"))], RUN)
    with pytest.raises(InputError, match=r"could be in scope tb\.good, tb\.bad"):
        read(tmp_path, CLOCKED, text, "w.vcd")
    assert digits(read(tmp_path, CLOCKED, text, "w.vcd", scope="bad"))["q"] == "001"


def test_without_a_clock_each_settled_input_change_is_a_vector(tmp_path):
    text = vcd([("tb", "1 a a, 1 y y")], "#0 0a #3 1y #10 1a #11 0y #12 1y #13 0y #20 0a #21 1a #30 0a #33 1y #40 1a")
    observations = read(tmp_path, shell("a", "y"), text, "w.vcd")
    assert digits(observations) == {"a": "0110", "y": "1001"}
    assert observations.labels == ["0 ns", "100 ns", "210 ns", "300 ns"]
    assert "up to 30 ns to settle, so 2 shorter vectors are not checked" in observations.warnings[0]


def test_a_file_cut_short_loses_its_last_step(tmp_path):
    observations = read(tmp_path, CLOCKED, GOOD + "b1", "w.vcd")
    assert digits(observations)["q"] == "x0"
    assert "cut short" in observations.warnings[0]


def test_a_reset_pulse_between_edges_is_refused(tmp_path):
    netlist, scopes = shell("clk r", "q", clock="clk", clear="r"), [("tb", "1 c clk, 1 r r, 1 q q")]
    held = "#0 0c 1r 0q #5 1c #7 0r #10 0c #15 1c #17 1r #20 0c #25 1c 0r #30 0c #35 1c"
    assert digits(read(tmp_path, netlist, vcd(scopes, held), "w.vcd"))["r"] == "1010"
    with pytest.raises(InputError, match="pulse at 170 ns spans no clock edge"):
        read(tmp_path, netlist, vcd(scopes, held.replace("#20 0c", "#20 0c 0r")), "w.vcd")


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("a,b\n0,1\n", {}, "not a waveform"),
        (GOOD, {"scope": "tb.dot"}, "Did you mean tb.dut?"),
        (GOOD, {"signals": ["v*"]}, "matches no net"),
        (GOOD.replace("q q", "q p"), {}, "no scope of the waveform holds the ports"),
        (GOOD.replace("2 d d [1:0]", "3 d d [2:0]"), {}, "has 3 bits, and the port has 2"),
        (GOOD.replace("1c", "0c"), {}, "no active edge"),
        (GOOD.replace("#20\n0c", "#20\nxc"), {}, "unknown from 200 ns"),
        (GOOD.replace("#20", "#2"), {}, "time goes back from 15 to 2"),
        (GOOD.replace("b11 d", "b1111 d"), {}, "damaged"),
        (GOOD.replace("wire 1 q", "wire one q"), {}, "this $var is malformed"),
    ],
    ids=range(10),
)
def test_refusals_print_nothing(tmp_path, capfd, text, options, said):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, CLOCKED, text, "w.vcd", **options)
    assert said in str(refusal.value)
    assert capfd.readouterr() == ("", "")


def test_clocks_that_differ_are_refused(tmp_path):
    with pytest.raises(InputError, match="do not tick together, first at 50 ns"):
        read(tmp_path, shell("clk k", "q", clock="clk k"), vcd([("tb", PORTS + ", 1 n k")], RUN), "w.vcd")


BENCH = """`timescale 1ns/1ns
module count(input clk, output reg [0:2] q = 0);
  always @(posedge clk) q <= q + 1;
endmodule
module tb;
  reg clk = 0;
  count dut(clk, );
  always #5 clk = ~clk;
  initial begin $dumpfile("NAME"); $dumpvars; #52 $finish; end
endmodule
"""


@pytest.mark.parametrize(("name", "flags"), [("w.vcd", []), ("w.fst", ["-fst"]), ("w.fst", ["-fst-space"])])
def test_dumps_of_icarus(tmp_path, name, flags):
    (tmp_path / "tb.v").write_text(BENCH.replace("NAME", name))
    subprocess.run([tool("iverilog"), "-o", "tb", "tb.v"], cwd=tmp_path, check=True)
    subprocess.run([tool("vvp"), "tb", *flags], cwd=tmp_path, check=True)
    netlist = shell("clk", "q:0:2", clock="clk")
    observations = read_observations([str(tmp_path / name)], netlist)
    assert words(observations, netlist, "q") == ["000", "001", "010", "011", "100"]
    assert observations.labels[-1] == "45 ns"


def test_dumps_of_many_simulators_open():
    changes = {}
    for path in sorted(shared("data/vcd").glob("*.vcd")):
        with open_dump(str(path)) as dump:
            changes[path.name] = sum(len(signal.times) for signal in dump.changes(dump.variables).values())
    assert [name for name, count in changes.items() if not count] == ["icarus__pull_67_event_example.vcd"]
