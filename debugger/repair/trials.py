"""Running sets of edits on all observations, each set in its own lanes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from debugger.budget import Budget
from debugger.repair.copies import Copies, Patch, firm_checks
from debugger.repair.edits import Edit
from debugger.repair.logic import Logic
from debugger.simulation.bit_parallel import positions
from debugger.simulation.evidence import Evidence

_LANES = 1 << 15
_MOST_ROUNDS = 64


def shortfalls(evidence: Evidence, sets: Sequence[Sequence[Edit]], budget: Budget) -> list[int]:
    """For each set, the rows that it leaves wrong; with state, all rows from each trace's first wrong one on."""
    traces = evidence.observations.traces
    step = max(1, _LANES // len(evidence.observations))
    found: list[int] = []
    for start in range(0, len(sets), step):
        budget.check()
        some = sets[start : start + step]
        found += _try_vectors(evidence, some) if traces is None else _try_traces(evidence, some, traces, budget)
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
        is_plain = copies.evidence.is_plain
        ones, zeros = [], []
        for sources in self.sources:
            one = zero = 0
            for (node, inverted), lanes in sources.items():
                pair = copies.ones[node], ~copies.ones[node] if is_plain else copies.zeros[node]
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
    copies = Copies(evidence, len(sets), evidence.observations.rows)
    edited = _Edited(copies, sets)
    edited.settle(edited.cone)
    checks, wrong = firm_checks(evidence), 0
    for node in (checks.keys() & edited.cone).union(evidence.wrong):
        wrong |= copies.wrong(node, *checks[node])
    return [rows.bit_count() for rows in copies.split(wrong)]


def _try_traces(evidence: Evidence, sets: Sequence[Sequence[Edit]], traces: list[range], budget: Budget) -> list[int]:
    netlist, width = evidence.netlist, len(traces)
    copies = Copies(evidence, len(sets), width, by_rows=False)
    edited = _Edited(copies, sets)
    inputs, checks = (
        [(node, _by_cycle(ones, traces), _by_cycle(zeros, traces)) for node, (ones, zeros) in masks.items()]
        for masks in (evidence.inputs, firm_checks(evidence))
    )
    full, nodes = copies.full, range(len(netlist.ops))
    loaded = [(bit.node, full * (bit.initial is True), full * (bit.initial is False)) for bit in netlist.states]
    alive, missed = full, [0] * len(sets)
    for cycle in range(max(map(len, traces))):
        budget.check()
        loaded += [(node, copies.spread(ones[cycle]), copies.spread(zeros[cycle])) for node, ones, zeros in inputs]
        for node, one, zero in loaded:
            copies.ones[node], copies.zeros[node] = one, zero
        edited.settle(nodes)
        wrong = 0
        for node, ones, zeros in checks:
            wrong |= copies.wrong(node, ones[cycle], zeros[cycle])
        for lane in positions(wrong & alive):
            missed[lane // width] += len(traces[lane % width]) - cycle
        alive &= ~wrong
        if not alive:
            break
        loaded = [(bit.node, copies.ones[bit.next], copies.zeros[bit.next]) for bit in netlist.states]
    return missed


def _by_cycle(mask: int, traces: list[range]) -> list[int]:
    """For each cycle, a word with one bit for each trace."""
    digits, longest = f"{mask:b}"[::-1], max(map(len, traces))
    rows = [digits[trace.start : trace.stop].ljust(longest, "0") for trace in reversed(traces)]
    return [int("".join(column), 2) for column in zip(*rows)]
