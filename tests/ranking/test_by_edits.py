import random

import pytest

from debugger.edits.applying import with_edits
from debugger.edits.care_sets import care_sets_of
from debugger.edits.context import EditContext
from debugger.edits.proposals import Proposer
from debugger.edits.trials import shortfalls
from debugger.netlist.builder import Builder
from debugger.netlist.model import PRIMITIVES
from debugger.ranking import by_edits
from debugger.simulation.evidence import Evidence
from debugger.simulation.stimuli import random_inputs, rebound, with_responses
from debugger.system.budget import Budget
from tests.diagnosis.circuits import brute_force, random_problem, run


def build(gates, rename=str):
    builder = Builder("top")
    for name in "abcde":
        builder.add_input(name, builder.net(name), "t.v", 1)
    for line, (kind, output, *inputs) in enumerate(gates, 2):
        gate = builder.add_gate(rename(output), kind, "t.v", line)
        builder.drive(gate, builder.net(output), PRIMITIVES[kind], [builder.net(name) for name in inputs])
    builder.outputs["y"] = builder.net("y")
    return builder.finish()


RIGHT = [("and", "p", "a", "b"), ("or", "q", "p", "c"), ("nand", "r", "q", "d"), ("xor", "y", "r", "e")]
WRONG = [("or", "p", "a", "b"), *RIGHT[1:]]


def ranked(gates, rename=str, names="pqry"):
    right, netlist = build(RIGHT), build(gates, rename)
    observations = rebound(with_responses(right, random_inputs(right, 200, 1, random.Random(1))), right, netlist)
    found = by_edits.rank(netlist, observations, [(netlist.gate_ids[rename(name)],) for name in names], Budget())
    return found, dict(zip(names, found.scores))


def test_the_gate_with_a_fitting_edit_comes_first_and_says_why():
    found, scores = ranked(WRONG)
    assert scores["p"] > max(scores[name] for name in "qry")
    assert found.reasons[0] == "one edit fits all 200 vectors: change or to and"
    assert found.reasons[3] == "to fix it here, it would have to read another signal"
    assert found.suspicion[0] > 0.99
    assert sum(found.suspicion.values()) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("work", [2_000_000, 600])
def test_names_and_order_move_no_score_even_where_the_bound_cuts(work, monkeypatch):
    monkeypatch.setattr(by_edits, "_WORK", work)
    found, scores = ranked(WRONG)
    assert ("no edit was tried" in found.reasons[0]) == (work == 600)
    assert ranked(WRONG[::-1], lambda name: f"g{255 - ord(name)}", "yqpr")[1] == scores


def test_candidates_that_cannot_be_told_apart_get_a_net_to_probe():
    found, _ = ranked([*RIGHT[:2], ("and", "r", "q", "d"), RIGHT[3]], names="ry")
    (line,) = found.advice
    assert line.startswith("Probe r in vector 0")
    assert line.index("suspect r") < line.index(", y.")


def wrong_rows(netlist, observations):
    """By the tests' own evaluator; with state, all rows from a trace's first wrong one."""
    count = 0
    for rows in map(observations.rows_of, range(len(observations))):
        state = {bit.node: bit.initial for bit in netlist.states}
        for row in rows:
            values = run(netlist, {c.node: bool(c.ones >> row & 1) for c in observations.inputs} | state)
            if any((c.zeros if values[c.node] else c.ones) >> row & 1 for c in observations.expected):
                count += rows.stop - row
                break
            state = {bit.node: values[bit.next] for bit in netlist.states}
    return count


@pytest.mark.parametrize("kind", ["plain", "state"])
def test_trials_and_exact_clues_agree_with_making_each_edit(kind):
    compared = 0
    for seed in range(12):
        netlist, observations, _ = random_problem(seed, kind)
        context = EditContext(netlist)
        evidence = Evidence(context.netlist, observations)
        proposer = Proposer(context, evidence.values, evidence.all_rows)
        forms = [form for gate in range(len(netlist.gate_names)) if (form := context.form(gate))]
        for form, care_set in zip(forms, care_sets_of(evidence, forms, True, Budget())):
            proposals = proposer.local(form, care_set) + proposer.wired(form, care_set, 99, 10)
            for proposal, missed in zip(proposals, shortfalls(evidence, [[p.edit] for p in proposals], Budget())):
                edited = with_edits(evidence, [proposal.edit]).evidence
                assert missed == wrong_rows(edited.netlist, edited.observations)
                assert kind == "state" or proposal.misses == missed
                compared += 1
    assert compared > 500


@pytest.mark.parametrize("kind", ["plain", "unknown", "state", "state unknown"])
def test_every_candidate_gets_a_reason_and_every_gate_a_suspicion(kind):
    ranked_some = False
    for seed in range(6):
        netlist, observations, suspects = random_problem(seed, kind)
        if candidates := [gates for gates in brute_force(netlist, observations, suspects)[0] if gates]:
            found = by_edits.rank(netlist, observations, candidates, Budget())
            assert len(found.scores) == len(list(filter(None, found.reasons))) == len(candidates)
            assert found.suspicion.keys() == set().union(*candidates)
            assert all(0 <= value <= 1 for value in found.suspicion.values())
            ranked_some = True
    assert ranked_some
