"""Counting the expected values that a design leaves unknown. It meets those only if its unknowns happen to help."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from debugger.edits.applying import with_edits
from debugger.edits.model import Edit
from debugger.fitting.fit import Fit
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget
from debugger.vectors.excerpts import only_rows

_EFFORT = 2_000_000  # nodes of all the edited designs
_FEWEST_TRIED = 32  # fixes, however large the design
_MOST_TRIED = 2_000  # however small


def unknown_values(evidence: Evidence) -> int:
    if not evidence.doubtful_rows:
        return 0
    is_one, is_zero = evidence.waves
    checks = evidence.checks.items()
    return sum(((ones | zeros) & ~(is_one[node] | is_zero[node])).bit_count() for node, (ones, zeros) in checks)


class UnknownsScreen:
    """Counts them for edits in memory. A fix keeps known what was known, so only the doubtful rows matter."""

    def __init__(self, evidence: Evidence, budget: Budget) -> None:
        self._evidence, self._budget = evidence, budget
        traces = evidence.observations.traces
        heads = [t[: (evidence.doubtful_rows >> t.start & ((1 << len(t)) - 1)).bit_length()] for t in traces or ()]
        if heads := [head for head in heads if head]:
            self._evidence = Evidence(evidence.netlist, only_rows(evidence.observations, heads), budget)

    def counted(self, fits: Iterator[Fit]) -> Iterator[tuple[Fit, int]]:
        most = min(_MOST_TRIED, max(_FEWEST_TRIED, _EFFORT // len(self._evidence.netlist.ops)))
        for fit in islice(fits, most):
            self._budget.check()
            if edited := with_edits(self._evidence, [edit for edit in fit.edits if isinstance(edit, Edit)]):
                yield fit, unknown_values(edited.evidence)
