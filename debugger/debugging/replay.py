"""The judge that needs no simulator: it reads the patched text and replays the user's evidence on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.budget import Budget, Stopped
from debugger.case.loading import load_case
from debugger.case.model import LoadedCase
from debugger.debugging.failures import describe_failure, missed_values
from debugger.debugging.judge import Ruling
from debugger.edits.source.proposal import Patch, contents_of
from debugger.errors import InputError
from debugger.files import overlaid
from debugger.request import Inputs
from debugger.simulation.bit_parallel import lowest


class ReplayJudge:
    """An expected value that the design leaves unknown is a failure, as it is in a simulator."""

    batch_size = 1

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        given = {"vectors": inputs.vectors, "expectations": inputs.stimulus, "golden": inputs.golden}
        self.checked = tuple(name for name, files in given.items() if files)

    def rule(self, patches: Sequence[Patch], budget: Budget) -> Iterator[Ruling]:
        for patch in patches:
            try:
                yield ruling_on(self._load(patch, budget), budget)
            except InputError as error:
                yield Ruling("unbuildable", remark=error.cause)
            except Stopped as stop:
                if stop.reason != "undecided":
                    raise
                yield Ruling("fail", remark="it could not be proved equivalent to the golden design")

    def confirm(self, patch: Patch, budget: Budget) -> Ruling:
        return Ruling("pass", 1.0)

    def evidence(self, patch: Patch, budget: Budget) -> LoadedCase | None:
        try:
            return self._load(patch, budget)
        except InputError:
            return None

    def _load(self, patch: Patch, budget: Budget) -> LoadedCase:
        with overlaid(contents_of(patch)):
            return load_case(self._inputs, None, budget)


def ruling_on(case: LoadedCase, budget: Budget) -> Ruling:
    evidence = case.evidence(budget)
    failing_rows = evidence.wrong_rows | evidence.doubtful_rows
    if not failing_rows:
        return Ruling("pass", 1.0)
    missed = sum(rows.bit_count() for rows in missed_values(evidence).values())
    expected = sum((ones | zeros).bit_count() for ones, zeros in evidence.checks.values())
    lateness = lowest(failing_rows) / case.observations.rows
    return Ruling("fail", (1 - missed / expected + lateness) / 2, describe_failure(evidence))
