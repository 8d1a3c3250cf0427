"""Running sets of edits on all observations, each set in its own lanes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from debugger.edits.model import Edit
from debugger.simulation.copies import Copies, Patch, copies_of, firm_checks
from debugger.simulation.evidence import Evidence
from debugger.simulation.logic import Logic
from debugger.system.budget import Budget

_LANES = 1 << 15
_MOST_ROUNDS = 64


def shortfalls(evidence: Evidence, sets: Sequence[Sequence[Edit]], budget: Budget) -> list[int]:
    """For each set, the rows that it leaves wrong; with state, all rows from each trace's first wrong one on."""
    traces = evidence.observations.traces
    if traces is not None:
        return _try_traces(evidence, sets, traces, budget) if sets else []
    step = max(1, _LANES // len(evidence.observations))
    found: list[int] = []
    for start in range(0, len(sets), step):
        budget.check()
        found += _try_vectors(evidence, sets[start : start + step])
    return found


class _Variants:
    """The edits of one gate that share their logic, evaluated together."""

    def __init__(self, edit: Edit) -> None:
        self.logic, self.negated = edit.logic, edit.negated
        self.lanes = 0
        self.sources: list[dict[tuple[int, int], int]] = [{} for _ in edit.inputs]  # (node, inverted) -> lanes

    def add(self, edit: Edit, lanes: int) -> None:
        self.lanes |= lanes
        for place, (sources, node) in enumerate(zip(self.sources, edit.inputs)):
            key = (node, edit.inverted >> place & 1)
            sources[key] = sources.get(key, 0) | lanes

    def value(self, copies: Copies, output: int) -> tuple[int, int]:
        ones, zeros = [], []
        for sources in self.sources:
            one = zero = 0
            for (node, inverted), lanes in sources.items():
                pair = copies.rails(node)
                one |= pair[inverted] & lanes
                zero |= pair[1 - inverted] & lanes
            ones.append(one)
            zeros.append(zero)
        ones, zeros = self.logic.run_ternary(ones, zeros, self.lanes)
        return (zeros[output], ones[output]) if self.negated >> output & 1 else (ones[output], zeros[output])


class _Edited:
    """Copies with a set of edits in each."""

    def __init__(self, copies: Copies, sets: Sequence[Sequence[Edit]]) -> None:
        self.copies = copies
        groups: dict[tuple[int, ...], dict[tuple[Logic, int], _Variants]] = {}
        self._late: set[int] = set()  # sources that are computed only after the edit that reads them
        for copy, edits in enumerate(sets):
            for edit in edits:
                variants, key = groups.setdefault(edit.form.outputs, {}), (edit.logic, edit.negated)
                if key not in variants:
                    variants[key] = _Variants(edit)
                variants[key].add(edit, copies.block(copy))
                self._late.update(node for node in edit.inputs if node > min(edit.form.outputs))
        self.patches: dict[int, Patch] = {
            node: partial(self._patch, list(variants.values()), output)
            for outputs, variants in groups.items()
            for output, node in enumerate(outputs)
        }
        self.cone = copies.evidence.cones.fanout(self.patches)
        self._rounds = min(_MOST_ROUNDS, max(map(len, sets)))

    def _patch(self, variants: list[_Variants], output: int) -> tuple[int, int, int]:
        lanes = ones = zeros = 0
        for variant in variants:
            one, zero = variant.value(self.copies, output)
            lanes, ones, zeros = lanes | variant.lanes, ones | one, zeros | zero
        return lanes, ones, zeros

    def settle(self, nodes: Sequence[int]) -> None:
        self.copies.settle(nodes, self.patches)
        for _ in range(self._rounds if self._late else 0):
            self.copies.settle(self.cone, self.patches)


def _try_vectors(evidence: Evidence, sets: Sequence[Sequence[Edit]]) -> list[int]:
    copies = copies_of(evidence, len(sets))
    edited = _Edited(copies, sets)
    edited.settle(edited.cone)
    checks, wrong = firm_checks(evidence), 0
    for node in (checks.keys() & edited.cone).union(evidence.wrong):
        wrong |= copies.wrong(node, *checks[node])
    return [rows.bit_count() for rows in copies.split(wrong)]


def _try_traces(evidence: Evidence, sets: Sequence[Sequence[Edit]], traces: list[range], budget: Budget) -> list[int]:
    from debugger.edits.patches import patches_of
    from debugger.simulation.fault_simulation import FaultSimulator
    from debugger.simulation.hypotheses import Hypotheses

    simulator = FaultSimulator(evidence.baseline, firm_checks(evidence), budget)
    hypotheses = Hypotheses.of([[patch for edit in edits for patch in patches_of(edit)] for edits in sets])
    lost = [0] * len(sets)
    for trace in traces:
        first_doubtful = simulator.run(hypotheses, traces=[trace]).doubtful.tolist()
        lost = [rows + max(0, trace.stop - first) for rows, first in zip(lost, first_doubtful)]
    return lost
