"""X-fill: choosing the unknowns once, so that the search for witnesses can run in two values.

Any choice is sound: values that meet a trace under it confirm their gates. A poor one only hides witnesses, by making
the design fail before it has to.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import positions
from debugger.simulation.evidence import Evidence
from debugger.simulation.signatures import wrong_rows
from debugger.system.budget import Budget

_MOST_CLAUSES = 200_000
_EARLY = 64  # cycles; a later mismatch under unknowns that all are 0 is more likely the fault's own doing


_FILLED: WeakKeyDictionary[Evidence, Baseline] = WeakKeyDictionary()


def passes_when_filled(evidence: Evidence, trace: int, budget: Budget) -> bool:
    wrong = wrong_rows(helpful_fill(evidence, budget), evidence.checks, budget)
    return not any(rows & evidence.mask_of(trace) for rows in wrong.values())


def helpful_fill(evidence: Evidence, budget: Budget) -> Baseline:
    """Unknowns are 0, unless the first cycles of a trace, before its reset has worked, need otherwise."""
    if evidence not in _FILLED:
        _FILLED[evidence] = _helpful_fill(evidence, budget)
    return _FILLED[evidence]


def _helpful_fill(evidence: Evidence, budget: Budget) -> Baseline:
    ones: dict[int, int] = {}
    baseline = evidence.baseline.x_filled(ones, budget)
    for trace, rows in enumerate(evidence.observations.traces or ()):
        early = ((1 << min(_EARLY, len(rows))) - 1) << rows.start
        certain = evidence.wrong_rows & early
        doubtful = evidence.doubtful_rows & (early & (certain & -certain) - 1 if certain else early)
        if doubtful and any(wrong & doubtful for wrong in wrong_rows(baseline, evidence.checks, budget).values()):
            for node, mask in _choose(evidence, trace, positions(doubtful >> rows.start), budget).items():
                ones[node] = ones.get(node, 0) | mask
            baseline = evidence.baseline.x_filled(ones, budget)
    return baseline


def _choose(evidence: Evidence, trace: int, cycles: list[int], budget: Budget) -> dict[int, int]:
    """By unknown source, rows in which it is 1, such that as many of the cycles pass as can, from the first on."""
    formula = Formula(0)
    unrolling = Unrolling(Encoder(formula), evidence, trace, budget, certain=evidence.waves)
    sources, ones = set(evidence.baseline.program.sources), dict[int, int]()
    with Solver(formula, budget) as solver:
        for cycle in cycles:
            unrolling.require(cycle)
            if len(formula.clauses) > _MOST_CLAUSES or not solver.solve_partial():
                break
            model, ones = solver.model(), {}
            for row, frame in zip(unrolling.rows[: cycle + 1], unrolling.frames):
                for node in sources & frame.keys():
                    if model[abs(frame[node]) - 1] == frame[node]:
                        ones[node] = ones.get(node, 0) | 1 << row
    return ones
