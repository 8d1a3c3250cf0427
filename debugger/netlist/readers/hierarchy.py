"""How large a hierarchy would be when flattened, worked out before any memory is spent on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from debugger.system import limits
from debugger.system.errors import InputError


class Outline(NamedTuple):
    """One module without what lies below it."""

    gates: int
    nets: int
    children: Mapping[str, int]  # module -> how many instances of it
    file: str
    line: int


def check_hierarchy(top: str, outline_of: Callable[[str], Outline]) -> None:
    """Refuses a hierarchy that contains itself, or is too deep or too large."""
    totals: dict[str, tuple[int, int, int]] = {}
    path = {top: outline_of(top)}
    while path:
        name, outline = next(reversed(path.items()))
        child = next((child for child in outline.children if child not in totals), None)
        if child is None:
            totals[name] = _total(name, path.pop(name), totals)
        elif child in path or len(path) >= limits.NESTING:
            cause = f"{child} contains itself" if child in path else f"modules nest over {limits.NESTING:,} deep"
            raise InputError(cause, "Check which modules it instantiates.", outline.file, outline.line)
        else:
            path[child] = outline_of(child)


def _total(name: str, outline: Outline, totals: Mapping[str, tuple[int, int, int]]) -> tuple[int, int, int]:
    gates, nets, instances = outline.gates, outline.nets, 0
    for child, copies in outline.children.items():
        gates += copies * totals[child][0]
        nets += copies * totals[child][1]
        instances += copies * (totals[child][2] + 1)
    for what, count, limit in (
        ("gates", gates, limits.GATES),
        ("nets", nets, limits.NETS),
        ("module instances", instances, limits.INSTANCES),
    ):
        if count > limit:
            cause = f"{name} flattens to more than {limit:,} {what}"
            raise InputError(cause, "Pick a part with --top.", outline.file, outline.line)
    return gates, nets, instances
