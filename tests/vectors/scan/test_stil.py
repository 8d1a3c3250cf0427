"""Reading STIL, and holding it against the netlist."""

import dataclasses
from pathlib import Path

import pytest

from debugger import InputError, Inputs, check, load
from debugger.cli import main
from debugger.vectors.scan.patterns import Point
from debugger.vectors.scan.stil import read_stil
from designs import SCAN
from tests.support import shared

TEXT = Path(SCAN.patterns[0]).read_text()
CAPTURE = '    V { "_pi" = \\r15 #; "_po" = \\r5 #; }\n'


def edited(tmp_path, *pairs):
    text = TEXT
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "edited.stil").write_text(text)
    return str(tmp_path / "edited.stil")


def content(path):
    return vars(dataclasses.replace(read_stil(path), path="", signals={}, chains=[]))


def verdict(patterns, design=SCAN.design):
    return check(load(Inputs(design, lib=SCAN.lib, patterns=patterns)))


def test_cycles_and_positions():
    patterns = read_stil(SCAN.patterns[0])
    assert patterns.cycles == 1 + 40 * 10 + 9
    assert [patterns.cycle_of(point, 1) for point in (Point("zero"), Point("so_a", 0), Point("so_p", 7))] == [
        20,
        22,
        29,
    ]
    assert [ones & 1 for ones, _ in patterns.loads["so_a"]] == [0, 0, 1, 1, 0]  # the shorter chain is padded in front


@pytest.mark.parametrize(
    "pairs",
    [
        [("    V {", "    Vector {"), ("    C {", "    Condition {"), ("    W ", "    WaveformTable ")],
        [('"', "")],
        [("\n", "\r\n"), ("Signals {", '/* a; { */ Header { Title "}"; Ann {* ; } *} } // }\nSignals {')],
        [("Timing {", "Spec { Category c { t = '20ns'; } } Timing {"), ("'40ns'", "'2*t'"), ("'45ns'", "'0.045us'")],
        [('"x0" In;\n  "x1" In;', '"x0" In; "x1" In; "spare"[1..0] In; "vdd" Supply;')],
        [('"_so" = \'"so_a" + "so_b" + "so_p"\'', '"_so" = \'"_po" - "zero" - "odd"\'')],
        [('PatList { "scan"; } }', 'PatList { "inner"; } } PatternBurst "inner" { PatList { "scan" { } } }')],
        [('  "pattern 7":', '} Pattern "rest" { "pattern 7":'), ('{ "scan"; }', '{ "scan"; "rest"; }')],
        [('Pattern "scan" {', 'Pattern "unused" { Goto nowhere; } Pattern "scan" {')],
        [('"si_p" = 00110011', '"si_p" = \\r2 0011 '), ('"si_b" = 0011;', '"si_b" = 00\n11;')],
        [("}\nMacroDefs {\n", ""), ("Procedures {", "MacroDefs {"), ("Call ", "Macro ")],
    ],
)
def test_other_spellings_read_the_same(tmp_path, pairs):
    assert content(edited(tmp_path, *pairs)) == content(SCAN.patterns[0])


