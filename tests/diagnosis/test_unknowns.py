import dataclasses
from itertools import product

import pytest

from debugger import InputError, Inputs, Options, check, diagnose, export, find_fix, load, prove, read_result
from debugger.case.model import LoadedCase
from debugger.diagnosis.unknowns import reach
from debugger.netlist.model import STATE
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.report.text import render_verdict
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget
from debugger.vectors.model import Column
from tests.diagnosis.circuits import FUNCTIONS, can_meet, freed, minimal_sets, random_problem, run

PROBLEMS = [("unknown", seed) for seed in range(40)] + [("state and unknown", seed) for seed in range(16)]


def unknowns_of(netlist, observations, observation):
    """Pairs of a row and a node."""
    rows, given = observations.rows_of(observation), {c.node: c.ones | c.zeros for c in observations.inputs}
    sources = [node for node, op in enumerate(netlist.ops) if op not in FUNCTIONS and op != STATE]
    found = [(row, node) for row in rows for node in sources if not given.get(node, 0) >> row & 1]
    return found + [(rows.start, state.node) for state in netlist.states if state.initial is None]


def responses(netlist, observations, observation, choice):
    """By row and checked node, its value."""
    state, found = {bit.node: bit.initial for bit in netlist.states}, {}
    for row in observations.rows_of(observation):
        given = {column.node: bool(column.ones >> row & 1) for column in observations.inputs} | state
        values = run(netlist, given | {node: value for (at, node), value in choice.items() if at == row})
        state = {bit.node: values[bit.next] for bit in netlist.states}
        found |= {(row, c.node): values[c.node] for c in observations.expected if (c.ones | c.zeros) >> row & 1}
    return found


def choices(unknowns):
    return [dict(zip(unknowns, values)) for values in product([False, True], repeat=len(unknowns))]


def deciding(netlist, observations):
    """By source, the rows and nodes that it can flip."""
    found = {}
    for observation in range(len(observations)):
        every = choices(unknowns_of(netlist, observations, observation))
        runs = {tuple(choice.values()): responses(netlist, observations, observation, choice) for choice in every}
        for choice in every:
            for source in {node for _, node in choice}:
                other = tuple(value and node != source for (_, node), value in choice.items())
                flipped = runs[other].items() - runs[tuple(choice.values())].items()
                found.setdefault(source, set()).update(place for place, _ in flipped)
    return {source: places for source, places in found.items() if places}


def test_the_named_unknowns_are_those_of_brute_force(monkeypatch):
    pessimistic = 0
    for kind, seed in PROBLEMS:
        netlist, observations, _ = random_problem(seed, kind)
        evidence, expected = Evidence(netlist, observations), deciding(netlist, observations)
        found = reach.reaching_unknowns(evidence, Budget())
        assert found.keys() == expected.keys()
        assert all((place.row, place.node) in expected[source] for source, place in found.items())
        with monkeypatch.context() as patch:
            patch.setattr(reach, "_NODES", 0)
            unsettled = reach.reaching_unknowns(evidence, Budget())
        assert unsettled.keys() >= expected.keys()
        assert not any(unsettled.values())
        pessimistic += unsettled.keys() != expected.keys()
    assert pessimistic >= 3


def meets_always(netlist, observations, observation, gates):
    for choice in choices(unknowns_of(netlist, observations, observation)):
        starts = {node: value for (_, node), value in choice.items() if netlist.ops[node] == STATE}
        states = [state._replace(initial=starts.get(state.node, state.initial)) for state in netlist.states]
        columns = [Column("", node, value << row, (not value) << row) for (row, node), value in choice.items()]
        pinned = dataclasses.replace(observations, inputs=[*observations.inputs, *columns])
        if not can_meet(dataclasses.replace(netlist, states=states), pinned, observation, freed(netlist, gates)):
            return False
    return True


def test_the_strict_reading_equals_brute_force():
    refined = 0
    for kind, seed in PROBLEMS[:46]:
        netlist, observations, _ = random_problem(seed, kind)
        every = range(len(observations))

        def corrects(gates, netlist=netlist, observations=observations, every=every):
            return all(meets_always(netlist, observations, observation, gates) for observation in every)

        case = LoadedCase(Inputs(), netlist, observations)
        case.read_strictly(Budget())
        result = run_diagnosis(case, Options(all=True, rank=False), Budget())
        failing = [observation for observation in every if not meets_always(netlist, observations, observation, ())]
        assert [failure.vector for failure in result.vectors.failures] == failing
        assert result.vectors.total == len(observations)
        expected = minimal_sets(range(len(netlist.gate_names)), corrects) if failing else []
        names = {tuple(sorted(netlist.gate_names[gate] for gate in gates)) for gates in expected}
        assert {candidate.gates for candidate in result.candidates} == names
        refined += len(case.observations) > len(observations)
    assert refined >= 3


def case_of(folder, body, rows="a,y\n0,0\n1,1\n", **options):
    (folder / "d.v").write_text(f"module m (input clk, a, output y);\n{body}\nendmodule\n")
    (folder / "v.csv").write_text(rows)
    return load(Inputs(design=folder / "d.v", vectors=folder / "v.csv", **options))


@pytest.mark.parametrize(
    ("body", "sentence"),
    [
        (
            "reg r; always @(posedge clk) r <= r; or (y, a, r);",
            "uninitialised register r at d.v:2 reaches y in trace 0",
        ),
        ("wire n; or (y, a, n);", "undriven net n reaches y in vector 0"),
        ("wire [1:0] n; fuse f (.q(n)); or (y, a, n[1]);", "black box f (fuse) at d.v:2 reaches y in vector 0"),
        ("bufif1 (y, a, a);", "floating or contended net y reaches y in vector 0"),
        ("assign y = a ? a : 1'bx;", "x or index out of range in y (from a) at d.v:2 reaches y in vector 0"),
        ("or (y, a, clk);", "input clk reaches y in vector 0"),
        ("wire [0:0] v = a; assign y = v[!a];", "x or index out of range in y (from a) at d.v:2 reaches y"),
    ],
)
def test_each_kind_of_source_is_named(tmp_path, body, sentence):
    verdict = check(case_of(tmp_path, body, blackbox="fuse"))
    assert (verdict.failing, verdict.unknowns) == (0, 1)
    assert sentence in render_verdict(verdict)
    verdict = check(case_of(tmp_path, body, blackbox="fuse", strict_x=True))
    assert verdict.failures[0].mismatches == (("y", 0),)
    assert sentence in render_verdict(verdict)


def test_an_unknown_that_cancels_is_not_mentioned(tmp_path):
    case = case_of(tmp_path, "wire n; xor (k, a, n); xor (y, k, n);", "clk,a,y\n0,0,0\n0,1,1\n", strict_x=True)
    assert render_verdict(check(case)) == "PASS  the design passes all 2 vectors\n"
    assert not case.warnings


def test_a_result_keeps_its_unknowns_and_other_jobs_refuse_the_strict_reading(tmp_path):
    case = case_of(tmp_path, "wire n; or (y, a, n);", strict_x=True)
    result = diagnose(case)
    (tmp_path / "r.json").write_text(export(result, "json"))
    assert read_result(tmp_path / "r.json").vectors.unknown_sources == result.vectors.unknown_sources != []
    for job in (lambda: prove(case), lambda: find_fix(case, result)):
        with pytest.raises(InputError, match="does not take --strict-x"):
            job()
