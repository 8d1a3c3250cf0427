"""What the enumerators of correction sets share: blocking, rotation, and the test for the end."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from debugger.sat.formula import Groups
from debugger.sat.solver import Solver
from debugger.sat.subsumption import SubsumptionIndex

# Cores that may pass without any MCS before asking whether one exists. On a lazy formula that question is dear.
# The papers ask in every round. Asking later loses no MCS, and costs at most these rounds where there is none.
PATIENCE = 3


class Enumeration:
    """The MCSes found so far. `block` must bar a set and its supersets from the solver's models."""

    def __init__(self, solver: Solver, rotation: bool, block: Callable[[Groups], None] | None = None) -> None:
        self.count = 0
        self._solver = solver
        self._rotation = rotation
        self._block = block or (lambda groups: solver.add([group + 1 for group in groups]))
        self._index = SubsumptionIndex()
        self._witness: Groups | None = None  # a correction set that held no known MCS when it was seen

    def take(self, on_level: Callable[[Groups], bool]) -> Iterator[Groups]:
        """Block and give the MCS in the solver's model, then those that rotation reaches from it.

        All MCSes of lower levels (sizes or costs) must be known. A correction set on this level that holds none of
        them is then minimal, with no SAT call (FLINT's Proposition 3.4).
        """
        solver = self._solver
        first = solver.relaxed()
        pending: list[tuple[Groups, Sequence[int] | None]] = [(first, solver.model())]
        yield self._record(first)
        while pending and first and self._rotation:
            solver.budget.check()
            for correction, model in solver.formula.rotate(*pending.pop()):
                if on_level(correction) and not self._index.subsumes(correction):
                    pending.append((correction, model))
                    yield self._record(correction)

    def more_exist(self, assumptions: Sequence[int] = ()) -> bool:
        """Whether some correction set holds no known MCS. One witness answers until it is blocked."""
        if self._witness is None or self._index.subsumes(self._witness):
            self._solver.prefer(range(1, self._solver.formula.groups + 1))
            if not self._solver.solve(assumptions):
                return False
            self._witness = self._solver.relaxed()
        return True

    def _record(self, correction: Groups) -> Groups:
        self.count += 1
        self._index.add(correction)
        self._block(correction)
        return correction
