"""How a user's test is run and read."""

from __future__ import annotations

import re
from dataclasses import dataclass

from debugger.system.errors import InputError

SIMULATORS = ("icarus", "verilator")


@dataclass(frozen=True, kw_only=True)
class UserTest:
    """By default the testbench is among the design's files, and what it prints is plain.

    This is no part of `Inputs`, which results store: a command must never come from a stored file.
    """

    run: str | None = None  # a shell command, started in a copy of the folder
    sim: str | None = None  # for a testbench among the files; by default, the first simulator that can build it
    pass_: str | None = None  # a regular expression for a line that only a passing run prints
    fail: str | None = None  # likewise, for a failing run

    def __post_init__(self) -> None:
        if self.sim is not None and self.sim not in SIMULATORS:
            raise InputError(f"sim cannot be {self.sim!r}", f"Use one of {', '.join(SIMULATORS)}, or give --run.")
        if self.run is not None and self.sim is not None:
            raise InputError("--sim does not go with --run", "The command chooses its own simulator: drop --sim.")
        if self.run is not None and (not self.run.strip() or "\0" in self.run):
            raise InputError("--run names no command", 'Give the one that runs the test, as in --run "make test".')
        for flag, pattern in (("--pass", self.pass_), ("--fail", self.fail)):
            if pattern is not None:
                _require_pattern(flag, pattern)


def _require_pattern(flag: str, pattern: str) -> None:
    try:
        matches_everything = re.search(pattern, "") and re.search(pattern, "\0")
    except (re.error, RecursionError, OverflowError) as error:
        remedy = r"Put \ before any of ()[]*+?. that stands for itself."
        raise InputError(f"{flag} {pattern[:80]!r} is no regular expression: {error}", remedy) from None
    if matches_everything:
        raise InputError(f"{flag} {pattern[:80]!r} matches every line", "Give words that the test prints.")
