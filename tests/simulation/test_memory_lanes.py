import random

import numpy as np
import pytest

from debugger import Budget
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, STUCK_AT, UNKNOWN, Hypotheses, Patch
from tests.diagnosis.small_memories import CONTENTS, Design
from tests.support import hold_to_backend

pytestmark = pytest.mark.usefixtures("all_arrays_are_memories")

ROWS = 150


def drawn(seed, folder, lanes, functions, init="zero"):
    """Few rows are checked, so that lanes live long."""
    rng = random.Random(seed)
    design = Design(rng)
    traces = [design.trace(rng, length, CONTENTS[0], {}) for length in (ROWS - 20, 20)]
    traces = [[(given, wanted if rng.random() < 0.06 else ["x", "x"]) for given, wanted in rows] for rows in traces]
    case = design.loaded(folder, traces, init=init)._loaded
    faults = []
    for _ in range(lanes):
        start = rng.randrange(ROWS)
        faults.append((f"n{rng.randrange(6)}", rng.choice(functions), start, start + rng.choice([1, 3, 70])))
    patches = [[Patch(case.netlist.node(net), function, (), *rows)] for net, function, *rows in faults]
    return design, traces, Evidence(case.netlist, case.observations), faults, Hypotheses.of(patches)


def first_wrong_row(design, traces, net, function, start, stop):
    row = 0
    for rows in traces:
        state = CONTENTS[0], 0
        for given, wanted in rows:
            outputs, state = design.step(state, given, {net: STUCK_AT.index(function)} if start <= row < stop else {})
            if wanted not in (outputs, ["x", "x"]):
                return row
            row += 1
    return FOREVER


def test_lanes_fail_where_a_plain_simulation_does(backend, tmp_path, monkeypatch):
    monkeypatch.setattr("debugger.simulation.word_store._SLACK", -1 << 30)  # collect before every step
    hidden = 0
    for seed in range(6):
        design, traces, evidence, faults, hypotheses = drawn(
            seed, tmp_path, 600 if backend == "compiled" else 40, STUCK_AT
        )
        wanted = [first_wrong_row(design, traces, *fault) for fault in faults]
        assert FaultSimulator(evidence.baseline, evidence.checks, Budget()).run(hypotheses).wrong.tolist() == wanted
        hidden += sum(fault[3] + 1 < row < FOREVER for fault, row in zip(faults, wanted))
    assert hidden


def test_lanes_resume_with_their_words(backend, tmp_path, monkeypatch):
    monkeypatch.setattr("debugger.simulation.word_store._SLACK", -1 << 30)
    held_any = False
    for seed in range(4):
        design, traces, evidence, faults, hypotheses = drawn(seed, tmp_path, 100, STUCK_AT)
        simulator, starts = FaultSimulator(evidence.baseline, evidence.checks, Budget()), np.zeros(100, int)
        held = simulator.no_differences(100, False)
        early = simulator.run(hypotheses, 64, resume=(starts, held)).wrong
        held_any |= simulator.words_held(held).any()
        simulator.run(hypotheses)  # which must not disturb what is held
        late = simulator.run(hypotheses, resume=(starts + 64, held)).wrong
        assert np.minimum(early, late).tolist() == [first_wrong_row(design, traces, *fault) for fault in faults]
    assert held_any


def test_back_ends_and_threads_agree_in_three_values(tmp_path, monkeypatch):
    monkeypatch.setattr("debugger.simulation.compiled_lanes._SHARED_CALL", 0)
    monkeypatch.setattr("debugger.simulation.compiled_lanes.threads", lambda: 2)
    for seed in range(4):
        found = []
        for backend in ("interpreted", "compiled"):
            hold_to_backend(monkeypatch, backend)
            *_, evidence, _, hypotheses = drawn(seed, tmp_path, 60, [*STUCK_AT, UNKNOWN], "unknown")
            copies = hypotheses.take(np.arange(60 if backend == "interpreted" else 1_200) % 60)
            outcomes = FaultSimulator(evidence.baseline, evidence.checks, Budget()).run(copies)
            found.append((evidence.baseline.rails, [rows[-60:].tolist() for rows in outcomes]))
        assert found[0] == found[1]
