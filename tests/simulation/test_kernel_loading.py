"""The first run: what is done without the kernel, the clock while it compiles, and the cache of machine code."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from debugger.simulation import circuit, fault_simulation, kernel_loading, routines
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import STUCK_AT, Hypotheses, Patch
from debugger.simulation.signatures import PathTraces, Signatures, feeds
from debugger.system.budget import Budget, Stopped, clock
from tests.simulation.test_fault_simulation import problem
from tests.support import hold_to_backend

ROOT = Path(__file__).parents[2]
ROUTINE = """
from debugger.netlist.compiling import compiled
STEP = {step}
@compiled
def add(value): return value + STEP
"""


def python(code, **environment):
    words = [sys.executable, "-c", code]
    return subprocess.run(words, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True, check=True)


def test_the_rtl_demo_needs_no_compiler(tmp_path):
    code = "import sys; from debugger.cli import main; print(main(['demo', 'rtl']), 'numba' in sys.modules)"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).stdout.endswith("0 False\n")


@pytest.mark.parametrize("seed", range(2))
def test_the_passes_give_the_same_with_and_without_the_kernel(seed, monkeypatch):
    found = []
    for kernel in (None, kernel_loading.wait_for_kernel(Budget())):
        monkeypatch.setattr(routines, "kernel_for", lambda work, kernel=kernel: kernel)
        _, evidence = problem(seed)
        baseline, netlist, budget = evidence.baseline, evidence.netlist, Budget()
        nodes, program, rng = np.array(netlist.gate_nodes), baseline.program, random.Random(seed)
        signatures = Signatures(baseline, range(150), budget)
        assert [signatures[node] & evidence.all_rows for node in nodes] == [evidence.waves.ones[n] for n in nodes]
        avoiding = signatures.avoiding(nodes, np.arange(len(nodes)), 1 << 63, 1 << rng.randrange(64, 150))
        traced = PathTraces(baseline, 127, list(netlist.outputs.values()), budget).extend(3)
        literals, guards = np.zeros(2 * program.slots, np.int32), np.zeros(program.slots, np.int32)
        literals[: 2 * program.first_step] = [
            -1,
            1,
            *(s * v for v in range(2, program.first_step + 1) for s in (1, -1)),
        ]
        guards[-3], steps = 900, circuit.circuit_of(program).steps
        clauses, counts = np.zeros((8 * len(steps), 3), np.int32), np.array([1_000, 0])
        routines.encode_row(steps, program.first_step, literals, guards, clauses, counts)
        arrays = avoiding, traced, feeds(baseline, nodes[:2], nodes, budget), clauses, literals
        assert all(array.any() for array in arrays)
        found.append([array.tolist() for array in arrays])
    assert found[0] == found[1]


def test_a_run_changes_over_to_the_kernel_when_that_is_ready(monkeypatch):
    _, evidence = problem(1)
    patches = [[Patch(node, value, (), 0, 150)] for node in evidence.netlist.gate_nodes for value in STUCK_AT]

    def run():
        simulator = FaultSimulator(evidence.baseline, evidence.checks, Budget())
        return simulator.run(Hypotheses.of(patches)).wrong.tolist()

    hold_to_backend(monkeypatch, "interpreted")
    interpreted, answers = run(), iter([True, True, False, False, False])
    monkeypatch.setattr(fault_simulation, "is_compiling", lambda: next(answers))
    assert run() == interpreted
    assert len(list(answers)) < 3  # both back ends had a turn


def test_a_budget_stands_still_while_the_clock_is_paused():
    budget = Budget(0.2)
    with clock.paused():
        before = budget.remaining()
        with clock.paused():
            time.sleep(0.25)
        assert budget.remaining() == before > 0
    time.sleep(0.25)
    with pytest.raises(Stopped):
        budget.check()


def test_a_damaged_changed_or_unwritable_cache_costs_one_compile(tmp_path):
    code = f"""
import sys; sys.path.insert(0, {str(tmp_path)!r}); sys.dont_write_bytecode = True
import routine
print(routine.add(1), len(routine.add.stats.cache_misses))
"""
    own, users = tmp_path / "own", tmp_path / "users"

    def run(step):
        (tmp_path / "routine.py").write_text(ROUTINE.format(step=step))
        return python(code, NUMBA_CACHE_DIR=str(own), GATEHOUND_CACHE=str(users)).stdout.split()

    assert run(1) == ["2", "1"]
    (entry,) = own.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(whole[:2_000] + bytes(8) + whole[2_008:-1])
    assert (run(1), run(1)) == (["2", "1"], ["2", "0"])
    entry.unlink()
    own.rmdir()
    own.write_text("")  # which not even root can write into
    assert (run(2), run(2)) == (["3", "1"], ["3", "0"])


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_compiler_works_beside_the_run_stops_the_clock_and_ends_with_it(tmp_path):
    code = """
import sys, time
from debugger.system.budget import Budget
from debugger.simulation.kernel_loading import is_compiling, kernel_for
kernel, budget = kernel_for(10**9), Budget(0.01)
time.sleep(0.1)
print(kernel, is_compiling(), budget.remaining() > 0, flush=True)
sys.stdin.read()
"""

    def family():
        found = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            try:
                found += [path] if str(tmp_path).encode() in path.read_bytes() else []
            except OSError:
                continue
        return found

    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, env=environment, **pipes) as run:
        assert run.stdout.readline() == "None True True\n" and len(family()) > 1
        run.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 10
    while family() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not family()
