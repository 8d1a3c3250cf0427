"""What a search for edits is asked for, and what it finds."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from debugger.edits.model import Edit
    from debugger.edits.statements.model import StatementEdit

Gates = tuple[int, ...]  # rising


class Goal(NamedTuple):
    """By default an edit must give the expected values, and unknowns may take whatever value helps."""

    unknown_fails: bool = False  # an expected 0 or 1 that the design leaves unknown is a failure
    differs_by: int | None = None  # in place of expected values: some output must change in this row or sooner


class Fit(NamedTuple):
    """Edits that, made together, meet the goal; or, in a *near miss*, put the first failure off until `wrong_row`."""

    edits: tuple[Edit | StatementEdit, ...]
    weight: float  # proportional to the chance that these undo the mistake
    tactic: str = ""
    wrong_row: int | None = None
    first_change: int | None = None  # of a failing run: the first row in which an output differs from the design's
    behaviour: int | None = None  # equal for edits of one place that give the same values on the design's own run
    plausibility: float = 1.0  # of a failing run: the factor in `weight` for what else it changes in that run

    @property
    def gates(self) -> Gates:
        return tuple(sorted({edit.gate for edit in self.edits}))


class Witness(NamedTuple):
    """Why some gates are known to correct the design, and how likely that makes them."""

    weight: float  # proportional to the chance that the mistake is there
    edits: tuple[Edit | StatementEdit, ...] = ()  # the likeliest that fit, perhaps with those of other gates
    start: int = 0  # the row from which they are made
    deviations: int = 0  # or else: in so many rows the gate must give another value
    stands_in_for: int | None = None  # or else: a confirmed gate that it dominates
