"""Each tactic for gates, run alone, finds the planted gate and confirms only what a solver confirms."""

import pytest

from debugger.diagnosis.sequential.starting import gate_search
from debugger.diagnosis.sequential.strategy import TraceProblem
from debugger.fitting.fit import Goal
from debugger.fitting.gates.tactics import gate_tactics
from debugger.simulation.evidence import Evidence
from debugger.simulation.stimuli import rebound
from debugger.system.budget import Budget
from debugger.vectors.model import Column
from tests.fitting.mistakes import Mistaken

COUNTER = """module m (input clk, up, show, output y);
  reg q0 = 0, q1 = 0, q2 = 0;
  wire d0, d1, d2, c1, c2;
  xor g0 (d0, q0, up);
  and g1 (c1, q0, up);
  xor g2 (d1, q1, c1);
  and g3 (c2, q1, c1);
  xor g4 (d2, q2, c2);
  and g5 (y, q2, show);
  always @(posedge clk) q0 <= d0;
  always @(posedge clk) q1 <= d1;
  always @(posedge clk) q2 <= d2;
endmodule
"""
GATED = """module m (input clk, other, up, a, output y);
  reg p = 0, q = 0;
  wire gated;
  and g0 (gated, clk, up);
  always @(posedge gated) p <= a;
  always @(posedge other) q <= p;
  xor g1 (y, p, q);
endmodule
"""
WRONG_KIND, WRONG_WIRE = ("and g3", "or g3"), ("(c2, q1, c1)", "(c2, q1, show)")

# By tactic: the right design, its mistakes, and the gates that it must find.
CASES = {
    "recorded registers": (COUNTER, [WRONG_KIND], ("g3",)),
    "windows": (COUNTER, [WRONG_KIND], ("g3",)),
    "local edits": (COUNTER, [WRONG_KIND], ("g3",)),
    "closer look": (COUNTER, [WRONG_KIND], ("g3",)),
    "stray pins": (COUNTER, [("(d2, q2, c2)", "(d2, q2, c1)")], ("g4",)),
    "wires without hints": (COUNTER, [WRONG_WIRE], ("g3",)),
    "any wire": (COUNTER, [WRONG_WIRE], ("g3",)),
    "flips": (COUNTER, [WRONG_WIRE], ("g3",)),
    "pairs": (COUNTER, [("xor g4", "or g4"), ("and g5", "xor g5")], ("g4", "g5")),
    "clock wires": (GATED, [("(gated, clk, up)", "(gated, other, up)")], ("g0",)),
    "control pins": (GATED, [("posedge other", "posedge clk")], ("q",)),
}


def search_of(folder, text, mistakes):
    mistaken = Mistaken(folder, text, *mistakes, rows=60, granularity="gate")
    netlist, observations, right = mistaken.case.netlist, mistaken.case.observations, mistaken.right
    waves = Evidence(right, rebound(observations, netlist, right)).waves
    states = [(name, right.node(name)) for name in ("q0", "q1", "q2") if right.node(name) is not None]
    observations.recorded = lambda: [Column(n, netlist.node(n), waves.ones[at], waves.zeros[at]) for n, at in states]
    return gate_search(mistaken.case.evidence(), range(len(netlist.gate_names)), Budget(), Goal())


@pytest.mark.parametrize("name", CASES)
def test_a_tactic_alone(tmp_path, name):
    text, mistakes, planted = CASES[name]
    search = search_of(tmp_path, text, mistakes)
    search.confirmed = search.standing
    if name not in ("windows", "pairs"):  # which widen the windows for all that follow them
        search.windows.widen(64, search.standing)
    if name == "flips":
        search.windows.flip_traced()
    names = ("windows", name) if name == "pairs" else (name,)
    list(search.run(tactic for tactic in gate_tactics(search) if tactic.name in names))
    found = [*search.fits, *search.lesser]
    assert planted in [tuple(sorted(search.netlist.gate_names[gate] for gate in gates)) for gates in found]
    assert TraceProblem(search.evidence, Budget(), simulation=False).correcting(found) == found


def test_every_tactic_has_a_case(tmp_path):
    assert {tactic.name for tactic in gate_tactics(search_of(tmp_path, COUNTER, [WRONG_KIND]))} == CASES.keys()
