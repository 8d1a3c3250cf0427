"""The strategies for traces of RTL."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.diagnosis.sequential.strategy import LongTraceProblem, TraceProblem

_NEAR_MISSES = 3  # that a report names


class StatementProblem(TraceProblem):
    """A statement has too many bits to try their values, so its witnesses are edits of its text."""

    def decide_single_gates(self) -> Iterator[int]:
        from debugger.diagnosis.statements.stages import decide_statements

        return decide_statements(self)

    def advice_after_stop(self, reason: str | None) -> list[str]:
        from debugger.fitting.wording import describe_edits

        search, lines = self.findings.search, []
        if search is not None and not search.fits:
            for miss in search.furthest()[:_NEAR_MISSES]:
                cycle, edits = (miss.wrong_row or 0) + self.observations.first_cycle, miss.edits
                lines.append(
                    f"No edit fits, but this one lasts until cycle {cycle:,}: {describe_edits(self.netlist, edits)}."
                )
        return [*lines, *super().advice_after_stop(reason)]


class LongStatementProblem(StatementProblem, LongTraceProblem):
    pass
