"""Deciding one set of free nodes exactly: three-valued simulation where it is certain, a solver for the rest."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from debugger.budget import Budget
from debugger.diagnosis.sequential import is_long
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.bit_parallel import UNKNOWN_EVERYWHERE, lowest, positions, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves, simulate_traces


def _wrong_and_doubtful(evidence: Evidence, waves: Waves) -> tuple[int, int]:
    wrong = doubtful = 0
    for node, (ones, zeros) in evidence.checks.items():
        wrong |= (ones & waves.zeros[node]) | (zeros & waves.ones[node])
        doubtful |= (ones | zeros) & ~(waves.ones[node] | waves.zeros[node])
    return wrong, doubtful


def uncorrected_rows(evidence: Evidence, free: Collection[int], rows: int, budget: Budget) -> Iterator[int]:
    """Without state: those of `rows` that no values of the free nodes and the unknowns satisfy."""
    netlist = evidence.netlist
    waves = Waves(list(evidence.waves.ones), list(evidence.waves.zeros))
    forces = dict.fromkeys(free, UNKNOWN_EVERYWHERE)
    for node in forces:
        waves.ones[node] = waves.zeros[node] = 0
    cone = [node for node in evidence.cones.fanout(forces) if node not in forces]
    propagate_ternary(netlist, cone, waves.ones, waves.zeros, evidence.all_rows)
    wrong, doubtful = _wrong_and_doubtful(evidence, waves)
    yield from positions(wrong & rows)
    rows &= doubtful & ~wrong
    if not rows:
        return
    # One copy of the uncertain logic serves all rows; what is known around it is assumed.
    formula = Formula(0)
    literals, border = _encode_uncertain(evidence, waves, forces, rows, Encoder(formula))
    givens = [(literals[node], waves.ones[node], waves.zeros[node]) for node in border]
    givens += [(literals[node], *masks) for node, masks in evidence.checks.items() if node in literals]
    answers: dict[tuple[int, ...], bool] = {}
    with Solver(formula, budget) as solver:
        for row in positions(rows):
            assumed = (
                *[literal for literal, ones, _ in givens if ones >> row & 1],
                *[-literal for literal, _, zeros in givens if zeros >> row & 1],
            )
            if assumed not in answers:
                answers[assumed] = solver.solve_partial(assumed)
            if not answers[assumed]:
                yield row


def _encode_uncertain(
    evidence: Evidence, waves: Waves, free: Collection[int], rows: int, encoder: Encoder
) -> tuple[dict[int, int], list[int]]:
    """Literals for the logic behind the checks that is unknown in one of `rows`, and the nodes that border it."""
    ops, fanins = evidence.netlist.ops, evidence.netlist.fanins

    def is_uncertain(node: int) -> bool:
        return bool(rows & ~(waves.ones[node] | waves.zeros[node]))

    pending = [node for node in evidence.checks if is_uncertain(node)]
    seen, inner, border = set(pending), [], []
    for node in pending:
        if node in free or not fanins[node] or not is_uncertain(node):
            border.append(node)
        else:
            inner.append(node)
            pending += [source for source in dict.fromkeys(fanins[node]) if source not in seen]
            seen.update(fanins[node])
    literals = {node: encoder.formula.new_variable() for node in border}
    for node in sorted(inner):
        literals[node] = encoder.operation(ops[node], [literals[source] for source in fanins[node]])
    return literals, border


def first_failing_cycle(evidence: Evidence, trace: int, budget: Budget) -> int | None:
    """With state: the first cycle with a wrong value or, failing that, by which no choice of the unknowns fits."""
    rows = evidence.observations.rows_of(trace)
    wrong, doubtful = (mask & evidence.mask_of(trace) for mask in (evidence.wrong_rows, evidence.doubtful_rows))
    if wrong or not doubtful:
        return lowest(wrong) - rows.start if wrong else None
    if is_long(evidence):
        from debugger.diagnosis.sequential.grounding import passes_grounded

        if passes_grounded(evidence, trace, budget):
            return None
    formula = Formula(0)
    unrolling = Unrolling(Encoder(formula), evidence, trace, budget, certain=evidence.waves)
    with Solver(formula, budget) as solver:
        for cycle in positions(doubtful >> rows.start):
            unrolling.require(cycle)
            if not solver.solve_partial():
                return cycle
    return None


class GuardedByCycle(Unrolling):
    """An observation in which each of the nodes has a selector of its own in each cycle."""

    def __init__(self, evidence: Evidence, nodes: Sequence[int], observation: int, budget: Budget) -> None:
        rows = evidence.observations.rows_of(observation)
        self.formula = Formula(len(nodes) * len(rows))
        self._nodes = nodes
        certain = None
        if evidence.observations.traces is not None:
            certain = simulate_traces(evidence.netlist, evidence.observations, [rows], budget, set(nodes))
        super().__init__(Encoder(self.formula), evidence, observation, budget, certain=certain)

    def guards_in(self, cycle: int) -> Mapping[int, int]:
        return {node: selector for selector, node in enumerate(self._nodes, cycle * len(self._nodes) + 1)}


def refuting_cycles(
    evidence: Evidence, hypotheses: Sequence[Mapping[int, int]], trace: int, failure: int, budget: Budget
) -> list[int | None]:
    """For each map from free nodes to their onsets: a cycle by which the trace cannot be met, if there is one.

    One unrolling serves them all. It starts with the cycles up to the design's `failure`, and grows by doubling.
    """
    unrolling = GuardedByCycle(evidence, sorted(set().union(*hypotheses)), trace, budget)
    cycles: list[int | None] = [None] * len(hypotheses)
    written, last = 0, failure
    with Solver(unrolling.formula, budget) as solver:
        while None in cycles and written < len(unrolling.rows):
            last = min(last, len(unrolling.rows) - 1)
            for cycle in range(written, last + 1):
                unrolling.require(cycle)
            guards = [(cycle, *guard) for cycle in range(last + 1) for guard in unrolling.guards_in(cycle).items()]
            for index, onsets in enumerate(hypotheses):
                obedient = (selector for cycle, node, selector in guards if onsets.get(node, last + 1) > cycle)
                if cycles[index] is None and not solver.solve_partial(obedient):
                    cycles[index] = last
            written, last = last + 1, 2 * last - failure + 2
    return cycles
