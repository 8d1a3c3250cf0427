"""Which registers of a design stand for which of the golden design's. Registers are indices into `registers`."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.netlist.model import Netlist, Register
from debugger.vectors.binding import some_of

BY_INSTANCE, BY_NET, BY_FUNCTION = "by instance name", "by the nets that they drive", "by function"


class Link(NamedTuple):
    """What a register always holds: the value of another, or 0 if there is none; or the inverse of that."""

    register: int | None
    inverted: bool = False

    def flipped(self, invert: bool) -> Link:
        return Link(self.register, self.inverted ^ invert)


Links = dict[int, Link]


@dataclass
class Match:
    """A claim, which the comparison of the two register views proves by induction. A register in none of it is *lone*.

    No link leads to a register that is tied.
    """

    partners: Links = field(default_factory=dict)  # from the design's registers to the golden design's
    ties: Links = field(default_factory=dict)  # within the golden design; these are proved already
    found: dict[int, str] = field(default_factory=dict)  # how each partner was

    def copy(self) -> Match:
        return Match(dict(self.partners), dict(self.ties), dict(self.found))

    def add(self, register: int, link: Link, how: str) -> None:
        self.partners[register], self.found[register] = link, how

    def lone(self, design: Netlist, golden: Netlist) -> tuple[list[int], list[int]]:
        taken = {link.register for link in self.partners.values()}.union(self.ties)
        ours = [index for index in range(len(design.registers)) if index not in self.partners]
        return ours, [index for index in range(len(golden.registers)) if index not in taken]


def initial_value(register: Register, init: str) -> bool | None:
    return {"zero": False, "one": True}.get(init) if register.initial is None else register.initial


def describe(match: Match, design: Netlist, golden: Netlist) -> str:
    """What was matched how, and what was left."""
    leaders: dict[int | None, int] = {}
    for index, link in sorted(match.partners.items()):
        leaders.setdefault(link.register, index)
    leaders.pop(None, None)
    counts = Counter(match.found[index] for index in leaders.values())
    ways = [f"{counts[how]:,} {how}" for how in (BY_INSTANCE, BY_NET, BY_FUNCTION) if counts[how]]
    parts = ["registers matched: " + (", ".join(ways) or "none")]
    if inverted := sum(match.partners[index].inverted for index in leaders.values()):
        parts.append(f"{inverted:,} of them inverted")
    spare = {index: link for index, link in match.partners.items() if leaders.get(link.register) != index}
    for side, netlist, links, lone in zip(
        ("design", "golden design"), (design, golden), (spare, match.ties), match.lone(design, golden)
    ):
        constant = [index for index, link in links.items() if link.register is None]
        kinds = {"constant": constant, "duplicate": links.keys() - constant, "unmatched": lone}
        for kind, members in kinds.items():
            if members:
                parts.append(f"{kind} in the {side}: {some_of([netlist.registers[i].name for i in sorted(members)])}")
    return "; ".join(parts)
