"""With no expected value, an edit can mend a test only if it changes some output by the time of the failure."""

from __future__ import annotations

from debugger.edits.statements.mutations import Round
from debugger.fitting.search import Steps
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.tactics.listed import trials_of
from debugger.simulation.hypotheses import FOREVER


def listed(kind: Round, search: StatementSearch) -> Steps:
    """The search checks the design's own outputs, so a lane that goes wrong is one that fits."""
    for batch, grafts in search.batches(trials_of(kind, search)):
        wrong = search.wrong_rows(grafts, [trial.graft.start for trial in batch], search.failing_run.symptom.row + 1)
        yield search.accept([trial for trial, row in zip(batch, wrong) if row != FOREVER])
