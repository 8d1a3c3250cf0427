"""The strategies for traces of RTL."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.diagnosis.sequential.strategy import LongTraceProblem, TraceProblem


class StatementProblem(TraceProblem):
    """A statement has too many bits to try their values, so its witnesses are edits of its text."""

    def decide_single_gates(self) -> Iterator[int]:
        from debugger.diagnosis.statements.stages import stages_of

        return stages_of(self).decide_single_gates(self)

    def advice_after_stop(self, reason: str | None) -> list[str]:
        from debugger.diagnosis.statements.stages import stages_of

        return [*stages_of(self).near_misses(), *super().advice_after_stop(reason)]


class LongStatementProblem(StatementProblem, LongTraceProblem):
    pass
