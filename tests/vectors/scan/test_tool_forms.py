"""The forms in which commercial tools write patterns and logs."""

import json
import re
from pathlib import Path

import pytest

from debugger import InputError, Inputs, check, diagnose, load
from debugger.cli import main
from debugger.vectors.scan.patterns import Number, Point
from debugger.vectors.scan.stil import read_stil
from designs import SCAN
from tests.scan.chips import faults
from tests.vectors.scan.test_stil import TEXT, content, edited, verdict

LOG = Path(SCAN.fails[0]).read_text()
PLAIN = """STIL 1.0;
Signals { a In; e In; y Out; io InOut { WFCMap { ZL -> L; ZH -> H; ZX -> Z; 1X->1; } } }
SignalGroups { pi = 'a + e + io'; po = 'y + io'; }
Timing { WaveformTable w { Period '100ns'; Waveforms {
  pi { 01Z { '0ns' D/U/Z; } } po { LHX { '0ns' Z; '40ns' L/H/X; } } } } }
Procedures { capture { W w; C { po = \\j XX; } %s } }
Pattern all { %s }
"""
PAD = """module pad (
  input a, e,  // output y is further down
  inout io,
  output y);
  bufif1 driver (io, a, e);
  not receiver (y, io);
endmodule"""


def diagnosed(tmp_path, patterns, log):
    (tmp_path / "chip.log").write_text(log)
    return diagnose(load(Inputs(SCAN.design, lib=SCAN.lib, patterns=patterns, fails=tmp_path / "chip.log")))


def annotated(tmp_path):
    """The first pattern is a chain test, and the others count from 0 again."""

    def note(label):
        if label[1] == "0":
            return "Ann {* Begin chain test *} Ann {* Chain Pattern:0 Vector:0 *}"
        return "Ann {* End chain test *}" * (label[1] == "1") + f"Ann {{* Pattern:{int(label[1]) - 1} *}}"

    (tmp_path / "tessent.stil").write_text(re.sub(r'"pattern (\d+)":', note, TEXT))
    return str(tmp_path / "tessent.stil")


def test_tessent_numbers_its_scan_patterns_apart(tmp_path):
    path = annotated(tmp_path)
    assert read_stil(path).tessent_numbers[:3] == [Number(0, True), Number(0), Number(1)]
    lines = [f"{int(n) - 1} {place} {'H L' if exp == '1' else 'L H'}" for n, place, exp in _failures()]
    result = diagnosed(tmp_path, path, "\n".join(["scan_test", *lines, "last_pattern_applied 38"]))
    assert "major11/B sa0" in faults(result.defects[0]) and not result.warnings
    assert "count all patterns from 0" in diagnosed(tmp_path, path, LOG).warnings[0]


def _failures():
    return re.findall(r"(\d+) +(.*?) +\(exp=(.)", LOG)


def test_failures_under_the_chain_test_are_written_and_read(tmp_path):
    words = [*SCAN.design, "--lib", *SCAN.lib, "--patterns", annotated(tmp_path), "--layout", "tessent-pattern"]
    assert main(["inject", *words, "--kind", "chain", "--seed", "3", "-o", str(tmp_path / "chip")]) == 0
    log = (tmp_path / "chip/fail.log").read_text()
    assert re.search(r"chain_test\n0 .*scan_test\n", log, re.DOTALL)
    first = diagnosed(tmp_path, words[4], log).defects[0]
    assert (first.kind, first.explained, first.unexplained) == ("chain", len(re.findall("H L|L H", log)), 0)


def test_a_log_names_one_pattern_file(tmp_path):
    named = ".pattern_file_name /tester/patterns.stil\n" + LOG
    assert not diagnosed(tmp_path, SCAN.patterns, named + ".pattern_file_name /tester/patterns.stil\n").warnings
    assert (
        "names the patterns old.stil"
        in diagnosed(tmp_path, SCAN.patterns, f".pattern_file_name old.stil\n{LOG}").warnings[0]
    )
    for log in (named, LOG):
        with pytest.raises(InputError, match=r"other\.stil") as refusal:
            diagnosed(tmp_path, SCAN.patterns, log + ".pattern_file_name other.stil\n0 odd\n")
        assert refusal.value.line == log.count("\n") + 1


def test_a_chain_test_without_a_capture_is_known(tmp_path):
    capture = re.search(r'  Call "capture".*\n', TEXT)[0]
    (tmp_path / "flush.stil").write_text(TEXT.replace(capture, "", 1))
    found = verdict(tmp_path / "flush.stil")
    assert (found.total, found.failing, found.unknowns) == (40, 0, 0)


def test_a_compare_in_the_set_up_is_left_out_of_patterns_and_log(tmp_path):
    path = edited(tmp_path, ('Macro "test_setup";', 'Macro "test_setup"; V { "odd" = L; } C { "odd" = X; }'))
    assert verdict(path).failing == 0
    result = diagnosed(tmp_path, path, "C odd 2\nC odd 12\n")
    assert result.vectors.failing == 1 and ["set-up" in result.warnings[0], "left out" in result.warnings[1]] == [1, 1]


