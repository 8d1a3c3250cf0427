"""An edit that is ready to be judged, and a series of them with its ruling."""

from __future__ import annotations

from math import prod
from typing import NamedTuple

from debugger.debugging import effort
from debugger.debugging.judge import Ruling
from debugger.edits.source.proposal import Patch, Place


class Step(NamedTuple):
    """`patch` is relative to the text that the steps before it leave. `places` are in the user's own files."""

    patch: Patch
    places: tuple[Place, ...]
    kind: str
    weight: float
    description: str
    plausibility: float = 1.0  # the factor in `weight` that only guessed whether it would pass


class Attempt(NamedTuple):
    """Each step is meant to undo one mistake. With no step, it is the design as it stands."""

    steps: tuple[Step, ...]
    patch: Patch  # of all steps together
    ruling: Ruling

    @property
    def weight(self) -> float:
        """A line that needs several edits was more likely wrong in one way, which one larger edit undoes."""
        lines = {step.places[0][:2] for step in self.steps}
        return prod(step.weight for step in self.steps) * effort.SAME_LINE_AGAIN ** (len(self.steps) - len(lines))

    @property
    def weight_once_passed(self) -> float:
        """Edits of the text have no such guess, so it must not count against those of the lanes."""
        return self.weight / prod(step.plausibility for step in self.steps)

    @property
    def description(self) -> str:
        return "; ".join(step.description for step in self.steps)
