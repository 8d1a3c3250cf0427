"""A verified change of the source."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Change(NamedTuple):
    """A file's content before and after, unpacked."""

    path: str
    old: bytes
    new: bytes


@dataclass(frozen=True)
class Fix:
    """A change of the source with which the design passes."""

    gates: tuple[str, ...]
    description: str
    diff: str  # unified; bytes that are not UTF-8 are carried as surrogates
    verification: str  # what was checked
    proved: bool  # equivalent to the golden design
    _changes: tuple[Change, ...] = field(default=(), repr=False)
