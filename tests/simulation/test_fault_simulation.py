import random
from itertools import product

import numpy as np
import pytest

from debugger.netlist.cones import Cones
from debugger.netlist.model import AND, MUX, NOR, NOT, XOR
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, STUCK_AT, UNKNOWN, Function, Hypotheses, Patch, flip
from debugger.simulation.program import selects_of
from debugger.simulation.waves import replay
from debugger.system.budget import Budget
from debugger.vectors.model import Column
from tests.diagnosis.circuits import FUNCTIONS, random_netlist, random_observations, run
from tests.support import hold_to_backend

OPERATIONS = {AND: 2, NOR: 3, XOR: 2, MUX: 3, NOT: 1}
MEANINGS = {Function(n, selects_of(n, ((op, tuple(range(n))),), n)): FUNCTIONS[op] for op, n in OPERATIONS.items()}
MEANINGS |= {STUCK_AT[0]: lambda bits: False, STUCK_AT[1]: lambda bits: True}


def problem(seed, states=5, unknowns=0, rows=150):
    """Few checks, so that lanes live across chunks."""
    rng = random.Random(seed)
    netlist = random_netlist(rng, 40, states, unknowns)
    traces = [range(rows - 20), range(rows - 20, rows)]
    observations = random_observations(rng, netlist, rows, traces, bool(unknowns), most_faults=1)
    waves = Evidence(netlist, observations).waves
    checked = sum(1 << row for row in rng.sample(range(rows), 6))
    observations.expected = [
        Column(name, node, waves.ones[node] & checked, ~waves.ones[node] & checked & (waves.zeros[node] | ones))
        for name, node, ones, _ in observations.expected
    ]
    return rng, Evidence(netlist, observations)


def random_patches(rng, evidence, with_unknown=False):
    """Sources may come later in the order, but are outside what the patched nodes feed."""
    netlist, rows = evidence.netlist, evidence.observations.rows
    nodes = rng.sample(netlist.gate_nodes, rng.randint(1, 2))
    sources = sorted({*netlist.gate_nodes, *netlist.inputs.values()} - set(Cones(netlist).fanout(nodes)))
    patches = []
    for node in nodes:
        function, start = rng.choice([*MEANINGS, *[UNKNOWN] * with_unknown]), rng.randrange(rows)
        stop = rng.choice([start + 1, start + 70, FOREVER])
        patch = Patch(node, function, tuple(rng.choices(sources, k=function.arity)), start, stop)
        patches.append(flip(node, start) if rng.random() < 0.3 else patch)
    return patches


def first_wrong_row(evidence, patches):
    netlist, observations = evidence.netlist, evidence.observations
    for trace in observations.traces:
        state = {bit.node: bit.initial for bit in netlist.states}
        for row in trace:
            given = state | {c.node: bool(c.ones >> row & 1) for c in observations.inputs}
            for node, function, sources, start, stop in sorted(patches):
                if start <= row < stop:
                    values = run(netlist, given)
                    given[node] = bool(MEANINGS[function]([values[source] for source in sources]))
            values = run(netlist, given)
            if any((c.zeros if values[c.node] else c.ones) >> row & 1 for c in observations.expected):
                return row
            state = {bit.node: values[bit.next] for bit in netlist.states}
    return FOREVER


def simulator(evidence):
    return FaultSimulator(evidence.baseline, evidence.checks, Budget())


def test_lanes_fail_where_a_plain_simulation_does(backend):
    seen = set()
    for seed in range(12):
        rng, evidence = problem(seed)
        sets = [random_patches(rng, evidence) for _ in range(20)]
        expected = [first_wrong_row(evidence, patches) for patches in sets]
        assert simulator(evidence).run(Hypotheses.of(sets)).wrong.tolist() == expected
        seen.update(row // 64 for row in expected)
    assert seen == {0, 1, 2, FOREVER // 64}


@pytest.mark.parametrize("unknowns", [0, 1])
def test_back_ends_and_threads_agree(monkeypatch, unknowns):
    monkeypatch.setattr("debugger.simulation.compiled_lanes._SHARED_CALL", 0)
    for seed in range(6):
        rng, evidence = problem(seed, states=70 if seed % 3 else 4, unknowns=unknowns)
        hypotheses = Hypotheses.of([random_patches(rng, evidence, seed % 2) for _ in range(1_100)])
        found = []
        for chosen, threads in (("interpreted", 1), ("compiled", 1), ("compiled", 3)):
            hold_to_backend(monkeypatch, chosen)
            monkeypatch.setenv("GATEHOUND_THREADS", str(threads))
            again = Evidence(evidence.netlist, evidence.observations)
            found.append((again.waves, *(rows.tolist() for rows in simulator(again).run(hypotheses))))
        assert found[0] == found[1] == found[2]


def test_a_run_leaves_nothing_behind_for_the_next(backend):
    rng, evidence = problem(0)
    two, three = (Hypotheses.of([random_patches(rng, evidence, flag) for _ in range(200)]) for flag in (False, True))
    first = [rows.tolist() for rows in simulator(evidence).run(three)]
    simulator(evidence).run(two)
    assert [rows.tolist() for rows in simulator(evidence).run(three)] == first


def test_a_run_can_be_resumed(backend):
    for seed in range(5):
        rng, evidence = problem(seed)
        hypotheses = Hypotheses.of([random_patches(rng, evidence) for _ in range(50)])
        lanes = simulator(evidence)
        held = lanes.no_differences(50, False)
        early = lanes.run(hypotheses, 64, resume=(np.zeros(50, int), held)).wrong
        late = lanes.run(hypotheses, resume=(np.full(50, 64), held)).wrong
        assert np.minimum(early, late).tolist() == lanes.run(hypotheses).wrong.tolist()


def test_a_known_value_holds_for_every_choice_of_the_unknowns(backend):
    known = 0
    for seed in range(40):
        rng = random.Random(seed)
        netlist = random_netlist(rng, 12, 3, 1)
        observations = random_observations(rng, netlist, 4, [range(4)], True)
        waves = Evidence(netlist, observations).waves
        states = set(product(*([False, True] if s.initial is None else [s.initial] for s in netlist.states)))
        for row in range(4):
            given = {c.node: bool(c.ones >> row & 1) for c in observations.inputs if (c.ones | c.zeros) >> row & 1}
            held = [bit.node for bit in netlist.states]
            free = [n for n, op in enumerate(netlist.ops) if op not in FUNCTIONS and n not in (*given, *held)]
            choices = product(states, product([False, True], repeat=len(free)))
            runs = [run(netlist, given | dict(zip(held + free, state + choice))) for state, choice in choices]
            for node in range(len(netlist.ops)):
                if (value := waves.value(node, row)) is not None:
                    known += 1
                    assert {values[node] for values in runs} == {value}
            states = {tuple(values[bit.next] for bit in netlist.states) for values in runs}
    assert known > 1_000


def test_a_replay_follows_the_forced_values(backend):
    for seed in range(10):
        rng, evidence = problem(seed)
        netlist, rows = evidence.netlist, evidence.observations.traces[1]
        forced = [{node: rng.random() < 0.5 for node in rng.sample(netlist.gate_nodes, 2)} for _ in rows]
        waves = replay(netlist, evidence.observations, rows, forced, Budget())
        state = {bit.node: bit.initial for bit in netlist.states}
        for row, some in zip(rows, forced):
            values = run(netlist, state | {node: bool(m[0] >> row & 1) for node, m in evidence.inputs.items()} | some)
            assert [waves.value(node, row) for node in range(len(values))] == values
            state = {bit.node: values[bit.next] for bit in netlist.states}
