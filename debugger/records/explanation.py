"""Why gates are suspected or cleared, by name and in sentences."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Standing = Literal["candidate", "correction", "cleared", "undecided", "excluded", "pass", "line"]


@dataclass
class Explanation:
    """What `why` and `why_not` have proved about some gates.

    `standing` is "candidate"; "correction" if they correct the design, though fewer might; "cleared" if they cannot
    be the only faults; "undecided"; "excluded" if the options forbid blaming one; or "pass" if nothing fails.
    It is "line" for what an answer of `debug` knows about a line, which is no proof.
    """

    class Core(NamedTuple):
        """Gates that cannot all be right on an observation, in the order in which the signal passes them."""

        gates: tuple[str, ...]
        vector: int
        cycle: int | None  # with state: the checks up to this cycle suffice
        is_minimal: bool  # whether it is proved that no gate can be dropped, for the values that the sentences name
        needs: str  # the one gate of those asked about that it holds; empty if it holds none
        sentences: tuple[str, ...] = ()  # the part of the explanation that is about this core

    gates: tuple[str, ...]
    standing: Standing
    sentences: list[str] = field(default_factory=list)
    cores: list[Explanation.Core] = field(default_factory=list)
    vector: int | None = None  # the observation that clears the gates
    cycle: int | None = None  # and the cycle by which it does
