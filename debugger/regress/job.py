"""What a worker is asked to do, and the little that is kept in memory of each answer."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from debugger.records.faults import split
from debugger.records.phrases import short_file, type_of
from debugger.records.request import Inputs, Options
from debugger.records.result import Result, Verdict
from debugger.regress.recurrence import blame_of
from debugger.report.json_format import to_json
from debugger.testing.settings import UserTest

if TYPE_CHECKING:
    from debugger.records.debug_result import DebugResult

# "pass" and "fail" are verdicts on the design. The others say why there is none.
State = Literal["pass", "fail", "error", "crashed", "memory", "timeout", "interrupted"]

KEPT = 100  # candidates in an outcome
DESCRIBED = 5  # of those, how many have their gates' places


@dataclass(frozen=True)
class Job:
    """One diagnosis. Several `parts` share a design, and their vectors are diagnosed together."""

    name: str
    parts: tuple[Inputs, ...]
    options: Options
    memory: float | None = None  # MiB
    refusal: str = ""  # why it cannot run, where the manifest already shows that
    test: UserTest | None = None  # for a case that is a test to run

    @property
    def inputs(self) -> Inputs:
        vectors = [path for part in self.parts for path in part.vectors]
        stimulus = [path for part in self.parts for path in part.stimulus]
        files = {"vectors": tuple(dict.fromkeys(vectors)), "stimulus": tuple(dict.fromkeys(stimulus))}
        return replace(self.parts[0], **files) if self.parts[1:] else self.parts[0]  # type: ignore[arg-type]

    def files(self) -> list[str]:
        """Every file that the job names, among other words: any that is the name of a file counts as one."""
        values = [*vars(self.inputs).values(), self.options.weights, self.options.changed_since]
        words = [word for value in values for word in (value if isinstance(value, tuple) else [value])]
        return [self.inputs.locate(word) for word in words if isinstance(word, str)]

    def encode(self) -> str:
        return json.dumps(
            [self.name, list(map(vars, self.parts)), vars(self.options), self.memory, self.test and vars(self.test)]
        )

    @staticmethod
    def decode(text: str) -> Job:
        name, parts, options, memory, test = json.loads(text)
        inputs = tuple(Inputs(**part) for part in parts)
        return Job(name, inputs, Options(**options), memory, test=test and UserTest(**test))


def design_of(inputs: Inputs) -> Inputs:
    """Only what decides how the design is read. Of a golden design, that is just whether there is one."""
    golden, inputs = ("",) if inputs.golden else (), replace(inputs, fails=(), truncated=False)
    inputs = replace(inputs, stimulus=(), expect=(), trust=())
    return replace(
        inputs, vectors=(), golden=golden, scope=None, signal=(), radix=None, columns=(), from_=None, until=None
    )


@dataclass
class Outcome:
    state: State
    message: str = ""
    complete: bool = False
    stopped: str | None = None
    top: str = ""
    total: int = 0
    failing: int = 0
    min_size: int | None = None
    candidates: int = 0
    smallest: int = 0  # how many candidates have the least cost
    best: list[list[str]] = field(default_factory=list)  # the first of those
    places: dict[str, str] = field(default_factory=dict)  # gate -> its type and source line
    warnings: list[str] = field(default_factory=list)
    family: str = ""  # equal for cases whose designs have the same content and settings
    failure_print: str = ""  # equal for the same failures
    suspect_print: str = ""  # equal for the same smallest candidates; empty if some may be missing
    seconds: float = 0.0
    worker_mib: float = 0.0  # the worker's peak memory so far
    resumed: bool = False
    defect: str = ""  # a chip's first, in a few words
    blame: dict[str, Any] | None = None  # the fields of its `Blame`, until the summary has taken them
    faults: list[str] = field(default_factory=list)  # a line for each, if the smallest candidates have several gates
    is_test: bool = False  # then `best` holds lines: those of each fix, or else the first suspects
    fixes: list[str] = field(default_factory=list)  # of a test: a diff for each of `best`


class Answer(NamedTuple):
    outcome: Outcome
    text: str  # the result as JSON


def _fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


def smallest_candidates(result: Result) -> list[tuple[str, ...]]:
    candidates = result.candidates
    return [candidate.gates for candidate in takewhile(lambda c: c.cost == candidates[0].cost, candidates)]


def fault_lines(candidates: Sequence[tuple[str, ...]]) -> list[str]:
    return list(map(str, split(candidates))) if any(len(gates) > 1 for gates in candidates) else []


def _family(result: Result) -> str:
    inputs, options = result.inputs, result.options
    others = {*inputs.runs, *inputs.fails, *inputs.golden, *options.changed_since, options.weights}
    others.difference_update(inputs.design)
    contents = sorted({digest for path, digest in result.digests.items() if path not in others})
    settings = (
        inputs.define,
        inputs.blackbox,
        inputs.init,
        inputs.scan,
        inputs.clock,
        inputs.granularity,
        inputs.parameter,
    )
    return _fingerprint([contents or inputs.design, result.top, settings])


def outcome_of(result: Result) -> Outcome:
    verdict, smallest = result.vectors, smallest_candidates(result)
    state: State = "pass" if result.status == "pass" else "fail"
    if state == "fail" and not verdict.failing:
        state = "timeout" if result.stopped == "timeout" else "interrupted" if result.stopped else "error"
    gates = {name: result.gates[name] for names in smallest[:DESCRIBED] for name in names}
    has_all_smallest = result.complete or len(smallest) < len(result.candidates)
    outcome = Outcome(
        state=state,
        message="time ran out before a verdict" if state == "timeout" else "",
        complete=result.complete,
        stopped=result.stopped,
        top=result.top,
        total=verdict.total,
        failing=verdict.failing,
        min_size=result.min_size,
        candidates=len(result.candidates),
        smallest=len(smallest),
        best=list(map(list, smallest[:KEPT])),
        places={
            name: ", ".join(
                filter(None, (type_of(gate), f"{short_file(result, gate)}:{gate.line}", gate.origin, gate.text))
            )
            for name, gate in gates.items()
        },
        warnings=result.warnings,
        faults=fault_lines(smallest),
        family=_family(result),
        failure_print=_fingerprint(
            [verdict.failing, sorted(verdict.failing_nets.items()), [(f.vector, f.cycle) for f in verdict.failures]]
        ),
        suspect_print=_fingerprint(sorted(smallest)) if has_all_smallest else "",
        seconds=result.stats.get("seconds", 0.0),
    )
    if result.inputs.fails:  # each chip has defects of its own, so chips are tallied and never grouped into bugs
        outcome.best, outcome.places, outcome.faults = [], {}, []
    if result.defects:
        first = result.defects[0]
        outcome.defect, outcome.blame = f"{first.title} at {first.sites[0]}", vars(blame_of(result))
        if len(first.sites) > 1:
            outcome.defect += f" or {len(first.sites) - 1:,} more"
    return outcome


def outcome_of_test(answer: DebugResult) -> Outcome:
    state: State = "pass" if answer.status == "pass" else "fail"
    message = answer.failure
    if state == "fail" and not answer.failure:
        state = "interrupted" if answer.stopped == "interrupted" else "timeout"
        message = "".join(answer.warnings[:1]) or "time ran out before a verdict"
    places = {f"{suspect.file}:{suspect.line}": suspect.reason for suspect in answer.suspects}
    best = [list(fix.gates) for fix in answer.fixes] or [[line] for line in list(places)[:DESCRIBED]]
    return Outcome(
        state=state,
        message=message,
        complete=answer.stopped is None or bool(answer.fixes),
        stopped=answer.stopped,
        total=1,
        failing=int(state == "fail"),
        candidates=len(answer.suspects),
        smallest=len(best),
        best=best,
        places={line: places.get(line, "") for lines in best for line in lines},
        warnings=answer.warnings,
        failure_print=_fingerprint(answer.failure),
        seconds=answer.stats.get("seconds", 0.0),
        is_test=True,
        fixes=[fix.diff for fix in answer.fixes],
    )


def empty_result(job: Job) -> Result:
    return Result("undiagnosed", False, None, Verdict(), inputs=job.inputs, options=job.options)


def no_verdict(job: Job, state: State, message: str, seconds: float = 0.0) -> Answer:
    """The record of a case that gave no verdict: an empty, incomplete result that says why."""
    result = empty_result(job)
    result.stopped = state if state in ("timeout", "interrupted") else None
    result.warnings, result.stats = [f"no diagnosis: {message}"], {"seconds": round(seconds, 6)}
    return Answer(Outcome(state, message, stopped=result.stopped, seconds=seconds), to_json(result))
