"""The fewest faults of a design, or the optimum of a formula, with bounds on the way and a certificate at the end."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from debugger.api.case import Case, loaded
from debugger.api.verifying import refuse_suspect_options
from debugger.budget import Budget, Stopped
from debugger.collector import paused_collector
from debugger.errors import InputError
from debugger.proof.optimum import CORE_ENGINES, Optimum, Prover
from debugger.proof.tasks import DesignTask, FormulaTask
from debugger.request import Options
from debugger.sat.maxsat import ENGINES

if TYPE_CHECKING:
    pass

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
) -> Optimum:
    """Find the least cost of correcting a case or a formula file. A time-out gives the bounds reached.

    `proof` asks for a certificate: "cores", "derivation", or "auto" for the engine's own kind. Of `options`, the
    suspects, weights and time-out count.
    """
    if engine not in ENGINES:
        raise InputError(f"engine cannot be {engine!r}", f"Use one of {', '.join(ENGINES)}.")
    if proof not in (None, "auto", "cores", "derivation"):
        raise InputError(f"proof cannot be {proof!r}", "Use one of auto, cores, derivation.")
    if proof == "auto":
        proof = "cores" if engine in CORE_ENGINES else "derivation"
    start, budget, result = time.perf_counter(), budget or Budget(options.timeout), Optimum(engine)
    with paused_collector():
        try:
            if isinstance(subject, str | os.PathLike):
                refuse_suspect_options(options)
                Prover(FormulaTask(os.fspath(subject), budget), budget, result, on_bounds).complete(engine, proof)
            else:
                start -= loaded(subject).seconds
                result.warnings = subject.warnings
                Prover(DesignTask(loaded(subject), options, budget), budget, result, on_bounds).complete(engine, proof)
        except Stopped as stop:
            result.stopped = stop.reason
    result.stats = {"seconds": round(time.perf_counter() - start, 6)}
    return result
