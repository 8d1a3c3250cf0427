"""A result in the shape that the screen needs: cheap to receive, and indexed."""

from __future__ import annotations

import dataclasses
import pickle
from collections.abc import Iterable
from dataclasses import dataclass, field

from debugger import Result
from debugger.records.phrases import likelihood_of, notes_on

Gates = tuple[str, ...]


@dataclass(eq=False)
class CandidateList:
    """Candidates by rank from 0, in parallel lists. While the search runs there is only `gates` and `through`.

    The corrections of a stopped search follow the candidates, each in a group of its own.
    """

    gates: list[Gates] = field(default_factory=list)
    through: dict[str, list[int]] = field(default_factory=dict)  # gate -> the candidates that hold it
    notes: list[str] = field(default_factory=list)  # the reason for the rank
    group_of: list[int] = field(default_factory=list)
    members: list[list[int]] = field(default_factory=list)  # by group, best first
    result: Result | None = None  # without its candidates
    packed: bytes = b""  # the whole result, which only a worker unpacks
    largest: int = 0
    corrections: int = 0
    chances: dict[str, str] = field(default_factory=dict)  # by gate, as shown
    onsets: dict[Gates, tuple[int | None, ...]] = field(default_factory=dict)  # see `Candidate.first_cycles`
    common: frozenset[str] = frozenset()  # the gates that all entries hold
    undecided: frozenset[str] = frozenset()
    has_statements: bool = False  # the suspects are statements of RTL

    @classmethod
    def of(cls, result: Result) -> CandidateList:
        listing = cls(result=dataclasses.replace(result, candidates=[]), packed=pickle.dumps(result))
        listing.extend(candidate.gates for candidate in result.candidates)
        numbers: dict[int, int] = {}
        shared: dict[str, str] = {}  # equal notes travel once
        for index, candidate in enumerate(result.candidates):
            note = "; ".join(notes_on(candidate))
            if candidate.first_cycles:
                listing.onsets[candidate.gates] = candidate.first_cycles
            listing.notes.append(shared.setdefault(note, note))
            group = numbers.setdefault(candidate.group if result.groups else index, len(numbers))
            if group == len(listing.members):
                listing.members.append([])
            listing.members[group].append(index)
            listing.group_of.append(group)
        assert listing.result is not None
        listing.result.groups = [result.groups[group] for group in numbers] if result.groups else []
        listing._add_corrections(result)
        described = [result.gates[name] for name in listing.through if name in result.gates]
        listing.has_statements = any(gate.text and not gate.origin for gate in described)
        if result.candidates:
            listing.chances = {name: likelihood_of(result, name) for name in listing.through if name in result.gates}
        if len(listing.gates) > 1:
            listing.common = frozenset(n for n, held in listing.through.items() if len(held) == len(listing.gates))
        listing.undecided = frozenset(result.undecided)
        return listing

    def _add_corrections(self, result: Result) -> None:
        self.corrections = len(result.corrections)
        for correction in result.corrections:
            doubt = "corrects the design, though fewer gates might" if correction.size > 1 else "corrects the design"
            self.notes.append("; ".join([doubt, *notes_on(correction)]))
            self.group_of.append(len(self.members))
            self.members.append([len(self.gates)])
            self.extend([correction.gates])

    @property
    def candidates(self) -> int:
        """How many entries are proved minimal."""
        return len(self.gates) - self.corrections

    def extend(self, candidates: Iterable[Gates]) -> None:
        for index, gates in enumerate(candidates, len(self.gates)):
            self.gates.append(gates)
            self.largest = max(self.largest, len(gates))
            for name in gates:
                self.through.setdefault(name, []).append(index)

    def index_of(self, gates: Gates) -> int | None:
        rarest = min((self.through.get(name, []) for name in gates), key=len, default=[])
        return next((index for index in rarest if set(self.gates[index]) == set(gates)), None)

    def leaders(self, most: int) -> tuple[Gates, ...]:
        """The best candidate of each of the first groups."""
        return tuple(
            self.gates[members[0]] for members in self.members[:most] if members[0] < self.candidates
        ) or tuple(self.gates[: min(most, self.candidates)])

    def suspicion(self, name: str) -> float:
        """From 0 to 1. Without a ranking, the share of the candidates that hold the gate."""
        gate = self.result.gates.get(name) if self.result else None
        if gate is not None and gate.suspicion is not None:
            return gate.suspicion
        return len(self.through.get(name, ())) / max(1, len(self.gates))

    def matching(self, words: Iterable[str]) -> list[int]:
        """The candidates in which each word is part of some gate's name, type or output net, in any letter case."""
        described = self.result.gates if self.result else {}
        texts = {
            name: "\n".join([name, gate.type, *gate.outputs] if (gate := described.get(name)) else [name]).lower()
            for name in self.through
        }
        found = list(range(len(self.gates)))
        for word in map(str.lower, words):
            misses = {name for name, text in texts.items() if word in text}.isdisjoint
            found = [index for index in found if not misses(self.gates[index])]
        return found