def test_a_capture_in_three_cycles_and_a_strobe_before_the_shift(tmp_path):
    capture = '    V { "_pi" = \\r15 #; "clk" = 0; "rst_n" = 1; } V { "_po" = #; }'
    capture += ' V { "_po" = XXXXX; "clk" = %; "rst_n" = %; }\n'
    path = edited(tmp_path, (CAPTURE, capture), ('V { "se" = 1; }', 'V { "se" = 1; "_so" = #; }'), ("'40ns'", "'90ns'"))
    patterns, plain = read_stil(path), read_stil(SCAN.patterns[0])
    assert (patterns.expected, patterns.steps, patterns.loads) == (plain.expected, plain.steps, plain.loads)
    assert [patterns.cycle_of(point, 0) for point in (Point("zero"), Point("so_p", 0), Point("so_p", 7))] == [
        11,
        13,
        20,
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ScanStructures {", "CompressorStructures { Compressor c { } } ScanStructures {", "compression"),
        ('    ScanIn "si_b";\n', "", "compression"),
        ('ScanIn "si_b"', 'ScanIn "si_a"', "compression"),
        ("'55ns' D; }", "'55ns' D; '60ns' U; '65ns' D; }", "neither a level nor one pulse"),
        ("'40ns'", "'90ns'", "beyond its"),
        ('"si_b" = 0011', '"si_b" = 00Q1', "does not define Q for si_b"),
        ('"si_b" = 0011', '"si_b" = \\h3', "only .r and .j are supported"),
        ('"si_b" = 0011', '"si_b" = \\r2000000000 0', "more than"),
        ('Macro "test_setup";', "Loop 99999999 { }", "more than"),
        ('Macro "test_setup";', "Goto there;", "Goto is not supported"),
        ('"test_setup" { W', '"test_setup" { Macro "test_setup"; W', "calls itself"),
        ('{ "scan"; }', '{ "burst"; }', "lists itself"),
        ('Macro "test_setup";', "Loop 1 {" * 99, "nest"),
        ('Call "capture" {', 'Call "captur" {', "Did you mean capture"),
        ('Call "capture" {', 'Call "capture" { "x0" = 1; "_pi" = 0;', "15 signals"),
        ('Call "load_unload" { "si_a"', 'Call "load_unload" { "odd" = LH; "si_a"', "does not use all the data"),
        ("Signals {", 'Include "more.stil"; Signals {', "Include"),
        ("ScanLength 4", "ScanLength 5", "lists 4 cells"),
        ("ScanInversion 1", "ScanInversion 0", "but inverts in the netlist"),
        ('"multiplier.p3_reg.SI" "multiplier.p4_reg.SI"', '"m.p4_reg.SI" "m.p3_reg.SI"', "p3_reg.SI at position 3"),
        ('V { "se" = 1; }', 'V { "se" = 0; }', "is blocked"),
        ('"zero"', '"nought"', "nought is no output"),
    ],
)
def test_refusals_name_the_line_and_the_cause(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words) as refusal:
        verdict(path := edited(tmp_path, (old, new)))
    assert refusal.value.file == path and refusal.value.line


def test_a_changed_cell_fails_the_check_and_is_no_design_for_a_log(tmp_path, capfd):
    (design := tmp_path / "changed.v").write_text(Path(SCAN.design[0]).read_text().replace("AND2 and00", "NAND2 and00"))
    words = ["--lib", *SCAN.lib, "--patterns", *SCAN.patterns]
    assert (main(["check", *SCAN.design, *words]), main(["check", str(design), *words])) == (0, 1)
    assert verdict(SCAN.patterns, design).failing_nets.keys() == {"p0_reg.next"}
    assert main(["diagnose", str(design), *words, "--fails", *SCAN.fails]) == 2
    assert "another netlist" in capfd.readouterr().err


@pytest.mark.parametrize(("name", "cycles"), [("s27", 39), ("s208", 345), ("s510", 577), ("s5378", 20_676)])
def test_fan_patterns_hold_apart_from_their_scan_output(name, cycles):
    patterns, library = shared(f"data/stil-fan/FAN_{name}.stil"), shared("data/libs/nangate45/NangateOpenCellLibrary.v")
    assert read_stil(str(patterns)).cycles == cycles
    found = check(load(Inputs(shared(f"data/stil-fan/{name}.v"), lib=library, patterns=patterns)))
    assert found.failing_nets.keys() == {"test_so"}


@pytest.mark.parametrize(("kind", "count"), [("sa", 678), ("tf", 1147)])
def test_tetramax_patterns_hold(kind, count):
    folder = shared("data/stil-tetramax")
    inputs = Inputs(folder / "b15_2ig.v.gz", lib=shared("data/libs/saed32/saed32_cells.v"))
    found = check(load(dataclasses.replace(inputs, patterns=folder / f"b15_2ig.{kind}_nf.stil.gz")))
    assert (found.total, found.failing, found.unknowns) == (count, 0, 0)
