"""Cores and stopped runs against a golden design, where the first vectors tell too little."""

import random
from itertools import combinations

import pytest

from debugger import Budget, Case, Inputs, Options, Stopped, diagnose
from debugger.equivalence import Reference, reference
from debugger.vectors.excerpts import only_rows
from tests.diagnosis.circuits import random_netlist
from tests.equivalence.icarus import Truth
from tests.equivalence.test_reference import mutated

GATES = 6
SETS = [gates for size in range(GATES + 1) for gates in combinations(range(GATES), size)]


def failing_cases(seeds):
    """Each starts from one failing vector, and comes with the sets of gates that correct it on every input."""
    for seed in range(seeds):
        rng = random.Random(seed)
        golden = random_netlist(rng, GATES)
        design = mutated(rng, golden, 2, 0)
        truth = Truth(design, golden, SETS)
        if truth.corrects(()):
            continue

        def case(design=design, golden=golden, truth=truth):
            pair = Reference(design, golden, Budget())
            return Case(Inputs(), design, only_rows(pair.observations(), [first_failing(truth, design)]), pair)

        yield seed, case, [{f"g{gate}" for gate in gates} for gates in SETS if truth.corrects(gates)]


def first_failing(truth, design):
    """All inputs are drawn, counting up with the first port leading."""
    width = len(design.inputs)
    row = next(row for row in range(1 << width) if not truth.meets((), int(f"{row:0{width}b}"[::-1], 2)))
    return range(row, row + 1)


def minimal(sets):
    return {frozenset(some) for some in sets if not any(other < some for other in sets)}


@pytest.mark.parametrize("engine", ["auto", "flint"])
def test_cores_are_those_of_all_inputs(engine):
    grown = 0
    for seed, case, corrections in failing_cases(25):
        every = [{f"g{gate}" for gate in gates} for gates in SETS]
        cores = minimal([some for some in every if all(some & correction for correction in corrections)])
        result = diagnose(case(), Options(cores="all", rank=False, engine=engine))
        assert result.complete and {frozenset(core.gates) for core in result.cores} == cores, seed
        (first,) = diagnose(case(), Options(cores=1, rank=False, engine=engine)).cores
        assert frozenset(first.gates) in cores, seed
        grown += result.vectors.total > diagnose(case(), Options(rank=False, engine=engine)).vectors.total
    assert grown


def test_a_stopped_run_lists_only_what_is_proved_for_all_inputs(monkeypatch):
    refute, left, dropped = reference.Reference._refute, [0], 0

    def refute_for_a_while(self, *arguments):
        left[0] -= 1
        if left[0] < 0:
            raise Stopped("timeout")
        return refute(self, *arguments)

    for seed, make_case, corrections in failing_cases(15):
        for questions in range(8):
            case, left[0] = make_case(), questions
            with monkeypatch.context() as patched:
                patched.setattr(reference.Reference, "_refute", refute_for_a_while)
                result = diagnose(case, Options(rank=False))
            listed = {frozenset(candidate.gates) for candidate in result.candidates}
            assert listed <= minimal(corrections), seed
            assert all(set(correction.gates) in corrections for correction in result.corrections), seed
            missed = [some for some in minimal(corrections) - listed if len(some) == 1]
            assert all(some <= set(result.undecided) for some in missed), seed
            dropped += bool(missed)
    assert dropped
