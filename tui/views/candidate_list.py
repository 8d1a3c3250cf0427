"""A result in the shape that the screen needs: cheap to receive, and indexed."""

from __future__ import annotations

import dataclasses
import pickle
from collections.abc import Iterable
from dataclasses import dataclass, field

from debugger import Result

Gates = tuple[str, ...]


@dataclass(eq=False)
class CandidateList:
    """Candidates by rank from 0, in parallel lists. While the search runs there is only `gates` and `through`."""

    gates: list[Gates] = field(default_factory=list)
    through: dict[str, list[int]] = field(default_factory=dict)  # gate -> the candidates that hold it
    notes: list[str] = field(default_factory=list)  # the reason for the rank
    group_of: list[int] = field(default_factory=list)
    members: list[list[int]] = field(default_factory=list)  # by group, best first
    result: Result | None = None  # without its candidates
    packed: bytes = b""  # the whole result, which only a worker unpacks
    largest: int = 0

    @classmethod
    def of(cls, result: Result) -> CandidateList:
        listing = cls(result=dataclasses.replace(result, candidates=[]), packed=pickle.dumps(result))
        listing.extend(candidate.gates for candidate in result.candidates)
        is_weighted = result.options.weights or result.options.changed_since
        numbers: dict[int, int] = {}
        shared: dict[str, str] = {}  # equal notes travel once
        for index, candidate in enumerate(result.candidates):
            notes = [candidate.reason] if candidate.reason else []
            for name, cycle in zip(candidate.gates, candidate.first_cycles):
                if cycle is not None:
                    notes.append(f"{name + ' ' if candidate.size > 1 else ''}must act by cycle {cycle}")
            note = "; ".join([*notes, f"cost {candidate.cost}"] if is_weighted else notes)
            listing.notes.append(shared.setdefault(note, note))
            group = numbers.setdefault(candidate.group if result.groups else index, len(numbers))
            if group == len(listing.members):
                listing.members.append([])
            listing.members[group].append(index)
            listing.group_of.append(group)
        assert listing.result is not None
        listing.result.groups = [result.groups[group] for group in numbers] if result.groups else []
        return listing

    def extend(self, candidates: Iterable[Gates]) -> None:
        for index, gates in enumerate(candidates, len(self.gates)):
            self.gates.append(gates)
            self.largest = max(self.largest, len(gates))
            for name in gates:
                self.through.setdefault(name, []).append(index)

    def index_of(self, gates: Gates) -> int | None:
        rarest = min((self.through.get(name, []) for name in gates), key=len, default=[])
        return next((index for index in rarest if self.gates[index] == gates), None)

    def leaders(self, most: int) -> tuple[Gates, ...]:
        """The best candidate of each of the first groups."""
        return tuple(self.gates[members[0]] for members in self.members[:most]) or tuple(self.gates[:most])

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
