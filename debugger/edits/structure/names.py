"""Which names are mistaken for each other."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache


@lru_cache(maxsize=1 << 14)
def likeness(one: str, other: str) -> float:
    """Of two names, from 0 to 1."""
    return SequenceMatcher(None, one.lower(), other.lower()).ratio()


def most_alike(name: str, others: Iterable[str], count: int) -> list[str]:
    """The likest first, and without the name itself."""
    return sorted((other for other in others if other != name), key=lambda other: -likeness(other, name))[:count]
