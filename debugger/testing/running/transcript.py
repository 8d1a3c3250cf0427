"""What one run printed, with the records that our probes wrote in between.

The test, the wrappers around the simulators and the probes in the Verilog all write to one pipe. So the order of things
is known, even in a C++ harness that has no notion of time. Taking the records out leaves the test's own output.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from debugger.system.processes import Cap, Ended

OPENING, CLOSING, SEPARATOR = "@@gh", "@@hg", "@|"

# The kinds of record, and their fields.
CALLED = "S"  # tool, folder, arguments
RETURNED = "X"  # tool, exit code
BORN = "I"  # instance path, module, parameters
PORTS = "P"  # instance path, time, values
COMPARED = "C"  # number of the comparison, time, operands
COMPLAINED = "F"  # number of the complaint, time
NAMED = "H"  # number of a call of a checking task
PRINTED = "T"  # number of the statement, time, text
OVERRAN = "W"  # the watchdog that we added has fired

_RECORD = re.compile(rf"{OPENING}([A-Z])((?:(?!{OPENING}).)*?)(?:{CLOSING}|\Z)", re.DOTALL)
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_VERILATOR_SECONDS = 10.0
_BUILDERS = ("iverilog", "verilator")


class Record(NamedTuple):
    kind: str
    fields: list[str]
    line: int  # how many whole lines were printed before it

    @property
    def is_call(self) -> bool:
        return self.kind == CALLED


@dataclass
class Call:
    """Of a simulator's program."""

    tool: str
    folder: str
    arguments: list[str]
    lines: range  # that were printed meanwhile
    code: int | None = None


@dataclass
class Transcript:
    code: int
    text: str
    records: list[Record] = field(default_factory=list)
    cap: Cap | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    lines_in_time: int = 0  # that came before any cap

    @cached_property
    def lines(self) -> list[str]:
        return self.text.removesuffix("\n").split("\n")

    def of_kind(self, kind: str) -> list[Record]:
        return [record for record in self.records if record.kind == kind]

    @cached_property
    def calls(self) -> list[Call]:
        calls: list[Call] = []
        for kind, fields, line in self.records:
            if kind == CALLED and len(fields) > 1:
                calls.append(Call(fields[0], fields[1], fields[2:], range(line, line)))
            elif kind == RETURNED and fields[-1].isdecimal():
                for call in reversed(calls):
                    if call.tool == fields[0] and call.code is None:
                        call.code, call.lines = int(fields[-1]), range(call.lines.start, line)
                        break
        return calls

    @property
    def builds(self) -> list[Call]:
        return [call for call in self.calls if call.tool in _BUILDERS]

    @property
    def build_seconds(self) -> float:
        """A guess on the safe side, for a run that was ended before we could know."""
        return min(self.seconds, _VERILATOR_SECONDS if any(call.tool == "verilator" for call in self.builds) else 0.5)

    def failed_build(self) -> Call | None:
        """A script may try a tool, or lint, and go on. So a failure counts only if no later build succeeds."""
        builds = self.builds
        if builds and builds[-1].code and self.cap is None and (self.code or "--lint-only" not in builds[-1].arguments):
            return builds[-1]
        return None

    def build_lines(self) -> set[int]:
        return {index for call in self.builds for index in call.lines}


def transcript_of(ended: Ended, paths: dict[str, str]) -> Transcript:
    """`paths` turns folders of the copy into the user's, in what was printed."""
    output, has_overrun, _ = ended.output.partition(f"{OPENING}{OVERRAN}".encode())
    if has_overrun:  # what follows is about our own `$fatal`
        ended = replace(ended, output=output, cap="time", bytes_in_time=len(output))
    pieces = _RECORD.split(ended.output.decode(errors="surrogateescape"))
    records, line = [], 0
    for printed, kind, fields in zip(pieces[::3], pieces[1::3], pieces[2::3]):
        line += printed.count("\n")
        records.append(Record(kind, fields.split(SEPARATOR), line))
    if ended.cap is not None and not pieces[-1] and not ended.output.endswith(CLOSING.encode()):
        del records[-1:]
    text = _COLOUR.sub("", "".join(pieces[::3])).replace("\r", "")
    for copy, original in paths.items():
        text = text.replace(copy, original)
    text = text.encode(errors="surrogateescape").decode(errors="replace")
    in_time = line + pieces[-1].count("\n") - ended.output.count(b"\n", ended.bytes_in_time)
    return Transcript(ended.code, text, records, ended.cap, ended.seconds, ended.cpu_seconds, in_time)
