"""The fewest faults of a design, or the optimum of a formula, with bounds on the way and a certificate at the end."""

from __future__ import annotations

import os
import time
from collections.abc import Callable

from debugger.api.case import Case, loaded
from debugger.api.verifying import refuse_suspect_options
from debugger.proof.optimum import CORE_ENGINES, Optimum, Prover
from debugger.proof.tasks import DesignTask, FormulaTask, Task
from debugger.records.request import Options
from debugger.sat.maxsat import ENGINES
from debugger.system.budget import Budget, Stopped
from debugger.system.collector import paused_collector
from debugger.system.errors import InputError

PROVING_ENGINES = ENGINES

_DEFAULTS = Options()


def prove(
    subject: Case | str | os.PathLike[str],
    options: Options = _DEFAULTS,
    budget: Budget | None = None,
    *,
    engine: str = "auto",
    proof: str | None = None,
    on_bounds: Callable[[int, int | None], None] | None = None,
    hand_over: int | None = None,
) -> Optimum:
    """Find the least cost of correcting a case or a formula file. A time-out gives the bounds reached.

    `proof` asks for a certificate: "cores", "derivation", or "auto" for the engine's own kind. Of `options`, the
    suspects, weights and time-out count. `hand_over` is the number of metas after which `hybrid` turns to hitting sets.
    """
    if engine not in ENGINES:
        raise InputError(f"engine cannot be {engine!r}", f"Use one of {', '.join(ENGINES)}.")
    if proof not in (None, "auto", "cores", "derivation"):
        raise InputError(f"proof cannot be {proof!r}", "Use one of auto, cores, derivation.")
    settings = {} if hand_over is None else {"hand_over": hand_over}
    if settings and engine != "hybrid":
        raise InputError(f"engine {engine} has no hand-over", "Use --engine hybrid, or drop --hand-over.")
    if hand_over is not None and hand_over < 0:
        raise InputError(f"hand-over cannot be {hand_over}", "Give a whole number from 0.")
    if proof == "auto":
        proof = "cores" if engine in CORE_ENGINES else "derivation"
    start, budget, result = time.perf_counter(), budget or Budget(options.timeout), Optimum(engine)
    with paused_collector():
        try:
            if isinstance(subject, str | os.PathLike):
                refuse_suspect_options(options)
                task: Task = FormulaTask(os.fspath(subject), budget)
            else:
                loaded(subject).refuse_patterns("prove")
                loaded(subject).refuse_strict("a proof")
                start -= loaded(subject).seconds
                result.warnings = subject.warnings
                task = DesignTask(loaded(subject), options, budget)
            Prover(task, budget, result, on_bounds).complete(engine, proof, **settings)
        except Stopped as stop:
            result.stopped = stop.reason
    result.stats = {"seconds": round(time.perf_counter() - start, 6)}
    return result
