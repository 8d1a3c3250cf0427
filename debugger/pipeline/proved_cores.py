"""Cores against a golden design, which must be minimal for all inputs and not only for the sampled vectors.

A core on the sample is one on all inputs. It is minimal if, for each of its gates, some correction that is proved on
all inputs meets it at that gate alone. The list is whole if every minimal hitting set of it is such a correction.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.search import search
from debugger.diagnosis.strategies import pose
from debugger.sat.hitting import minimal_hitting_sets
from debugger.vectors.model import Observations

if TYPE_CHECKING:
    from debugger.equivalence.comparison import Unprovable
    from debugger.equivalence.reference import Reference

_BATCH = 1_000  # corrections put to the golden design at once


def against_minimality(problem: Problem, reference: Reference | Unprovable, core: Gates) -> Observations | None:
    """More vectors to list the cores on, or None if this one is proved minimal."""
    members = set(core)
    needed = {met.pop() for gates in reference.confirmed if len(met := members.intersection(gates)) == 1}
    for gate in (gate for gate in core if gate not in needed):
        suspects = [may and (other == gate or other not in members) for other, may in enumerate(problem.suspects)]
        narrowed = pose(problem.netlist, problem.observations, problem.budget, suspects, evidence=problem.evidence)
        if more := reference.counterexamples([next(search(narrowed))], problem.budget):
            return more
    return None


def against_wholeness(
    problem: Problem, reference: Reference | Unprovable, cores: Sequence[Gates]
) -> Observations | None:
    """Vectors on which there is a further core, or None if there are none."""
    corrections: Iterable[frozenset[int]] = iter(minimal_hitting_sets(list(map(frozenset, cores)), problem.budget))
    while batch := [tuple(sorted(gates)) for gates in islice(corrections, _BATCH)]:
        if more := reference.counterexamples(batch, problem.budget):
            return more
    return None
