"""Each format, read by the program that it is for."""

import csv
import io
import json
import shutil
import subprocess
import xml.etree.ElementTree as ET
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urljoin, urlparse

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Glucose4

from debugger import Inputs, export
from designs import EXAMPLES
from tests.report.diagnosed import GATES, NETS, awkward, example, solve
from tests.support import package, tool

SVG = "{http://www.w3.org/2000/svg}"


def output_of(*command, text=None):
    run = subprocess.run(command, input=text, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


def sets_of(found):
    return {frozenset(item.gates) for item in found}


def test_csv_holds_every_candidate():
    _, result = example("adder", all=True)
    by_rank = {}
    for row in csv.DictReader(io.StringIO(export(result, "csv"))):
        by_rank.setdefault(int(row["rank"]), []).append(row["gate"])
        assert (int(row["line"]), row["complete"]) == (result.gates[row["gate"]].line, "yes")
    assert by_rank == {candidate.rank: list(candidate.gates) for candidate in result.candidates}


def test_no_csv_cell_is_a_formula(tmp_path):
    rows = list(csv.DictReader(io.StringIO(export(awkward(tmp_path)[1], "csv"))))
    assert not [cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@"))]
    assert {(row["gate"].removeprefix("'"), row["outputs"].removeprefix("'")) for row in rows} == set(zip(GATES, NETS))


def test_tclsh_reads_the_names_back(tmp_path):
    _, result = awkward(tmp_path, cores="all")
    result.top = "größe {\n[exit 1]\\"
    export(result, "tcl", tmp_path / "s.tcl")
    script = f"""source {tmp_path}/s.tcl
        foreach name [list $gatehound_top {{*}}$gatehound_suspects {{*}}$gatehound_nets] {{
            puts [binary encode hex [encoding convertto utf-8 $name]] }}
        foreach gates $gatehound_candidates {{ puts [binary encode hex [lindex $gates 0]] }}
        foreach name [lindex $gatehound_cores 0] {{ puts [binary encode hex $name] }}"""
    names = [bytes.fromhex(line).decode() for line in output_of(tool("tclsh"), text=script).split()]
    gates = [candidate.gates[0] for candidate in result.candidates]
    assert names == [result.top, *gates, *(NETS[GATES.index(gate)] for gate in gates), *gates, *sorted(GATES)]


def test_sarif_points_at_each_gate(tmp_path):
    _, result = awkward(tmp_path)
    log = json.loads(export(result, "sarif"))
    (run,) = log["runs"]
    assert log["version"] == "2.1.0" and run["invocations"][0]["executionSuccessful"] and len(run["results"]) == 4
    for finding in run["results"]:
        (location,) = finding["locations"]
        name, place = location["logicalLocations"][0]["fullyQualifiedName"], location["physicalLocation"]
        uri = urljoin(run["originalUriBaseIds"]["SRCROOT"]["uri"], place["artifactLocation"]["uri"])
        assert name in Path(unquote(urlparse(uri).path)).read_text().split("\n")[place["region"]["startLine"] - 1]
        assert name in finding["message"]["text"].format()


def selected(tmp_path, result, reading):
    export(result, "yosys", tmp_path / "s.ys")
    script = f"{reading}; script {tmp_path}/s.ys; select -clear; select -write {tmp_path}/list @suspects"
    output_of(tool("yosys"), "-q", "-w", "did not match any module", "-p", script)
    return set((tmp_path / "list").read_text().split())


def test_yosys_selects_awkward_names_and_their_drivers(tmp_path):
    _, result = awkward(tmp_path, exclude=())
    del result.candidates[2:]
    shutil.copy(tmp_path / "odd name&.v", tmp_path / "d.v")
    found = {
        name.removeprefix("top/").removeprefix("\\")
        for name in selected(tmp_path, result, f"read_verilog {tmp_path}/d.v")
    }
    gates = [result.gates[candidate.gates[0]] for candidate in result.candidates]
    assert found - {gate.outputs[0] for gate in gates} == {name for name in found if "d.v:" in name}
    assert sorted(int(name.split("d.v:")[1].split("$")[0]) for name in found if "d.v:" in name) == sorted(
        g.line for g in gates
    )
    result = awkward(tmp_path)[1]
    assert len(selected(tmp_path, result, f"read_verilog {tmp_path}/d.v")) == 8


def test_yosys_selects_library_cells_by_name(tmp_path):
    files, (_, result) = EXAMPLES["mapped"], example("mapped")
    found = selected(tmp_path, result, f"read_liberty -lib {files.lib[0]}; read_verilog {files.design[0]}")
    names = {*result.gates, *(net for gate in result.gates.values() for net in gate.outputs)}
    assert found == {f"{result.top}/{name.split('[')[0]}" for name in names}


@pytest.mark.parametrize("passes", ["proc", "proc; flatten"])
def test_yosys_selects_inside_an_instance(tmp_path, passes):
    files, (_, result) = EXAMPLES["alu"], example("alu", only="arith/carry/c2_from0")
    found = selected(tmp_path, result, f"read_verilog {files.design[0]}; hierarchy -top {result.top}; {passes}")
    (cell,) = [name for name in found if "$" in name]
    (wire,) = found - {cell}
    assert "$not$" in cell and wire.endswith("g0_2")  # Yosys makes an or and a not of a nor


def test_graphviz_draws_the_names_as_they_are(tmp_path):
    picture = ET.fromstring(output_of(tool("dot"), "-Tsvg", text=export(awkward(tmp_path)[1], "dot")))
    texts = {text.text for text in picture.iter(SVG + "text")}
    assert texts >= {*GATES, NETS[-1], "is 0, expected 1", *(f"{net} = 0" for net in NETS)}


@pytest.mark.parametrize("name", EXAMPLES)
def test_in_the_cone_every_suspect_reaches_a_wrong_net(name):
    _, result = example(name)
    graph = json.loads(output_of(tool("dot"), "-Tdot_json", text=export(result, "dot")))
    reaching = {box["_gvid"] for box in graph["objects"] if box["class"] == "wrong"}
    for _ in graph["objects"]:
        reaching |= {edge["tail"] for edge in graph["edges"] if edge["head"] in reaching}
    suspects = {box["label"].split("\\n")[0]: box["_gvid"] for box in graph["objects"] if box["class"] == "suspect"}
    assert suspects.keys() == result.gates.keys() and reaching >= set(suspects.values())


def test_a_long_cone_is_abridged_and_says_so(tmp_path):
    gates = [f"n{i + 1} = BUFF(n{i})" for i in range(1000)]
    (tmp_path / "d.bench").write_text("\n".join(["INPUT(n0)", "OUTPUT(n1000)", *gates]))
    (tmp_path / "v.csv").write_text("n0,n1000\n0,1\n")
    _, result = solve(Inputs(design=tmp_path / "d.bench", vectors=tmp_path / "v.csv"), only="n1")
    text = export(result, "dot")
    assert "through 999 more" in text and "Not drawn: 999 other gates" in text


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(dict(attributes))

    def handle_data(self, data):
        self.texts.add(data)


def test_the_page_stands_alone_and_keeps_text_as_text(tmp_path):
    _, result = awkward(tmp_path, cores="all")
    result.warnings = result.advice = ["</style><img src=x>"]
    text = export(result, "html")
    page = Page(text)
    assert page.texts >= {*GATES, *NETS, "<script>0", "</style><img src=x>"}
    assert not page.tags & {"script", "img", "link"} and not page.attributes & {"src", "href"} and "url(" not in text
    picture = ET.fromstring(text[text.index("<svg") : text.index("</svg>") + 6])
    assert {label.text for label in picture.iter("text")} >= set(GATES)


def waves(path):
    waveform = package("pywellen").Waveform(str(path))
    return {var.full_name: var.signal for var in waveform.all_vars()}


def test_the_waveform_holds_the_vectors_and_what_was_expected(tmp_path):
    _, result = example("alu")
    export(result, "vcd", tmp_path / "run.vcd")
    signals = waves(tmp_path / "run.vcd")
    rows = list(
        csv.DictReader(line for line in Path(EXAMPLES["alu"].vectors[0]).read_text().splitlines() if line[0] != "#")
    )
    failing = {failure.vector for failure in result.vectors.failures}
    for vector, row in enumerate(rows):
        now = {name: signal.value_at(10 * vector + 1) for name, signal in signals.items()}
        assert (now["alu.a"], now["gatehound.expected.y"]) == (int(row["a"][3:], 16), int(row["y"][3:], 16))
        is_wrong = any(
            now[f"alu.{net}"] != now[f"gatehound.expected.{net}"] for net in ("y", "zero", "carry", "overflow")
        )
        assert is_wrong == now["gatehound.mismatch"] == (vector in failing) and now["gatehound.vector"] == vector
    save_file = (tmp_path / "run.gtkw").read_text()
    shown = {line.split("[")[0] for line in save_file.splitlines() if line[0] not in "[@*-"}
    assert shown <= signals.keys() and "-rank 1: " + result.candidates[0].gates[0] in save_file
    assert "alu." + result.gates["arith/carry/c2_from0"].outputs[0].replace("/", ".").split("[")[0] in shown


def test_the_design_passes_the_waveform_of_its_own_run(tmp_path):
    _, result = example("uart")
    export(result, "vcd", tmp_path / "run.vcd")
    _, again = solve(Inputs(design=EXAMPLES["uart"].design, vectors=tmp_path / "run.vcd", scope="uart_tx"))
    assert (again.status, again.vectors.cycles) == ("pass", result.vectors.cycles)
    mismatch, cycle = waves(tmp_path / "run.vcd")["gatehound.mismatch"], result.vectors.failures[0].cycle
    assert [mismatch.value_at(10 * step) for step in range(cycle + 1)] == [0] * cycle + [1]


def test_awkward_names_survive_in_the_waveform(tmp_path):
    export(awkward(tmp_path)[1], "vcd", tmp_path / "run.vcd")
    names = {f"top.\\{net}".replace("$end", "$_end") for net in NETS}
    assert waves(tmp_path / "run.vcd").keys() >= names
    assert set((tmp_path / "run.gtkw").read_text().splitlines()) >= names


def gates_by_selector(text):
    words = [line.split(" ", 3) for line in text.splitlines() if line.startswith("c selector ")]
    return {int(selector): json.loads(name) for _, _, selector, name in words}


@pytest.mark.parametrize("name", ["adder", "mapped", "uart", "awkward"])
def test_rc2_finds_the_same_candidates_in_the_wcnf(tmp_path, name):
    _, result = awkward(tmp_path) if name == "awkward" else example(name, max_size=1 + (name != "uart"))
    text, found = export(result, "wcnf"), set()
    gates, formula = gates_by_selector(text), WCNF(from_string=text)
    assert f"p wcnf {formula.nv} {len(formula.hard) + len(formula.soft)} " in text
    with RC2(formula) as solver:
        for model in solver.enumerate(block=-1):
            if solver.cost > (result.options.max_size or 1):
                break
            found.add(frozenset(gates[-literal] for literal in model if -literal in gates))
    assert found == sets_of(result.candidates)


def test_the_cores_are_the_muses_of_the_gcnf():
    _, result = example("adder", all=True, cores="all")
    text = export(result, "gcnf")
    clauses = [line.split() for line in text.splitlines() if line[0] == "{"]

    def is_satisfiable(names):
        groups = {"{0}", *(f"{{{group}}}" for group, name in gates_by_selector(text).items() if name in names)}
        with Glucose4([list(map(int, words[1:-1])) for words in clauses if words[0] in groups]) as solver:
            return solver.solve()

    assert result.cores
    for core in sets_of(result.cores):
        assert not is_satisfiable(core) and all(is_satisfiable(core - {gate}) for gate in core)


@pytest.mark.parametrize("form", ["faults", "html", "sarif", "tcl", "yosys", "dot", "vcd", "wcnf", "gcnf"])
def test_an_incomplete_list_says_so(form):
    assert "INCOMPLETE" in export(example("adder", all=True, limit=1)[1], form)
    assert "INCOMPLETE" not in export(example("adder", all=True)[1], form)
