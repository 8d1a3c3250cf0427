"""The process that diagnoses. It lives for many cases, so that imports and designs are paid for once.

It writes a line when it is ready. It then reads one job a line, and answers each with a line that holds the outcome
and the result's length, followed by the result. SIGINT cancels the case in hand, and SIGALRM breaks off work that has
overrun its budget without noticing.
"""

from __future__ import annotations

import contextlib
import json
import os
import signal
import sys
import time
from dataclasses import replace

from debugger.case.loading import load_case, read_own_design
from debugger.case.model import LoadedCase
from debugger.netlist.model import Netlist
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.records.request import Inputs
from debugger.regress.job import Answer, Job, design_of, no_verdict, outcome_of, outcome_of_test
from debugger.report.json_format import to_json
from debugger.system.budget import Budget, Stopped, clock
from debugger.system.errors import InputError
from debugger.vectors.model import concatenate

_DESIGNS_KEPT = 4  # besides the one in use
_NODES_KEPT = 200_000  # of all those together


def _stamps(paths: list[str]) -> list[tuple[int, int, int] | None]:
    def stamp(path: str) -> tuple[int, int, int] | None:
        try:
            status = os.stat(path)
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_ctime_ns

    return list(map(stamp, paths))


class Designs:
    """The designs read last. One whose files have been touched since is read again."""

    def __init__(self) -> None:
        self._kept: dict[Inputs, tuple[Netlist, list[str], object]] = {}

    def get(self, inputs: Inputs) -> Netlist:
        key = design_of(inputs)
        entry = self._kept.pop(key, None)
        kept = self._kept
        while len(kept) > _DESIGNS_KEPT or sum(len(design.ops) for design, _, _ in kept.values()) > _NODES_KEPT:
            del kept[next(iter(kept))]
        if entry is None or _stamps(entry[1]) != entry[2]:
            design = read_own_design(inputs)
            paths = [*map(inputs.locate, (*inputs.design, *inputs.filelist, *inputs.lib)), *design.sources]
            entry = design, paths, _stamps(paths)
        kept[key] = entry
        return entry[0]


def _load(job: Job, designs: Designs, budget: Budget) -> LoadedCase:
    start, inputs = time.perf_counter(), job.inputs
    design = designs.get(inputs)
    ways = {(p.scope, p.signal, p.radix, p.columns, p.from_, p.until, p.golden) for p in job.parts}
    if len(ways) == 1 and not (inputs.stimulus and job.parts[1:]):
        case = load_case(inputs, design, budget)
    else:  # each test's files must be read in its own way
        parts = [load_case(part, design, budget) for part in job.parts]
        design = parts[0].netlist if inputs.golden else design
        if inputs.golden and any(part.netlist.fanins != design.fanins for part in parts):
            raise InputError("traces and a golden design's vectors cannot be merged", "Run the tests one by one.")
        if any(part.netlist.fanins != design.fanins for part in parts):
            raise InputError(
                "a trace needs a row for every edge", "Give every-edge = true, or run the tests one by one."
            )
        case = LoadedCase(replace(inputs, golden=()), design, concatenate([part.observations for part in parts]))
    case.seconds = time.perf_counter() - start
    return case


class _Worker:
    def __init__(self) -> None:
        self._designs = Designs()
        self._budget: Budget | None = None  # of the case in hand
        signal.signal(signal.SIGINT, self._notice)
        signal.signal(signal.SIGTERM, self._notice)  # a job scheduler sends it to every process
        signal.signal(signal.SIGALRM, self._notice)

    def _notice(self, number: int, _: object) -> None:
        if self._budget is None:
            return
        if number != signal.SIGALRM:
            self._budget.cancel()
        else:
            self._budget.break_off()

    def _diagnose(self, job: Job) -> Answer:
        self._budget = budget = Budget(job.options.timeout)
        try:
            if job.test is not None:
                return _debugged(job, budget)
            result = run_diagnosis(_load(job, self._designs, budget), job.options, budget)
        finally:
            self._budget = None
        return Answer(outcome_of(result), to_json(result))

    def answer(self, job: Job) -> Answer:
        start = time.perf_counter()
        try:
            return self._diagnose(job)
        except InputError as error:
            return no_verdict(job, "error", str(error), time.perf_counter() - start)
        except Stopped as stop:
            if stop.reason == "timeout":
                return no_verdict(job, "timeout", "time ran out before a verdict", time.perf_counter() - start)
            if stop.reason == "undecided":
                return no_verdict(job, "error", f"undecided: {stop.detail}", time.perf_counter() - start)
            return no_verdict(job, "interrupted", "the run was interrupted", time.perf_counter() - start)
        except MemoryError:
            return no_verdict(job, "memory", "the worker ran out of memory", time.perf_counter() - start)
        except Exception as error:
            import traceback

            place = traceback.extract_tb(error.__traceback__)[-1]
            message = f"internal error, {error!r} at {os.path.basename(place.filename)}:{place.lineno}"
            return no_verdict(job, "crashed", message, time.perf_counter() - start)


def _debugged(job: Job, budget: Budget) -> Answer:
    from debugger.api.debugging import debug  # half a second, which a regression of vectors should not pay
    from debugger.report import debug_json

    with contextlib.chdir(job.inputs.directory):  # where a testbench finds the files that it loads
        answer = debug(job.inputs, budget, test=job.test)
    return Answer(outcome_of_test(answer), debug_json.to_json(answer))


def serve(paused_flag: str) -> None:
    def show_pause(is_paused: bool) -> None:
        with contextlib.suppress(OSError):
            if is_paused:
                os.close(os.open(paused_flag, os.O_CREAT))
            else:
                os.remove(paused_flag)

    clock.on_change = show_pause
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a library that prints must not corrupt an answer
    worker = _Worker()
    try:
        answers.write(b"\n")
        answers.flush()
        for line in sys.stdin:
            outcome, text = worker.answer(Job.decode(line))
            answers.write(f"{json.dumps([vars(outcome), len(text)])}\n{text}".encode("ascii"))
            answers.flush()
    except BrokenPipeError:
        pass
    os._exit(0)
