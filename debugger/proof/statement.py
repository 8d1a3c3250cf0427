"""What a certificate is about: a design with its observations, or a formula."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Protocol

from debugger.proof.certificate import Rejected


class Cnf:
    """Clauses over variables from 1. The first variables are selectors: each says that one suspect is right."""

    def __init__(self, selectors: int) -> None:
        self.variables = selectors
        self.clauses: list[list[int]] = []

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables


class Statement(Protocol):
    @property
    def costs(self) -> Mapping[str, int]:
        """Every suspect, by name."""

    def digest(self) -> str:
        """Of all that decides the answer, and nothing of how the files spell it."""

    def encode(self, suspects: Sequence[str], checks: Sequence[Sequence[int]]) -> Cnf:
        """Clauses that any correction satisfies, with a selector false where its suspect is in the correction.

        `checks` names the part of the evidence to write. Suspects that are not listed are left unconstrained.
        """

    def check_witness(self, witness: Sequence[str], values: Mapping[int, int]) -> None:
        """Raise `Rejected` unless the values show that these suspects correct every observation."""


def digest_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def costs_of(statement: Statement, names: Sequence[str]) -> list[int]:
    costs = statement.costs
    for name in names:
        if name not in costs:
            raise Rejected(f"{name[:200]!r} is not a suspect")
    if len(set(names)) < len(names):
        raise Rejected("a suspect is named twice")
    return [costs[name] for name in names]
