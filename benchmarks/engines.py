"""The MaxSAT engines and the MCS enumerators on the same problems, as one table. Takes about three minutes.

Each cell is timed from the formula in memory. On a design, our algorithms get the lazy formula over the undominated
gates, and PySAT's get the same formula written in full. No engine starts from the bounds that `prove` simulates.
With --every ENGINE, that engine runs instead on every problem whose optimum is known.
"""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from pysat.examples.lbx import LBX
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from benchmarks.measuring import case_of, parser_with_shared
from debugger import Budget, Inputs, Options, Stopped, load
from debugger.api.diagnosing import problem_of
from debugger.diagnosis.formula import CircuitFormula
from debugger.sat.bounds import Bounds
from debugger.sat.by_cost import mcses_by_cost
from debugger.sat.clauses import formula_of
from debugger.sat.dimacs import read_dimacs
from debugger.sat.flint import flint
from debugger.sat.formula import Formula
from debugger.sat.maxsat import ENGINES, minimise_cost
from debugger.sat.mcses import mcses_u

ENGINE_SECONDS = 4.0
LISTING_SECONDS = 2.0
DESIGNS = ("dxc/c880.071", "dxc/c2670.121", "dxc/c5315.075", "injected/c880_3", "injected/c7552_4")
FORMULAS = ("c1355_F1001", "c5315-bug", "c6288-bug")
OPTIMA = {"c1355_F176": 13, "c1355_F1001": 21, "c1355_F1229": 33}  # the others are 1

Listing = Callable[[Formula, Budget], Iterator[object]]


class Instance(NamedTuple):
    name: str
    optimum: int
    formula: Callable[[Budget, bool], Formula]  # given a budget, and whether it may be lazy


def design(folder: Path) -> Instance:
    answer = case_of(folder)
    case = load(Inputs(design=answer["arguments"][0], vectors=answer["arguments"][2], directory=str(folder)))

    def formula(budget: Budget, lazy: bool) -> Formula:
        problem = problem_of(case, Options(), budget)
        return CircuitFormula(problem, problem.tops, lazy)

    return Instance(folder.name, answer["min_size"], formula)


def formula_file(path: Path) -> Instance:
    name, source = path.name.partition("gat")[0].rstrip("-"), read_dimacs(str(path))
    return Instance(name, OPTIMA.get(name, 1), lambda budget, _: formula_of(source, budget))


def _wcnf(formula: Formula) -> Any:
    wcnf = WCNF()
    wcnf.extend(formula.clauses)
    wcnf.extend([[selector] for selector in range(1, formula.groups + 1)], formula.weights)
    return wcnf


def _lbx(wcnf: Any) -> Iterator[object]:
    lbx = LBX(wcnf, use_cld=True, solver_name="g4")
    for mcs in lbx.enumerate():
        lbx.block(mcs)
        yield mcs


def _rc2(wcnf: Any) -> Iterator[object]:
    yield from RC2(wcnf, solver="g4").enumerate(block=-1)


OURS: dict[str, Listing] = {
    "MCSes-U": mcses_u,
    "MCSes-U, no rotation": partial(mcses_u, rotation=False),
    "MCSes, no rotation": partial(mcses_u, rotation=False, core_guided=False),
    "FLINT-MCS": flint,
    "FLINT-MCS, no rotation": partial(flint, rotation=False),
    "OLL by cost": mcses_by_cost,
}
PEERS = {"PySAT LBX": _lbx, "PySAT RC2": _rc2}


def engine_cell(engine: str, instance: Instance, seconds: float = ENGINE_SECONDS) -> str:
    """CPU seconds, or the bounds reached."""
    budget, bounds = Budget(seconds), Bounds()
    formula, start = instance.formula(budget, True), time.process_time()
    try:
        minimise_cost(formula, budget, bounds, engine)
    except Stopped:
        if not bounds.lower <= instance.optimum <= (bounds.upper or instance.optimum):
            raise SystemExit(f"{engine} has wrong bounds on {instance.name}") from None
        return f"[{bounds.lower}, {bounds.upper or '?'}]"
    if not bounds.lower == bounds.upper == instance.optimum:
        raise SystemExit(f"{engine} is wrong on {instance.name}")
    return f"{time.process_time() - start:.2f}"


def listing_cell(method: str, instance: Instance) -> str:
    """MCSes per second. PySAT's enumerators cannot be interrupted, so each runs in a process that can be ended."""
    context = multiprocessing.get_context("fork")
    count, seconds, ready = context.RawValue("q", 0), context.RawValue("d", LISTING_SECONDS), context.Event()

    def work() -> None:
        formula = instance.formula(Budget(), method in OURS)
        found = OURS[method](formula, Budget()) if method in OURS else PEERS[method](_wcnf(formula))
        ready.set()
        start = time.perf_counter()
        for _mcs in found:
            count.value += 1
        seconds.value = time.perf_counter() - start

    process = context.Process(target=work)
    process.start()
    ready.wait(60)
    process.join(LISTING_SECONDS)
    if process.exitcode:
        raise SystemExit(f"{method} failed on {instance.name}")
    process.kill()
    process.join()
    return f"{count.value / seconds.value:,.0f}"


def _row(title: str, cells: list[str]) -> None:
    print(f"| {title:34} | {' | '.join(f'{cell:>11}' for cell in cells)} |", flush=True)


def table(shared: Path) -> None:
    instances = [design(shared / "cases" / name) for name in DESIGNS]
    instances += [formula_file(next((shared / "data/maxsat-debug").glob(f"{name}*"))) for name in FORMULAS]
    _row("", [instance.name for instance in instances])
    _row("---", ["---:"] * len(instances))
    _row("Optimum", [str(instance.optimum) for instance in instances])
    for engine in ENGINES:
        _row(f"`{engine}`, s", [engine_cell(engine, instance) for instance in instances])
    for method in [*OURS, *PEERS]:
        _row(f"{method}, MCSes/s", [listing_cell(method, instance) for instance in instances])
    print(f"\n[lower, upper]: bounds after {ENGINE_SECONDS:g} s. Rates are over the first {LISTING_SECONDS:g} s.")


def every(shared: Path, engine: str, seconds: float) -> None:
    makers = [partial(design, path) for kind in ("dxc", "injected") for path in sorted(shared.glob(f"cases/{kind}/*"))]
    makers += [partial(formula_file, path) for path in sorted(shared.glob("data/maxsat-debug/*"))]
    times = []
    for make in makers:
        instance = make()
        cell = engine_cell(engine, instance, seconds)
        if cell.startswith("["):
            print(f"  {instance.name}: {cell}", flush=True)
        else:
            times.append((float(cell), instance.name))
    total, (longest, name) = sum(took for took, _name in times), max(times)
    print(f"{engine}: {len(times)} of {len(makers)} solved, in {total:.1f} s; the longest is {name}, {longest} s")


def main() -> None:
    import_module("highspy")  # so that no cell pays for it
    parser = parser_with_shared(__doc__)
    parser.add_argument("--every", choices=ENGINES, metavar="ENGINE")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one problem under --every")
    arguments = parser.parse_args()
    if arguments.every:
        every(arguments.shared, arguments.every, arguments.timeout)
    else:
        table(arguments.shared)


if __name__ == "__main__":
    main()
