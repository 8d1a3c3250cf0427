import os
import random

import pytest

from debugger import Budget, Options, diagnose
from debugger.diagnosis.reachability import CONFIRMED, UNDECIDED, explore
from debugger.diagnosis.sequential.refutation import despite_unknowns, off_the_paths
from debugger.diagnosis.sequential.state_sets.rounds import GLANCE, LOOK
from debugger.diagnosis.strategies import pose
from tests.diagnosis.small_memories import CONTENTS, Design

pytestmark = pytest.mark.usefixtures("all_arrays_are_memories")

DRAWS = int(os.environ.get("GATEHOUND_DRAWS", "12"))


def drawn(seed, folder, cycles):
    rng = random.Random(seed)
    design, init = Design(rng), rng.choice(["unknown", "unknown", "zero", "one"])
    contents = {"zero": CONTENTS[:1], "one": CONTENTS[-1:]}.get(init, CONTENTS)
    stuck = {f"n{rng.randrange(6)}": rng.getrandbits(1) for _ in range(rng.randint(1, 2))}
    traces = [design.trace(rng, cycles, rng.choice(CONTENTS), stuck) for _ in range(rng.randint(1, 2))]
    case = design.loaded(folder, traces, init=init)
    assert case._loaded.netlist.memories
    return design, traces, contents, case


@pytest.mark.parametrize("seed", range(DRAWS))
def test_candidates_are_those_of_brute_force(tmp_path, seed):
    design, traces, contents, case = drawn(seed, tmp_path, (5, 12, 30)[seed % 3])
    wanted = design.candidates(traces, 2, contents)
    result = diagnose(case, Options(max_size=2, engine=("auto", "auto", "mcses-u", "flint")[seed % 4]))
    assert (result.status == "pass") == (wanted == {frozenset()})
    assert {frozenset(candidate.gates) for candidate in result.candidates} == wanted - {frozenset()}


def test_each_way_of_deciding_a_gate_is_sound(tmp_path):
    refuted, confirmed = set(), 0
    for seed in range(100, 100 + 2 * DRAWS):
        design, traces, contents, case = drawn(seed, tmp_path, 20)
        netlist = case._loaded.netlist
        problem = pose(netlist, case._loaded.observations, Budget(), simulation=False)
        gates = range(len(netlist.gate_names))
        free = [dict.fromkeys(netlist.outputs_of(gate), 0) for gate in gates]
        meets = [[design.meets(rows, [netlist.gate_names[gate]], contents) for gate in gates] for rows in traces]
        for trace, wanted in enumerate(meets):
            if trace in problem.failing:
                assert [cycle is None for cycle in problem.refuting_cycles(free, trace)] == wanted
            for beam in (1, 16):
                for outcome, is_able in zip(explore(problem.evidence, free, trace, Budget(), beam), wanted):
                    assert outcome == UNDECIDED or (outcome == CONFIRMED) == is_able
                    confirmed += outcome == CONFIRMED
        problem.findings.undecided = set(gates)
        for proof in (off_the_paths, despite_unknowns):
            for gate in proof(problem):
                assert not all(wanted[gate] for wanted in meets)
                refuted.add(proof)
    assert confirmed
    assert len(refuted) == 2


@pytest.mark.parametrize("rounds", [(), (GLANCE, LOOK, LOOK)])
def test_a_long_trace_is_decided_in_windows(tmp_path, monkeypatch, rounds):
    monkeypatch.setattr("debugger.diagnosis.sequential.refutation._ROUNDS", rounds)
    monkeypatch.setattr("debugger.diagnosis.sequential.refutation._FEW_CYCLES", 0)
    monkeypatch.setattr("debugger.diagnosis.sequential.refutation._BEAMS", ())
    monkeypatch.setattr("debugger.diagnosis.sequential.refutation._FIRST_WINDOW", 1)
    for seed in range(200, 200 + DRAWS // 2):
        design, traces, contents, case = drawn(seed, tmp_path, 24)
        found = {frozenset(candidate.gates) for candidate in diagnose(case, Options(max_size=1)).candidates}
        assert found == design.candidates(traces, 1, contents) - {frozenset()}
