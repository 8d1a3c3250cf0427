"""The result of a diagnosis, by name, so that it stands without the design."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from debugger.records.defect import Defect
from debugger.records.request import Inputs, Options
from debugger.system.files import digest_of

Status = Literal["pass", "diagnosed", "undiagnosed"]
Stop = Literal["timeout", "interrupted", "limit", "memory", "skipped", "undecided"]


@dataclass(slots=True)
class Candidate:
    """A minimal correction set."""

    rank: int  # from 1
    gates: tuple[str, ...]
    group: int  # index into `Result.groups`
    cost: int  # the size, unless gates have weights
    reason: str = ""  # why it ranks where it does; empty if unranked
    first_cycles: tuple[int | None, ...] = ()  # with state: for each gate, the cycle by which it must first act

    @property
    def size(self) -> int:
        return len(self.gates)


@dataclass(slots=True)
class Core:
    """A minimal set of gates that cannot all be right, and an observation (from 0) that shows it."""

    gates: tuple[str, ...]
    vector: int


@dataclass(slots=True)
class Gate:
    type: str
    outputs: tuple[str, ...]  # net names
    file: str
    line: int
    suspicion: float | None = None  # from 0 to 1, over all candidates; None if the gate is in none
    text: str = ""  # a statement of RTL itself, or the line of RTL at `origin`
    origin: str = ""  # for a gate of a netlist with `src` attributes: the file and line of RTL that it was made from


class Mismatch(NamedTuple):
    net: str
    expected: int  # the design gives the other value

    @property
    def is_assertion(self) -> bool:
        """Then `net` is its name, with its place and message."""
        return self.net.startswith("assertion ")


class BusMismatch(NamedTuple):
    """Digits from the most significant: x where the value is unknown, or where none was expected."""

    bus: str
    actual: str
    expected: str


@dataclass(slots=True)
class Failure:
    """A failing observation. With state, `cycle` and `mismatches` are those of its first failing cycle.

    `mismatches` is empty where no single value is wrong for every choice of the unknowns, yet no choice fits all.
    """

    vector: int
    mismatches: tuple[Mismatch, ...]
    cycle: int | None = None
    label: str = ""
    buses: tuple[BusMismatch, ...] = ()  # those that hold the mismatches; only for the first few failures


@dataclass(slots=True)
class Unknown:
    """A source of unknown values, and a checked value that it decides.

    `net` is empty where the source may reach one, but the bound on work ended the search for it.
    """

    kind: str  # such as "register", "input", "undriven net" or "black box"
    name: str
    file: str = ""
    line: int = 0
    net: str = ""
    vector: int = 0
    cycle: int | None = None

    def __str__(self) -> str:
        kind = "uninitialised register" if self.kind == "register" else self.kind
        place = f" at {os.path.basename(self.file)}:{self.line}" if self.file else ""
        when = f"vector {self.vector}" if self.cycle is None else f"trace {self.vector}, cycle {self.cycle}"
        effect = f"reaches {self.net} in {when}" if self.net else "may reach a checked value"
        return f"{kind} {self.name}{place} {effect}"


@dataclass
class Verdict:
    """What passes and what fails."""

    total: int = 0  # observations
    failing: int = 0
    cycles: int | None = None  # of all traces; None without state
    unknowns: int = 0  # inputs, undriven nets, uninitialised registers and other sources that reach a checked value
    failures: list[Failure] = field(default_factory=list)  # in a `Result`, only the first hundred
    failing_nets: dict[str, int] = field(default_factory=dict)  # net -> rows in which it is wrong
    proved: bool = False  # the answer holds on every input, by comparison with a golden design
    are_patterns: bool = False  # the observations are scan patterns
    unknown_sources: list[Unknown] = field(default_factory=list)  # the earliest first; in a `Result`, the first hundred
    advice: str = ""  # on a pass that may not mean what the user thinks
    taken: list[str] = field(default_factory=list)  # the set-up and the readings that come from a waveform
    caveats: list[str] = field(default_factory=list)  # where our model and the simulator may part
    missing_inputs: list[str] = field(default_factory=list)  # of a pass: not in the evidence, yet they decide a check


@dataclass
class Result:
    status: Status
    complete: bool  # every candidate and core in the scope asked for is listed
    min_size: int | None
    vectors: Verdict
    candidates: list[Candidate] = field(default_factory=list)  # by rank
    # Each group is a product: any one gate from each of its parts makes a candidate. Ordered by best rank.
    groups: list[tuple[tuple[str, ...], ...]] = field(default_factory=list)
    cores: list[Core] = field(default_factory=list)
    gates: dict[str, Gate] = field(default_factory=dict)  # every gate that is named
    stopped: Stop | None = None
    top: str = ""
    gate_count: int = 0
    advice: list[str] = field(default_factory=list)  # what to try next
    warnings: list[str] = field(default_factory=list)
    inputs: Inputs = field(default_factory=Inputs)  # `directory` is absolute
    options: Options = field(default_factory=Options)
    digests: dict[str, str] = field(default_factory=dict)  # file -> SHA-256, to notice a change
    stats: dict[str, float] = field(default_factory=dict)  # the only part that differs from run to run
    # What a search that was cut short knows besides its candidates.
    corrections: list[Candidate] = field(default_factory=list)  # confirmed, but not proved minimal; best first
    undecided: list[str] = field(default_factory=list)  # gates that were neither confirmed nor refuted alone
    lower_bound: int = 0  # on the fewest faults
    upper_bound: int | None = None
    method: list[str] = field(default_factory=list)  # what ran
    defects: list[Defect] = field(default_factory=list)  # from a tester's log, best first
    cell_counts: dict[str, int] = field(default_factory=dict)  # with defects: the design's gates by type


def changed_files(result: Result) -> list[str]:
    """The files that the result depends on and that have since been edited or removed."""
    return [path for path, digest in result.digests.items() if digest_of(result.inputs.locate(path)) != digest]
