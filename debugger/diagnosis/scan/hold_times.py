"""Finding the hop of a chain that violates its hold time. All are tried on a few patterns, and the best on more."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from debugger.simulation.scan.chip import Score, Syndrome
from debugger.simulation.scan.hold_violations import EARLY, Violation, count_errors, effect_of
from debugger.simulation.scan.program import ScanTest
from debugger.simulation.scan.responses import Response
from debugger.system.budget import Budget

_FIRST_ROWS = 4  # patterns on which every hop is tried
_GROWTH = 6  # factor on the patterns of each later round
_CLOSEST = 48  # hops that are followed besides those which still give just the log


class EarlyHops(NamedTuple):
    score: Score
    violations: list[Violation]  # of one chain, rising; they fit equally well


def find_early_hops(
    test: ScanTest, syndrome: Syndrome, chains: Iterable[int], most_errors: int, budget: Budget
) -> EarlyHops | None:
    left = [
        Violation(chain, position, early)
        for chain in chains
        for position in range(len(test.chains[chain].cells) - 1)
        for early in EARLY
    ]
    rows = min(_FIRST_ROWS, test.rows)
    while True:
        counted = sorted(zip(count_errors(test, syndrome, left, rows, budget), left))
        counted = [entry for place, entry in enumerate(counted) if not entry[0] or place < _CLOSEST]
        left = [violation for errors, violation in counted if errors <= most_errors]
        if not left:
            return None
        if rows == test.rows:
            break
        rows = min(_GROWTH * rows, test.rows)
    fewest, best = counted[0]
    score = syndrome.score(Response(effect_of(test, best, budget), test.full))
    return EarlyHops(score, [one for errors, one in counted if errors == fewest and one.chain == best.chain])
