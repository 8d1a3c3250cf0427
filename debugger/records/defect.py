"""What explains a chip's fail log, by name, with the words that every report and screen uses for it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

DefectKind = Literal["stuck-at", "dominant-bridge", "wired-bridge", "multiple", "chain", "unmodelled"]

_TITLES = {
    "stuck-at": "stuck-at fault",
    "dominant-bridge": "dominant bridge",
    "wired-bridge": "wired bridge",
    "multiple": "stuck-at fault",
    "chain": "broken chain",
    "unmodelled": "unmodelled defect",
}
_BEHAVIOURS = {
    "sa0": "stuck at 0",
    "sa1": "stuck at 1",
    "dominated": "dominated by",
    "wired-and": "wired AND with",
    "wired-or": "wired OR with",
    "hold": "arrives a shift early",
    "unmodelled": "wrong in some patterns",
}
_PARTNERS = 3


@dataclass
class Location:
    """One place where the defect may be."""

    site: str  # `instance/pin`, a port, or an instance
    net: str
    gate: str  # a key of `Result.gates`
    fault: str  # sa0, sa1, dominated, wired-and, wired-or, hold or unmodelled
    part: int = 0  # the locations of one part stand in for each other; the parts are defective together
    partners: tuple[str, ...] = ()  # nets that may be a bridge's other end
    more_partners: int = 0  # how many are not named

    @property
    def behaviour(self) -> str:
        hidden = len(self.partners[_PARTNERS:]) + self.more_partners
        partners = [*self.partners[:_PARTNERS], *([f"{hidden:,} more"] if hidden else [])]
        return f"{_BEHAVIOURS.get(self.fault, self.fault)} {' or '.join(partners)}".rstrip()


@dataclass
class ChainBreak:
    chain: str
    value: int | None  # as it shows at scan-out; None if no stuck value fits
    low: int  # the range of positions, counted from scan-out
    high: int
    violates_hold: bool = False  # the cell at the position takes its neighbour's value a shift early

    def __str__(self) -> str:
        place = f"position {self.low}" if self.low == self.high else f"positions {self.low} to {self.high}"
        if self.violates_hold:
            return f"chain {self.chain} has a hold violation into {place}"
        if self.value is None:
            return f"chain {self.chain} fails to shift, and no stuck value fits"
        return f"chain {self.chain} stuck at {self.value}, {place}"


@dataclass
class Defect:
    """An explanation of a tester's log. The counts are of compares."""

    rank: int  # from 1
    kind: DefectKind
    locations: list[Location]  # by part
    explained: int  # failed, and it gives them
    unexplained: int  # failed, but it does not give them
    mispredicted: int  # passed, but it would fail them
    breaks: list[ChainBreak] = field(default_factory=list)  # by part

    @property
    def sites(self) -> list[str]:
        return list(dict.fromkeys(location.site for location in self.locations))

    @property
    def nets(self) -> list[str]:
        return list(dict.fromkeys(location.net for location in self.locations if location.net))

    @property
    def parts(self) -> int:
        return len({location.part for location in self.locations})

    @property
    def title(self) -> str:
        if self.kind in ("multiple", "unmodelled") and self.parts > 1:
            return f"{self.parts} {_TITLES[self.kind]}s together"
        return "; ".join(map(str, self.breaks)) or _TITLES[self.kind]

    @property
    def fit(self) -> str:
        failing = self.explained + self.unexplained
        if self.unexplained or self.mispredicted:
            return f"gives {self.explained:,} of {failing:,} failures, and {self.mispredicted:,} that the log lacks"
        what = "the one failure" if failing == 1 else f"all {failing:,} failures"
        return f"{'can give' if self.kind == 'unmodelled' else 'gives'} {what}, and no other"

    def joint(self, place: int) -> str:
        """The word before a location: `or` within a part, and `and` where the next part starts."""
        return "" if not place else "or" if self.locations[place - 1].part == self.locations[place].part else "and"
