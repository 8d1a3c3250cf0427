"""Each way to decide a gate on a trace, held to brute force on small random designs."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from debugger.diagnosis.sequential import listed_states, racing
from debugger.diagnosis.sequential.bulk_unrolling import SharedUnrolling
from debugger.diagnosis.sequential.state_sets import following
from debugger.diagnosis.sequential.state_sets.cuts import Cuts
from debugger.diagnosis.sequential.state_sets.following import Plan, Start, StateSets, Verdict
from debugger.simulation.evidence import Evidence
from debugger.simulation.kernel_loading import wait_for_kernel
from debugger.system.budget import Budget
from tests.diagnosis.circuits import can_meet, freed, random_netlist, random_observations

GATES, REGISTERS, PLENTY = 16, 5, 10**9


@cache
def solved():
    """Evidence of two traces, of which the second starts within a chunk and may cross into the next."""
    problems = []
    for seed in range(30):
        rng, has_unknowns = random.Random(f"deciders{seed}"), seed % 2 == 0
        netlist = random_netlist(rng, GATES, REGISTERS, int(has_unknowns))
        first = 58 if seed % 5 == 0 else 3
        traces = [range(first), range(first, first + 10)]
        observations = random_observations(rng, netlist, first + 10, traces, has_unknowns, 1 + seed % 3 // 2)
        truths = [can_meet(netlist, observations, 1, freed(netlist, [gate])) for gate in range(GATES)]
        problems.append((Evidence(netlist, observations), traces[1], truths))
    return problems


def verdicts(plan):
    """How often each verdict went with each truth."""
    counts = Counter()
    for evidence, trace, truths in solved():
        sets = StateSets(evidence.baseline, evidence.baseline.x_filled({}, Budget()), evidence.checks)
        for gate, truth in enumerate(truths):
            counts[sets.follow(evidence.netlist.outputs_of(gate), trace, plan, Budget()), truth] += 1
    return counts


@pytest.fixture(params=["interpreted", "compiled"])
def either_way(request, monkeypatch):
    kernel = wait_for_kernel(Budget()) if request.param == "compiled" else None
    monkeypatch.setattr(following, "kernel_for", lambda work: kernel)


def test_state_sets_decide_every_gate(either_way):
    counts = verdicts(Plan(10_000, PLENTY, Start.SYMBOLIC))
    assert counts.keys() == {(Verdict.MET, True), (Verdict.UNMET, False)}
    assert min(counts.values()) > 50


def test_a_table_that_must_grow_and_be_cleared_gives_the_same(monkeypatch):
    monkeypatch.setattr(following, "_FIRST_ROW_WORK", 2)
    monkeypatch.setattr(following, "_GROWTH", 2)
    wait_for_kernel(Budget())
    assert verdicts(Plan(10_000, PLENTY, Start.SYMBOLIC)).keys() == {(Verdict.MET, True), (Verdict.UNMET, False)}


@pytest.mark.parametrize(
    "plan",
    [
        Plan(10_000, PLENTY, Start.FORGOTTEN),
        Plan(10_000, PLENTY, Start.SYMBOLIC, tracked=[0, 3]),
        Plan(12, PLENTY, Start.SYMBOLIC),
        Plan(40, PLENTY, Start.FORGOTTEN),
    ],
)
def test_forgetting_registers_leaves_gates_open_but_never_misjudges_one(monkeypatch, plan):
    monkeypatch.setattr(following, "_FIRST_PAUSE", 2)
    wait_for_kernel(Budget())
    counts = verdicts(plan)
    assert not counts[Verdict.MET, False]
    assert not counts[Verdict.UNMET, True]
    assert counts[Verdict.MET, True] and counts[Verdict.UNMET, False] and counts[Verdict.LOOSE, True]


@pytest.mark.parametrize("chunks", [None, {1}])
def test_chosen_starting_values_and_late_freedom_confirm_only_what_is_true(chunks):
    counts = verdicts(Plan(10_000, PLENTY, Start.CHOSEN, chunks=chunks))
    assert counts[Verdict.MET, True]
    assert not counts[Verdict.MET, False]


def test_a_gate_can_do_whatever_those_that_it_covers_can():
    through_registers = 0
    for evidence, _, truths in solved():
        cuts = Cuts(evidence.netlist, evidence.baseline.program, evidence.checks)
        loaded = {evidence.netlist.owners[state.next] for state in evidence.netlist.states}
        for gate, truth in enumerate(truths):
            covered = cuts.covered(gate, range(GATES))
            assert truth or not any(truths[other] for other in covered)
            through_registers += len(
                loaded.intersection(covered, map(evidence.netlist.owners.__getitem__, evidence.live)) - {gate}
            )
    assert through_registers


@cache
def latest_onsets():
    """Nodes with their earliest cycles, and the latest onset from which they meet the second trace, or else -1."""
    cases = []
    for evidence, trace, truths in solved():
        for gate in {0, *[gate for gate, truth in enumerate(truths) if truth][:2]}:
            earliest = dict.fromkeys(evidence.netlist.outputs_of(gate), 0)
            if gate % 3 == 0:
                earliest |= dict.fromkeys(evidence.netlist.outputs_of((gate + 5) % GATES), 4)
            onsets = range(len(trace), -1, -1)
            able = (at for at in onsets if can_meet(evidence.netlist, evidence.observations, 1, from_on(earliest, at)))
            cases.append((evidence, earliest, next(able, -1)))
    return cases


def cut_after(observations, cycle):
    first, second = observations.traces
    return replace(observations, traces=[first, second[: cycle + 1]])


def from_on(earliest, onset):
    return {node: max(onset, cycle) for node, cycle in earliest.items()}


@pytest.mark.parametrize(("near_rows", "crowd"), [(1, PLENTY), (32, PLENTY), (32, 0)])
def test_listed_states_bound_the_latest_onset_and_mostly_find_it(monkeypatch, near_rows, crowd):
    monkeypatch.setattr(listed_states, "_CROWD", crowd)
    monkeypatch.setattr(listed_states, "_NEAR_ROWS", near_rows)
    found = set()
    for evidence, earliest, latest in latest_onsets():
        onsets = listed_states.onsets_to_list(evidence, 1)
        listed = listed_states.StateListing(evidence, earliest, 1, Budget(), PLENTY).run(onsets)
        assert listed.suffices <= latest < listed.too_late
        if listed.too_late == 0:
            assert not can_meet(evidence.netlist, cut_after(evidence.observations, listed.last_cycle), 1, earliest)
        if near_rows > 1 and not evidence.unknowns and evidence.wrong_rows & evidence.mask_of(1):
            assert listed.suffices == latest
            assert listed.too_late == latest + 1 or latest == onsets[0]
            found.add(latest)
    assert near_rows == 1 or (-1 in found and len(found) > 4)


@pytest.mark.parametrize(
    ("few", "many", "propagations"), [(0, 0, 0), (300, 2_000, 1), (300, 301, PLENTY), (PLENTY, PLENTY, 0)]
)
def test_the_race_of_solver_and_lanes_agrees_for_onsets_in_any_order(monkeypatch, few, many, propagations):
    monkeypatch.setattr(racing, "explore", lambda evidence, hypotheses, *_: [racing.UNDECIDED] * len(hypotheses))
    for name, value in (("_FEW_LANES", few), ("_MANY_LANES", many), ("_PROPAGATIONS", propagations)):
        monkeypatch.setattr(racing, name, value)
    monkeypatch.setattr(listed_states, "_NEAR_ROWS", 2)
    rng = random.Random(1)
    for evidence, earliest, latest in latest_onsets():
        races = racing.Races(evidence, Budget())
        for onset in rng.sample(range(11), 4):
            (cycle,) = races.refuting_cycles([from_on(earliest, onset)], 1)
            assert (cycle is None) == (onset <= latest)


def test_one_formula_decides_all_gates_and_a_core_refutes_several():
    spared = 0
    for evidence, trace, truths in solved():
        gates = {gate: evidence.netlist.outputs_of(gate) for gate in range(GATES)}
        unrolling = SharedUnrolling(evidence.baseline, evidence.checks, gates, trace.start, Budget())
        with unrolling.solver:
            unrolling.extend(trace.stop)
            for gate, truth in enumerate(truths):
                assert unrolling.admits_within(gate, PLENTY) == truth
                if not truth:
                    assert gate in unrolling.blameless()
                    assert not any(truths[other] for other in unrolling.blameless())
                    spared += len(unrolling.blameless()) - 1
    assert spared
