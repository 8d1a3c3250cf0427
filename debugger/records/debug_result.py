"""What `debug` answers, by file and line, so that it stands without the design."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from debugger.records.fix import Fix
from debugger.records.story import Recording, Story

UNDECIDED = "undecided: "  # opens the stored reason of a suspect that is not confirmed


@dataclass(frozen=True)
class Suspect:
    """A piece of the source that may be at fault. Lines and columns count from 1; column 0 is the whole line."""

    rank: int
    file: str
    line: int
    kind: str
    reason: str
    column: int = 0
    length: int = 0  # characters from `column`
    text: str = ""  # the whole line
    fix: int | None = None  # the rank of the best fix that changes it
    story: Story = ()  # of one of the first that have no fix: what it last did for the wrong value

    @property
    def plain_reason(self) -> str:
        """For use beside the file and line, which the reason may repeat."""
        place = re.escape(f"{os.path.basename(self.file)}:{self.line}")
        reason = re.sub(rf"^{place}(?::[^ ]+)?: ", "", self.reason)
        return f"{reason.removeprefix(UNDECIDED)} (not confirmed)" if reason.startswith(UNDECIDED) else reason


@dataclass(frozen=True, kw_only=True)
class CheckedFix(Fix):
    """A fix of `debug`, which `apply_fix` takes like any other."""

    rank: int
    checked: tuple[str, ...]  # what the patched text has passed: test, vectors, expectations or golden
    doubts: tuple[str, ...] = ()  # signs that it does harm which the evidence cannot see
    difference: str = ""  # of a rival: a short input on which it and the first fix differ
    story: Story = ()


@dataclass(frozen=True)
class NearMiss:
    """The edit that came nearest, where none passes."""

    description: str
    diff: str
    remark: str  # what still fails
    story: Story = ()


@dataclass
class DebugResult:
    status: Literal["pass", "fixed", "unfixed"]
    failure: str = ""  # what goes wrong, in the evidence's own terms
    suspects: list[Suspect] = field(default_factory=list)  # best first
    fixes: list[CheckedFix] = field(default_factory=list)  # best first
    nearest: NearMiss | None = None
    stopped: str | None = None  # "timeout" or "interrupted"
    warnings: list[str] = field(default_factory=list)
    stats: dict[str, float] = field(default_factory=dict)  # seconds, and edits_tried
    mismatch: str = ""  # under a test: the first values of the design's that it found wrong
    recording: Recording | None = field(default=None, repr=False)


class DebugProgress(NamedTuple):
    stage: str  # such as "reading", "searching", "trying edits" or "comparing fixes"
    edits_tried: int = 0
    best: str = ""  # FILE:LINE of the best suspect so far

    def __str__(self) -> str:
        parts = [self.stage]
        if self.edits_tried:
            parts.append(f"{self.edits_tried:,} edits tried")
        if self.best:
            parts.append(f"best suspect {self.best}")
        return ", ".join(parts)
