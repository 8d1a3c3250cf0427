"""What a search knows besides its candidates, so that a run that is cut short still has an answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from debugger.fitting.fit import Gates as Gates
from debugger.fitting.fit import Witness

if TYPE_CHECKING:
    from debugger.fitting.search import Search


@dataclass
class Findings:
    """Every entry is proved when it is made."""

    lower_bound: int = 0  # on the fewest faults
    corrections: list[Gates] = field(default_factory=list)  # confirmed, but not proved minimal
    methods: list[str] = field(default_factory=list)  # in the order of their first use
    undecided: set[int] | None = None  # gates neither confirmed nor refuted alone; None while that is all of them
    confirmed: list[int] = field(default_factory=list)  # gates that correct the design alone
    witnesses: dict[Gates, Witness] | None = None  # kept by a search that ranks as it goes
    search: Search | None = None  # for edits, once one has begun
    on_change: Callable[[], None] = lambda: None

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

    def decide(self, confirmed: Iterable[int] = (), refuted: Iterable[int] = ()) -> list[int]:
        """Settle single gates, in an order that loses none if a stop comes between. Returns the newly confirmed."""
        assert self.undecided is not None
        new = [gate for gate in dict.fromkeys(confirmed) if gate in self.undecided]
        self.confirmed += new
        self.undecided.difference_update(new, refuted)
        self.at_least(1 if self.undecided or self.confirmed else 2)
        self.on_change()
        return new
