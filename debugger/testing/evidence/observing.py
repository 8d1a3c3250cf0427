"""Running the test with probes in it, and turning that run into a waveform and expected values.

Probes add processes, which can change the outcome of a race, and they may not build at all. So a probed run counts only
if the test says what it said without them; otherwise fewer probes are tried.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, product
from typing import NamedTuple

from debugger.records.request import Inputs
from debugger.system.budget import Budget
from debugger.testing.evidence import claims
from debugger.testing.evidence.matching import Expected, Matcher
from debugger.testing.evidence.timeline import Timeline
from debugger.testing.outcome.verdict import Verdict, verdict_on
from debugger.testing.rig import Rig
from debugger.testing.running.project import script_text
from debugger.testing.running.runner import Request, Runner
from debugger.testing.running.transcript import BORN, COMPARED, COMPLAINED, Record, Transcript
from debugger.testing.sources.checks import Checks, read_checks
from debugger.testing.sources.ports import Boundary, boundary_of, overrides_of, ports_by_name
from debugger.testing.sources.probes import Probes
from debugger.testing.sources.syntax import Sources, Texts

_HUNG_SECONDS = 2.0  # of simulation, for which a test that hangs is watched
_HUNG_BYTES = 1 << 22  # of records, likewise
_MOST_INSTANCES = 4
_MOST_EXPECTED = 4_000  # before the first failure, and as many from there on
_MOST_COMPARISONS = 2 * _MOST_EXPECTED  # likewise; not each is about an output
_LARGEST_DUMP = 1 << 27
_STALLED_CYCLES = 400  # of ports that show nothing new, after which a run has no more to tell
_EXPECTED_FILE = re.compile(r"exp|gold|ref|good|correct|want|answer|\.(?:ok|cmp|check)$", re.IGNORECASE)
_CODE = (".v", ".sv", ".py")
_MOST_EXPECTED_FILES = 40
_TIMESCALE = re.compile(rb"\$timescale\s+(\d+)\s*([munpf]?s)")


@dataclass
class Failure:
    """What one instance of the design did in a failing run, and what the test wanted of it."""

    inputs: Inputs  # to read the design as it ran, with the run as its stimulus
    timeline: Timeline
    expected: list[Expected]  # in the order of time
    time: int  # by which it had gone wrong
    unit: tuple[int, str]  # of the times

    @property
    def is_explained(self) -> bool:
        return any(each.has_failed for each in self.expected)

    def time_text(self, time: int) -> str:
        return f"{time * self.unit[0]}{self.unit[1]}"

    def readings(self) -> list[Inputs]:
        """The run with all that the test wanted, with that up to the first failure, and with only its time."""
        explained = [self._with_expected(only_first) for only_first in (False, True)] if self.is_explained else []
        return [*dict.fromkeys(explained), replace(self.inputs, until=self.time_text(self.time))]

    def _with_expected(self, only_first: bool) -> Inputs:
        first = next(each.time for each in self.expected if each.has_failed)
        earlier = [each for each in self.expected if each.time <= first][-_MOST_EXPECTED:]
        later = [] if only_first else [each for each in self.expected if each.time > first][:_MOST_EXPECTED]
        texts = (f"{port}={len(bits)}'b{bits}@{self.time_text(time)}" for time, port, bits, _ in earlier + later)
        return replace(self.inputs, expect=tuple(dict.fromkeys(texts)))


@dataclass
class Observation:
    run: Transcript
    verdict: Verdict
    checks: Checks  # that were probed
    failures: list[Failure] = field(default_factory=list)  # the most telling first


class _Level(NamedTuple):
    has_checks: bool
    has_dump: bool


class Observer:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        # Icarus announces a dump on standard output, which upsets a `diff`.
        levels = product((bool(rig.roles.benches), False), (rig.build.tool == "iverilog", False))
        self._levels = [_Level(*level) for level in dict.fromkeys(levels)]
        self._numbers = count()

    def observe(self, texts: Texts, plain: Verdict | None, seconds: float, budget: Budget) -> Observation | None:
        """`plain` is the verdict without probes; it settles which are used from then on. None if none can be."""
        rig = self._rig
        sources = rig.sources.with_texts(texts)
        found = (boundary_of(sources, top) for top in rig.roles.tops)
        boundaries = {boundary.module: boundary for boundary in found if boundary is not None and boundary.ports}
        request = Request(texts, seconds, is_probed=True, may_reuse=True)
        if rig.first_run.cap is not None:
            request = request._replace(seconds=rig.first_run.build_seconds + _HUNG_SECONDS, output_bytes=_HUNG_BYTES)
        for level in list(self._levels):
            checks = read_checks(sources, rig.roles) if level.has_checks else Checks()
            probed = self._probed(sources, list(boundaries.values()), checks, level)
            with rig.runner() as runner:
                run = rig.run_in(runner, request._replace(texts={**texts, **probed}), budget)
                seen = Observation(run, verdict_on(run, rig.vocabulary), checks)
                if plain is None or is_alike(plain, seen.verdict) or run.cap == "output":
                    self._levels = self._levels[self._levels.index(level) :]
                    if seen.verdict.outcome in ("fail", "hang"):
                        seen.failures = self._failures(seen, sources, boundaries, runner, budget)
                    return seen
        return None

    def _probed(self, sources: Sources, boundaries: Sequence[Boundary], checks: Checks, level: _Level) -> Texts:
        probes = Probes(sources, self._rig.build.tool)
        probes.watch_checks(checks)
        probes.watch_printing(checks)
        for boundary in boundaries:
            probes.watch_ports(boundary)
        if level.has_dump:
            probes.dump_waveform([boundary.module for boundary in boundaries])
        return probes.texts()

    def _failures(
        self, seen: Observation, sources: Sources, boundaries: dict[str, Boundary], runner: Runner, budget: Budget
    ) -> list[Failure]:
        simulations = _simulations(seen.run.records)
        records = _failing_simulation(simulations, seen.verdict)
        dump, unit = self._kept_dump(runner) if len(simulations) == 1 else (None, None)
        expected_files = _expected_files(runner)
        failures = []
        for _, (path, module, *parameters), _ in [each for each in records if each.kind == BORN][:_MOST_INSTANCES]:
            budget.check()
            boundary = boundaries[module]
            timeline = Timeline(path, boundary.ports, records, has_real_time=dump is not None)
            if not timeline.times or not boundary.is_whole:
                continue
            placed = [instance for instance in self._rig.roles.placed if instance.module == module]
            matcher = Matcher(timeline, ports_by_name(boundary, placed))
            expected = _expected(matcher, seen, records, expected_files)
            inputs = self._inputs(module, timeline, dump, overrides_of(sources, boundary, parameters))
            time = _failure_time(timeline, expected, records, seen.verdict)
            failures.append(Failure(inputs, timeline, expected, time, unit or (1, "ns")))
        # An instance whose outputs the test never compares may only be there to feed the one under test.
        return sorted(failures, key=lambda failure: (not failure.is_explained, not failure.expected, failure.time))

    def _new_path(self) -> str:
        return os.path.join(self._rig.folder, f"run{next(self._numbers)}.vcd")

    def _kept_dump(self, runner: Runner) -> tuple[str, tuple[int, str]] | tuple[None, None]:
        if not os.path.isfile(runner.dump) or os.path.getsize(runner.dump) > _LARGEST_DUMP:
            return None, None
        with open(runner.dump, "rb") as stream:
            timescale = _TIMESCALE.search(stream.read(4096))
        if timescale is None:
            return None, None
        os.rename(runner.dump, path := self._new_path())
        return path, (int(timescale[1]), timescale[2].decode())

    def _inputs(self, module: str, timeline: Timeline, dump: str | None, overrides: Sequence[str]) -> Inputs:
        rig = self._rig
        if dump is None:
            with open(dump := self._new_path(), "w", errors="surrogateescape") as stream:
                stream.write(timeline.as_vcd())
        return replace(
            design_inputs(rig),
            top=module,
            parameter=(*overrides, *rig.inputs.parameter),
            stimulus=(dump,),
            scope=timeline.path,
            init="zero" if rig.build.tool == "verilator" else rig.inputs.init,  # it has no x
        )


def design_inputs(rig: Rig) -> Inputs:
    """The files as the simulator had them. The testbench is among them, for the memories that it loads."""
    cells = {*rig.roles.cell_files, *rig.libraries}
    included = {path for _, path in rig.sources.includes}
    return replace(
        rig.inputs,
        design=tuple(path for path in rig.sources.paths if path not in cells and path not in included),
        lib=tuple(dict.fromkeys([*rig.libraries, *rig.roles.cell_files])),
        include=tuple(rig.build.include_dirs),
        define=tuple(rig.build.macros),
        filelist=(),
        top=next(iter(rig.roles.tops), None),
        as_simulated=True,
    )


def is_alike(first: Verdict, second: Verdict) -> bool:
    def words(verdict: Verdict) -> list[str]:
        return re.sub(r"\S*/\S*|\S+\.\w+:\d+", "", verdict.remark).split() if verdict.outcome == "fail" else []

    is_as_many = abs(first.count - second.count) <= 1  # a check can race with `$finish`
    return is_as_many and (first.outcome, words(first)) == (second.outcome, words(second))


def _simulations(records: Sequence[Record]) -> list[list[Record]]:
    """A command may run several. Another has begun when the simulator is called again, or an instance is born again."""
    simulations: list[list[Record]] = [[]]
    born: set[str] = set()
    for record in records:
        is_reborn = record.kind == BORN and record.fields[0] in born
        if is_reborn or (born and record.is_call):
            simulations.append([])
            born.clear()
        if record.kind == BORN:
            born.add(record.fields[0])
        simulations[-1].append(record)
    return [some for some in simulations if any(record.kind == BORN for record in some)]


def _failing_simulation(simulations: Sequence[list[Record]], verdict: Verdict) -> list[Record]:
    complaining = [some for some in simulations if any(record.kind == COMPLAINED for record in some)]
    before_it = [some for some in simulations if not verdict.lines or some[0].line <= verdict.lines[0]]
    return next(iter([*complaining, *reversed(before_it), *simulations]), [])


def _expected_files(runner: Runner) -> list[str]:
    """The run may have made them itself."""
    paths = [
        os.path.join(folder, name)
        for folder, _, names in os.walk(runner.copy.root)
        for name in names
        if _EXPECTED_FILE.search(os.path.join(os.path.basename(folder), name)) and not name.endswith(_CODE)
    ]
    return [text for text in map(script_text, sorted(paths)[:_MOST_EXPECTED_FILES]) if text and "\0" not in text]


def _expected(matcher: Matcher, seen: Observation, records: list[Record], files: Sequence[str]) -> list[Expected]:
    """From the best source that shows a failure, on top of the comparisons that passed."""

    def others() -> Iterator[Iterator[claims.Claim]]:
        yield claims.from_printed_messages(records, seen.checks)
        yield claims.from_expected_file(claims.printed_lines(records, seen.checks), files)
        yield claims.from_messages(records, seen.run.lines, seen.verdict.lines)

    compared = matcher.expectations(claims.compared(records, seen.checks, _comparisons_near(records, seen.verdict)))
    if any(each.has_failed for each in compared):
        return compared
    for source in others():
        more = matcher.expectations(source)
        if any(each.has_failed for each in more):
            return sorted(compared + more)
    return compared


def _first_complaint(records: Sequence[Record], verdict: Verdict) -> int:
    """Its position, or that of the first record after the line that tells of it. The end if there is neither."""
    for position, (kind, _, line) in enumerate(records):
        if kind == COMPLAINED or (verdict.lines and line > verdict.lines[0]):
            return position
    return len(records)


def _comparisons_near(records: Sequence[Record], verdict: Verdict) -> set[int]:
    """The positions of those around the first failure, since a stress test may make millions."""
    positions = [position for position, record in enumerate(records) if record.kind == COMPARED]
    middle = bisect_left(positions, _first_complaint(records, verdict))
    return set(positions[max(0, middle - _MOST_COMPARISONS) : middle + _MOST_COMPARISONS])


def _failure_time(timeline: Timeline, expected: Sequence[Expected], records: Sequence[Record], verdict: Verdict) -> int:
    times = [each.time for each in expected if each.has_failed][:1] or [timeline.end]
    if (position := _first_complaint(records, verdict)) < len(records):
        kind, fields, _ = records[position]
        times.append(max(timeline.moments(position, fields[1] if kind == COMPLAINED else None)))
    news = timeline.last_news()
    cycle = timeline.end // max(1, timeline.cycles_until(timeline.end))
    return min(*times, news + max(news, _STALLED_CYCLES * cycle))
