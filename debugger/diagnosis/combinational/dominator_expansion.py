"""From a smallest correction among the tops to all the corrections that it stands for."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from debugger.diagnosis.problem import Gates, Problem
from debugger.simulation import lanes
from debugger.simulation.bit_parallel import propagate

_LANES = 1 << 20


def fits_one_pass(problem: Problem, tops: Gates) -> bool:
    return len(_failing_span(problem)) << len(problem.nodes_of(tops)) <= _LANES


def _failing_span(problem: Problem) -> range:
    return lanes.window(problem.evidence.wrong_rows, problem.observations.rows)


def expand_in_one_pass(problem: Problem, tops: Gates) -> Iterator[Gates]:
    nodes, rows = problem.nodes_of(tops), _failing_span(problem)
    for parts in _products(problem, tops, lanes.Pass(problem.evidence, [nodes], rows)):
        for gates in product(*parts):
            yield tuple(sorted(gates))


def _products(problem: Problem, tops: Gates, run: lanes.Pass) -> Iterator[list[list[int]]]:
    """A lane fixes the value of every top, and with them all inputs of the regions below. So in a lane, each region
    acts on its own, and a set corrects a row if one good lane is open to all its members."""
    classes = [_stand_ins(problem, top, run) for top in tops]
    pending: list[tuple[int, list[list[int]]]] = [(run.good, [])]
    while pending:
        problem.budget.check()
        open_lanes, parts = pending.pop()
        if len(parts) == len(tops):
            yield parts
            continue
        for able, gates in reversed(classes[len(parts)].items()):
            if able & open_lanes == open_lanes or not run.lacking(able & open_lanes):
                pending.append((able & open_lanes, [*parts, gates]))


def _stand_ins(problem: Problem, top: int, run: lanes.Pass) -> dict[int, list[int]]:
    """The top and the gates that can replace it, by the good lanes in which they can give it its value."""
    children, gate_nodes = problem.dominators.children, problem.netlist.gate_nodes
    classes = {run.good: [top]}
    unflipped = run.good & ~run.flips[gate_nodes[top]]
    pending = [(top, run.good)]
    for parent, reaches_top in pending:
        problem.budget.check()
        for child in children.get(parent, ()):
            reaches = reaches_top & _passes_flip(problem, gate_nodes[child], gate_nodes[parent], run)
            able = unflipped | reaches
            if able in classes or not run.lacking(able):
                classes.setdefault(able, []).append(child)
                pending.append((child, reaches))
    return classes


class _Overlay(dict[int, int]):
    def __init__(self, below: dict[int, int]) -> None:
        self._below = below

    def __missing__(self, node: int) -> int:
        return self._below[node]


def _passes_flip(problem: Problem, source: int, target: int, run: lanes.Pass) -> int:
    """The lanes in which a flip of `source` changes `target`, which dominates it."""
    fanouts = problem.netlist.fanouts
    between, seen = [source], {source}
    for node in between:
        for reader in fanouts[node]:
            if reader <= target and reader not in seen:
                seen.add(reader)
                between.append(reader)
    values = _Overlay(run.values)
    values[source] = run.values[source] ^ run.full
    propagate(problem.netlist, sorted(between[1:]), values, run.full, run.flips)
    return values[target] ^ run.values[target]
