"""Whether a gate's stated likelihood is the share of such gates that are truly at fault.

Errors come from `inject`, whose kinds the ranking knows, and from the case sets, which another program planted.
"""

from __future__ import annotations

import contextlib
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import case_of, inputs_of, parser_with_shared, planted_in
from debugger import Budget, InputError, Inputs, Options, Result, Stopped, diagnose, inject, load
from designs import RTL

_ISCAS = ("c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315")
_CLOCKED = ("s382", "s641", "s1238", "s1423")
_BINS = ((0.0, 0.01), (0.01, 0.1), (0.1, 0.3), (0.3, 0.7), (0.7, 0.9), (0.9, 1.01))

Guess = tuple[float, bool]  # a gate's likelihood, and whether the error is there


class Trial(NamedTuple):
    inputs: Inputs
    planted: set[str]  # gates, or lines as file:line


class _ProcessorTime(Budget):
    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._end = time.process_time() + seconds

    def check(self) -> None:
        if time.process_time() > self._end:
            self._end = float("inf")
            raise Stopped("timeout")


def _injected(designs: list[Inputs], number: int, seed: int, errors: int, rows: int) -> Iterator[Trial]:
    for draw, design in enumerate(islice(cycle(designs), number), seed * 100_000):
        with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):  # no error shows in few rows
            made = inject(design, folder, seed=draw, errors=errors, count=rows)
            yield Trial(made.inputs, {gate for error in made.errors for gate in error.gates})


def _cases(shared: Path, *patterns: str) -> Iterator[Trial]:
    for folder in sorted(path.parent for pattern in patterns for path in shared.glob(f"cases/{pattern}/case.json")):
        if planted := planted_in(case_of(folder)):
            yield Trial(inputs_of(folder), planted)


def _sets(shared: Path, number: int, seed: int) -> dict[str, Iterator[Trial]]:
    iscas = [Inputs(design=(str(shared / f"data/iscas85/verilog/{name}.v"),)) for name in _ISCAS]
    clocked = [Inputs(design=(str(shared / f"data/iscas89/bench/{name}.bench"),), init="zero") for name in _CLOCKED]
    return {
        "one error, 200 vectors": _injected(iscas, number, seed, 1, 200),
        "one error, 8 vectors": _injected(iscas, number, seed + 1, 1, 8),
        "two errors, 200 vectors": _injected(iscas, number // 2, seed + 2, 2, 200),
        "one error, 100 cycles": _injected(clocked, number // 2, seed + 3, 1, 100),
        "one wrong statement": _injected([Inputs(design=RTL.design)], number // 6, seed + 4, 1, 200),
        "case sets, gates": _cases(shared, "injected/*", "golden/*", "sequential/*", "mapped/*"),
        "case sets, long traces": _cases(shared, "traces/uart*", "clocks/*"),
        "case sets, failing runs": _cases(shared, "failing-run/*_gates_*"),
        "case sets, RTL": _cases(shared, "rtl/uart*"),
    }


def _guesses(result: Result, planted: set[str]) -> list[Guess]:
    return [
        (gate.suspicion, name in planted or f"{Path(gate.file).name}:{gate.line}" in planted)
        for name, gate in result.gates.items()
        if gate.suspicion is not None
    ]


def _row(label: str, cases: int, guesses: list[Guess]) -> str:
    cells = []
    for low, high in _BINS:
        some = [guess for guess in guesses if low <= guess[0] < high]
        said, true = (sum(guess[side] for guess in some) / max(1, len(some)) for side in (0, 1))
        cells.append(f"{said:.0%} → {true:.0%} ({len(some):,})" if some else "")
    return f"| {label} | {cases} | {' | '.join(cells)} |"


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--seed", type=int, default=20)
    parser.add_argument("--cases", type=int, default=120, metavar="N", help="of each set with one error and no state")
    parser.add_argument("--seconds", type=float, default=5, help="of processor time for each case")
    parser.add_argument("--only", default="", metavar="TEXT", help="the sets whose label holds this")
    arguments = parser.parse_args()
    titles = " | ".join(f"{low:.0%} to {min(high, 1):.0%}" for low, high in _BINS)
    print(f"| Errors | Cases | {titles} |\n" + "|---" * (len(_BINS) + 2) + "|")
    for label, trials in _sets(arguments.shared.resolve(), arguments.cases, arguments.seed).items():
        found = []
        for inputs, planted in trials if arguments.only in label else ():
            case = load(inputs)
            result = diagnose(case, Options(refute=False), _ProcessorTime(arguments.seconds))
            found.append(_guesses(result, planted))
        if found:
            print(_row(label, len(found), [guess for guesses in found for guess in guesses]), flush=True)
    print(f"\nEach cell: mean stated → truly at fault (gates). {time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
