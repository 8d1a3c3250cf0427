"""What an edit is simulated as must be what Yosys makes of its text."""

from pathlib import Path
from random import Random

from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.literals import written_like
from debugger.edits.statements.mutations import Round
from debugger.edits.statements.rewriting import changes, replacements
from debugger.fitting.statements.screening import FailingRun, PartScreen
from debugger.fitting.symptoms import Symptom
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.simulation.baseline import Baseline
from debugger.simulation.evidence import Evidence
from debugger.simulation.grafting import with_graft
from debugger.simulation.signatures import wrong_rows
from debugger.simulation.stimuli import random_inputs, rebound, with_responses
from debugger.system.budget import Budget

EXPRESSIONS = [
    "a + b * 2 - (c >> 1)",
    "s < t && !p || a[5:2] == 4'd9",
    "p ? {a[1:0], b[7-:3], {2{q}}} : ~c & a | b",
    "(s >>> c[1:0]) + t",
    "^a ^ q & b[c[2:0]]",
    "(a + b) >> 1 != c << K",
    "-s + $signed(a[3:0])",
]
COPIES = 20  # of each, so that one run of Yosys reads many edits


def test_edits_compute_what_their_text_does(tmp_path):
    lines = [f"assign y{i} = {text};" for i, text in enumerate(EXPRESSIONS * COPIES)]
    ports = ", ".join(f"y{i}" for i in range(len(lines)))
    header = f"module m (input [7:0] a, b, c, input signed [4:0] s, t, input p, q, output [8:0] {ports});"
    path, options = tmp_path / "d.v", ReadOptions(suspects="statement")
    path.write_text("\n".join([header, "localparam K = 2, L = 3;", *lines, "endmodule"]))
    netlist, random, budget, rows = read_netlist([str(path)], (), options), Random(0), Budget(), range(128)
    stimuli = random_inputs(netlist, len(rows), 1, random)
    each = Evidence(netlist, stimuli).baseline
    baseline = Baseline(each.program, each.given, [rows], budget).x_filled({}, budget)
    run = FailingRun(netlist, baseline, Symptom(rows[-1], list(netlist.outputs.values()), {}, rows), budget)
    edits, grafts = [], []
    for gate, statement in netlist.statements.by_gate.items():
        if statement.kind == "assignment":
            screen = PartScreen(run, gate, statement.parts[0])
            assert screen.mutations.root is statement.parts[0].term
            choices = [e for n in Round for e in screen.mutations.of_round(n) if "y" not in _names(e.root)]
            (edit,) = random.choices(choices, [edit.weight**0.5 for edit in choices])
            try:
                grafts.append(screen.graft(screen.words(edit)))
            except Meaningless:
                continue
            edits.append(edit)
    assert len(edits) > len(lines) * 0.8
    (change,) = changes(netlist.statements, replacements(netlist.statements, edits))
    Path(change.path).write_bytes(change.new)
    edited = read_netlist([str(path)], (), ReadOptions(suspects="none", parameters=(), top="m"))
    wanted = rebound(with_responses(edited, rebound(stimuli, netlist, edited)), edited, netlist)
    checks = {column.node: (column.ones, column.zeros) for column in wanted.expected}
    differing = wrong_rows(baseline, checks, budget).keys()
    assert len(differing) > len(lines)
    for edit in edits:
        screen = PartScreen(run, edit.gate, edit.part)
        nodes = [netlist.net_nodes[net] for net in edit.part.sites[0].outputs[:9]]
        for node, literal in zip(nodes, screen.words(edit)[0]):
            ones, zeros = checks[node]
            assert screen.values[literal] & (ones | zeros) == ones, change.new.splitlines()[
                netlist.gate_lines[edit.gate] - 1
            ]
    mended = wrong_rows(with_graft(baseline, grafts[0], budget), checks, budget).keys()
    assert mended == differing - set(netlist.outputs_of(edits[0].gate))


def _names(term):
    return "".join([term.text[:1] * (term.kind == "name"), *map(_names, term.operands)])


def test_a_constant_keeps_its_base_case_and_grouping():
    pairs = [("16'hBE_EF", 0xA1), ("4'b0010", 5), ("8'd7", 12), ("31", 4), ("'0", 1)]
    assert [written_like(*pair) for pair in pairs] == ["16'h00_A1", "4'b0101", "8'd12", "4", "'1"]
