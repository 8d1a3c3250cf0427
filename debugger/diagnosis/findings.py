"""What a search knows besides its candidates, so that a run that is cut short still has an answer."""

from __future__ import annotations

from dataclasses import dataclass, field

Gates = tuple[int, ...]  # rising


@dataclass
class Findings:
    """Every entry is proved when it is made."""

    lower_bound: int = 0  # on the fewest faults
    corrections: list[Gates] = field(default_factory=list)  # confirmed, but not proved minimal
    methods: list[str] = field(default_factory=list)  # in the order of their first use
    undecided: set[int] | None = None  # gates neither confirmed nor refuted alone; None while that is all of them

    def ran(self, method: str) -> None:
        if method not in self.methods:
            self.methods.append(method)

    def at_least(self, size: int) -> None:
        self.lower_bound = max(self.lower_bound, size)

    def add_correction(self, gates: Gates) -> None:
        """A correction that holds another one says nothing new."""
        members = set(gates)
        if not any(map(members.issuperset, self.corrections)):
            self.corrections = [other for other in self.corrections if not members.issubset(other)] + [gates]
