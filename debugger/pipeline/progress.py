"""What a running diagnosis tells its caller."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class _Phase(NamedTuple):
    phase: str
    found: int
    new: Sequence[tuple[str, ...]] = ()


class Progress(_Phase):
    """`phase` is checking, searching, proving, cores or ranking. `new` holds the candidates since the last call.

    A search that ranks as it goes also gives all candidates so far in `best`, and how many gates are `undecided`.
    """

    best: Sequence[tuple[str, ...]] = ()
    undecided: int | None = None
