"""The graphs that the API offers, and their export."""

import subprocess

import networkx as nx
import pytest

from debugger import Inputs, Inspection, candidate_graph, export, failing_cone
from designs import EXAMPLES
from tests.report.diagnosed import GATES, awkward, example, solve
from tests.support import tool

# x and y fail for separate reasons, and z is right. The gate without a name is called like its net.
DESIGN = """module top(input a, b, output x, y, z);
  wire n;
  and (n, a, b);
  not g2(x, n);
  or g3(y, a, b);
  buf g4(z, n);
endmodule
"""


def two_faults(folder, rows="1,1,1,0,-", **options):
    (folder / "top.v").write_text(DESIGN)
    (folder / "vectors.csv").write_text(f"a,b,x,y,z\n{rows}\n")
    return solve(Inputs(design="top.v", vectors="vectors.csv", directory=str(folder)), **options)


def names(graph, kind):
    return {node["name"] for node in graph.nodes.values() if node["kind"] == kind}


def test_the_cone_holds_what_leads_to_a_failing_net_and_no_more(tmp_path):
    _, result = two_faults(tmp_path)
    cone = failing_cone(result)
    paths = ["net:a gate:n net:n gate:g2 net:x", "net:b gate:n", "net:a gate:g3 net:y", "net:b gate:g3"]
    assert set(cone.edges) == {edge for path in paths for edge in nx.utils.pairwise(path.split())}
    assert cone.nodes["net:x"] == {"kind": "net", "name": "x", "value": "0", "failing": "x: is 0, expected 1"}
    assert (cone.nodes["gate:g2"]["type"], cone.nodes["gate:g2"]["line"]) == ("not", 4)


def test_a_passing_design_has_empty_graphs(tmp_path):
    case, result = two_faults(tmp_path, "1,1,0,1,1")
    assert len(failing_cone(result, case)) == len(candidate_graph(result)) == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_candidate_lies_in_the_cone(name):
    case, result = example(name, rank=False)
    cone, view = failing_cone(result, case), Inspection(case)
    gates = names(cone, "gate")
    assert result.gates and result.gates.keys() <= gates
    assert all(gates.issuperset(view.drivers(pin.net)) for gate in gates for pin in view.gate(gate).inputs)


def test_the_cone_is_the_one_that_yosys_selects(tmp_path):
    case, result = example("alu")
    script = f"read_verilog {EXAMPLES['alu'].design[0]}; hierarchy -top {result.top}; flatten; splitnets -ports;"
    wrong = " ".join(f"o:{net.replace('[', '?').replace(']', '?')}" for net in result.vectors.failing_nets)
    script += f" select -set wrong {wrong}; select -write {tmp_path / 'cone'} @wrong %ci* i:* %i"
    subprocess.run([tool("yosys"), "-q", "-p", script], check=True)
    ports = {line.partition("/")[2] for line in (tmp_path / "cone").read_text().split()}
    cone = failing_cone(result, case)
    inputs = {net for signal in Inspection(case).signals() if not signal.is_checked for net in signal.nets}
    assert ports and ports == names(cone, "net") & inputs


def test_cores_that_share_no_gate_are_separate_parts(tmp_path):
    _, result = two_faults(tmp_path, cores="all")
    graph = candidate_graph(result)
    members = {key: sorted(graph.nodes[gate]["name"] for gate in graph[key]) for key in graph if "gate:" not in key}
    assert sorted(gates for key, gates in members.items() if "core" in key) == [["g2", "n"], ["g3"]]
    assert sorted(gates for key, gates in members.items() if "candidate" in key) == [["g2", "g3"], ["g3", "n"]]
    part = dict(graph.nodes(data="part"))
    assert graph.graph == {"complete": True, "parts": 2} and part["gate:n"] == part["gate:g2"] != part["gate:g3"]


def test_graphml_reads_back_as_both_graphs(tmp_path):
    case, result = awkward(tmp_path, cores="all")
    read = nx.parse_graphml(export(result, "graphml", case=case))
    cone, sets = failing_cone(result, case), candidate_graph(result)
    assert names(read, "gate") == set(GATES)
    assert dict(read.nodes) == {key: {**cone.nodes.get(key, {}), **sets.nodes.get(key, {})} for key in {*cone, *sets}}
    edges = {kind: [edge for edge in read.edges if read.edges[edge]["kind"] == kind] for kind in ("signal", "member")}
    assert set(edges["signal"]) == set(cone.edges)
    assert set(map(frozenset, edges["member"])) == set(map(frozenset, sets.edges))


def test_graphml_spells_out_control_characters_and_marks_an_incomplete_list(tmp_path):
    (tmp_path / "a.bench").write_text("INPUT(a)\nOUTPUT(y)\nn\x01 = NOT(a)\ny = BUFF(n\x01)\n")
    (tmp_path / "v.csv").write_text("a,y\n1,1\n")
    case, result = solve(Inputs(design="a.bench", vectors="v.csv", directory=str(tmp_path)), limit=1)
    read = nx.parse_graphml(export(result, "graphml", case=case))
    assert names(read, "gate") == {"n\\x01", "y"}
    assert read.graph["complete"] is False and "INCOMPLETE" in read.graph["summary"]