TIMING = TEXT[TEXT.index("Timing {") : TEXT.index("ScanStructures")]
TWO_TIMINGS = TIMING.replace("Timing {", "Timing own {") + TIMING.replace("Timing {", "Timing late {").replace(
    "40", "90"
)
TWO_CATEGORIES = "Spec { Category own { t = '40ns'; } Category late { t = '90ns'; } }" + TIMING.replace("'40ns'", "'t'")


@pytest.mark.parametrize(("blocks", "choice"), [(TWO_TIMINGS, "Timing own;"), (TWO_CATEGORIES, "Category own;")])
def test_pattern_exec_selects_the_timing(tmp_path, blocks, choice):
    path = edited(tmp_path, (TIMING, blocks), ("PatternExec {", f"PatternExec {{ {choice}"))
    assert content(path) == content(SCAN.patterns[0])
    with pytest.raises(InputError, match="Select one"):
        read_stil(edited(tmp_path, (TIMING, blocks)))


def test_a_burst_selects_its_procedures(tmp_path):
    blocks = ("Procedures {", 'Procedures other { "capture" { Goto x; } } Procedures own {')
    path = edited(tmp_path, blocks, ("PatList {", "Procedures own; PatList {"))
    assert content(path) == content(SCAN.patterns[0])


def test_typed_scan_cells(tmp_path):
    def typed(cells):
        return "ScanCells { " + re.sub(r'(".*?")', r"\1 mux;", cells[1]).replace("!", "!;") + " }"

    (tmp_path / "typed.stil").write_text(re.sub(r"ScanCells (.*);", typed, TEXT))
    assert [c.cells for c in read_stil(str(tmp_path / "typed.stil")).chains] == [
        c.cells for c in read_stil(SCAN.patterns[0]).chains
    ]


def test_the_loads_of_one_pattern_share_its_number(tmp_path):
    def relabel(label):
        number = int(label[1])
        return "" if number == 2 else f'"pattern {number - (number > 2)}":'

    (tmp_path / "loads.stil").write_text(re.sub(r'"pattern (\d+)":', relabel, TEXT))
    assert read_stil(str(tmp_path / "loads.stil")).numbers[:5] == [0, 1, 1, 2, 3]


@pytest.mark.parametrize("vectors", ["V { pi = #; po = \\j ##; }", "V { pi = #; } V { po = \\j \\r2 #; }"])
@pytest.mark.parametrize("labelled", [False, True])
def test_a_bidirectional_pin_of_a_design_without_chains(tmp_path, capfd, vectors, labelled):
    rows = [("01Z", "HL"), ("11Z", "LH"), ("001", "LX"), ("100", "HX"), ("001", "LH")]
    calls = [f'"pattern {n}": ' * labelled + f"Call capture {{ pi = {i}; po = {o}; }}" for n, (i, o) in enumerate(rows)]
    (tmp_path / "pad.stil").write_text(PLAIN % (vectors, "\n".join(calls)))
    (tmp_path / "pad.v").write_text(PAD)
    (tmp_path / "chip.log").write_text("0 y\n3 y\n")
    patterns = read_stil(str(tmp_path / "pad.stil"))
    assert (patterns.steps[0].idle["io"], patterns.expected[Point("io")]) == ((0b10100, 0b01000), (0b10010, 0b00001))
    found = check(load(Inputs("pad.v", patterns="pad.stil", directory=tmp_path)))
    assert (found.total, found.failing, found.unknowns) == (5, 0, 0)
    words = [str(tmp_path / "pad.v"), "--patterns", str(tmp_path / "pad.stil"), "--fails", str(tmp_path / "chip.log")]
    assert main(["diagnose", *words, "--only", "y", "--format", "sarif"]) == 0
    (finding,) = json.loads(capfd.readouterr().out)["runs"][0]["results"]
    assert finding["locations"][0]["physicalLocation"]["region"] == {"startLine": 4}


@pytest.mark.parametrize("clock", ["V { e = P; }", "V { e = 1; } V { e = 0; }"])
def test_a_sequence_without_chains_may_pulse_its_clock_or_drive_it_by_levels(tmp_path, clock):
    (tmp_path / "delay.v").write_text(
        "module delay (input a, e, io, output reg y); reg m; always @(posedge e) begin m <= a; y <= m; end endmodule"
    )
    header = PLAIN.replace("pi { 01Z", "e { P { '0ns' D; '50ns' U; '60ns' D; } } pi { 01Z")
    for last, failing in (("L", 0), ("H", 1)):
        cycles = [f"V {{ pi = {a}00; y = {y}; }} C {{ y = X; }} {clock}" for a, y in zip("1000", "XXH" + last)]
        (tmp_path / "delay.stil").write_text(header % ("", "W w;" + "\n".join(cycles)))
        found = check(load(Inputs("delay.v", patterns="delay.stil", directory=tmp_path)))
        assert (found.total, found.failing, found.unknowns) == (1, failing, 0)
