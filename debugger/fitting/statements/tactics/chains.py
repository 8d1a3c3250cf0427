"""Mistakes in several statements: make the edit that gets furthest, and search again from what then fails."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.edits.priors import ANOTHER_STATEMENT
from debugger.fitting import effort
from debugger.fitting.fit import Fit
from debugger.fitting.search import Steps, Tactic, merit
from debugger.fitting.statements.search import StatementSearch, edits_of


def joined(first: Fit | None, second: Fit) -> Fit:
    if first is None:
        return second
    return Fit(first.edits + second.edits, first.weight * second.weight * ANOTHER_STATEMENT, "", second.wrong_row)


def furthest_first(search: StatementSearch, tactics: Sequence[Tactic[StatementSearch]]) -> Steps:
    leads = search.furthest()
    if not search.standing.issuperset(search.traced):  # one of several mistakes need not be able to mend all alone
        unrefuted = search.within(search.baseline, search.suspects, search.checks)
        yield from ([] for _ in unrefuted.run(tactics))
        leads = sorted((search.progress | unrefuted.progress).values(), key=merit, reverse=True)
    pending = leads[: effort.FIRST_EDITS]
    for _ in range(max(2, min(effort.CHAIN_SEARCHES, effort.CHAIN_STATEMENTS // max(1, len(search.traced))))):
        if not pending:
            return
        made = pending.pop(0)
        if (baseline := search.made(made)) is None:
            continue
        later = search.within(baseline, search.suspects.difference(made.gates), search.checks)
        for _ in later.run(tactics):
            yield []
            if later.fits:
                break
        if later.fits:
            best = [max(fits.values(), key=lambda fit: fit.weight) for fits in later.fits.values()]
            best.sort(key=lambda fit: -fit.weight)
            yield from keep_joint(search, [joined(made, fit) for fit in best[: effort.KEPT_CHAINS]])
            return
        further = [joined(made, miss) for miss in later.furthest()[: effort.FIRST_EDITS]]
        pending += [chain for chain in further if len(chain.edits) < effort.LONGEST_CHAIN]
        pending.sort(key=lambda chain: -(chain.wrong_row or 0))


def keep_joint(search: StatementSearch, fits: Sequence[Fit]) -> Steps:
    """Edits that were found one after the other are simulated once more, together."""
    trials = (search.trial_of(edits_of(fit), fit.weight) for fit in fits)
    return search.follow([[trial for trial in trials if trial is not None]])
