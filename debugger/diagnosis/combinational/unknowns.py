"""Deciding vectors with unknowns exactly: three-valued simulation where it is certain, a solver for the rest."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from debugger.diagnosis.tseitin import Encoder
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.bit_parallel import positions, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.system.budget import Budget


def _wrong_and_doubtful(evidence: Evidence, waves: Waves) -> tuple[int, int]:
    wrong = doubtful = 0
    for node, (ones, zeros) in evidence.checks.items():
        wrong |= (ones & waves.zeros[node]) | (zeros & waves.ones[node])
        doubtful |= (ones | zeros) & ~(waves.ones[node] | waves.zeros[node])
    return wrong, doubtful


def waves_despite(evidence: Evidence, free: Collection[int]) -> Waves:
    """The values that hold whatever the free nodes do."""
    waves, forces = Waves(list(evidence.waves.ones), list(evidence.waves.zeros)), set(free)
    for node in forces:
        waves.ones[node] = waves.zeros[node] = 0
    cone = [node for node in evidence.cones.fanout(forces) if node not in forces]
    propagate_ternary(evidence.netlist, cone, waves.ones, waves.zeros, evidence.all_rows)
    return waves


def uncorrected_rows(evidence: Evidence, free: Collection[int], rows: int, budget: Budget) -> Iterator[int]:
    """Those of `rows` that no values of the free nodes and the unknowns satisfy."""
    waves = waves_despite(evidence, free)
    wrong, doubtful = _wrong_and_doubtful(evidence, waves)
    yield from positions(wrong & rows)
    rows &= doubtful & ~wrong
    if not rows:
        return
    # One copy of the uncertain logic serves all rows; what is known around it is assumed.
    formula = Formula(0)
    literals, border = _encode_uncertain(evidence, waves, set(free), rows, Encoder(formula))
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
