"""The strategies for traces."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from debugger.diagnosis.problem import Gates, Problem, Refutation
from debugger.diagnosis.sequential.onsets import first_cycles
from debugger.diagnosis.sequential.path_tracing import gates_traced_through_time
from debugger.diagnosis.single_gates import decide_by_dominators
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.waves import Waves, simulate_traces
from debugger.system.budget import Stopped

if TYPE_CHECKING:
    from debugger.diagnosis.sequential.racing import Races

_BEAMS = (8, 256)  # states kept for each hypothesis, in a first and a second try
_SHARED = 64  # hypotheses that share one unrolling
_BRIEF_STEPS = 200_000  # steps times rows, up to which each gets its own
_RUN_UP = 50  # cycles before the failure from which to start again
_TIMED_CYCLES = 2_000  # on a longer trace, finding the onsets costs more than the search


class TraceProblem(Problem):
    """Each set of gates is decided outright: by the states that it can reach, or else on the unrolled circuit."""

    def find_failures(self) -> dict[int, int]:
        cycles = {trace: self._first_failing_cycle(trace) for trace in range(len(self.observations))}
        return {trace: cycle for trace, cycle in cycles.items() if cycle is not None}

    def _first_failing_cycle(self, trace: int) -> int | None:
        """The first with a wrong value or, failing that, by which no choice of the unknowns fits."""
        evidence, rows = self.evidence, self.evidence.mask_of(trace)
        if wrong := evidence.wrong_rows & rows:
            return lowest(wrong) - self.observations.rows_of(trace).start
        return self._first_unmet_cycle(trace) if evidence.doubtful_rows & rows else None

    def _first_unmet_cycle(self, trace: int) -> int | None:
        from debugger.diagnosis.sequential.unrolling import first_unmet_cycle

        return first_unmet_cycle(self.evidence, trace, self.budget)

    def refutation(self, gates: Iterable[int]) -> Refutation | None:
        free = dict.fromkeys(self.nodes_of(gates), 0)
        for trace in self.failing:
            (cycle,) = self.refuting_cycles([free], trace)
            if cycle is not None:
                return Refutation(trace, cycle)
        return None

    def refutations(self, sets: Sequence[Gates]) -> Iterator[Refutation | None]:
        found: dict[Gates, Refutation] = {}
        for trace in self.failing:
            alive = [gates for gates in sets if gates not in found]
            cycles = self.refuting_cycles([dict.fromkeys(self.nodes_of(gates), 0) for gates in alive], trace)
            found |= {gates: Refutation(trace, cycle) for gates, cycle in zip(alive, cycles) if cycle is not None}
        return map(found.get, sets)

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        alive = {gates: dict.fromkeys(self.nodes_of(gates), 0) for gates in sets}
        for trace in self.failing:
            cycles = self.refuting_cycles(list(alive.values()), trace)
            alive = {gates: alive[gates] for gates, cycle in zip(alive, cycles) if cycle is None}
        return list(alive)

    def refuting_cycles(self, hypotheses: Sequence[Mapping[int, int]], trace: int) -> list[int | None]:
        """For each map from free nodes to their onsets: a cycle by which the trace cannot be met, if there is one."""
        from debugger.diagnosis.reachability import CONFIRMED, UNDECIDED, explore

        cycles: list[int | None] = [None] * len(hypotheses)
        undecided = list(range(len(hypotheses)))
        if self.simulation:
            for beam in _BEAMS:
                outcomes = explore(self.evidence, [hypotheses[index] for index in undecided], trace, self.budget, beam)
                for index, outcome in zip(undecided, outcomes):
                    cycles[index] = None if outcome in (CONFIRMED, UNDECIDED) else outcome
                undecided = [index for index, outcome in zip(undecided, outcomes) if outcome == UNDECIDED]
        for start in range(0, len(undecided), _SHARED):
            batch = undecided[start : start + _SHARED]
            for index, cycle in zip(batch, self._solve([hypotheses[index] for index in batch], trace)):
                cycles[index] = cycle
        return cycles

    def _solve(self, hypotheses: Sequence[Mapping[int, int]], trace: int) -> list[int | None]:
        from debugger.diagnosis.sequential.unrolling import refuting_cycles

        return refuting_cycles(self, hypotheses, trace, self.first_failing_cycles[trace])

    def decide_single_gates(self) -> Iterator[int]:
        is_traced = self.evidence.wrong_rows and not self.netlist.memories
        gates = gates_traced_through_time(self.evidence) if is_traced else self.relevant
        self.findings.undecided = {gate for gate in gates if self.suspects[gate]}
        return decide_by_dominators(self)

    def certain_values(self, free: Collection[int], observation: int) -> Waves:
        rows = self.observations.rows_of(observation)
        return simulate_traces(self.netlist, self.observations, [rows], self.budget, free)

    def onsets(self, candidates: Sequence[Gates]) -> dict[Gates, tuple[int | None, ...]]:
        try:
            return dict(zip(candidates, first_cycles(self, candidates, self.refuting_cycles)))
        except Stopped as stop:
            if stop.reason != "memory":
                raise
            return {}

    def advice_after_stop(self, reason: str | None) -> list[str]:
        observations, (trace, cycle), lines = self.observations, next(iter(self.first_failing_cycles.items())), []
        if self.findings.search is not None and self.findings.search.fits:
            lines.append("An edit fits the whole trace, so the first suspect is likely: gatehound repair prints it.")
            if reason != "skipped":
                lines.append("--no-refute ends the run once the likely gates are confirmed.")
        elif cycle + 1 < len(observations.rows_of(trace)):
            lines.append("--until first-failure asks only about the first error, which is easier to settle.")
        if cycle > 2 * _RUN_UP and len(observations) == 1:
            start = observations.first_cycle + cycle - _RUN_UP
            lines.append(f"If the waveform holds the registers too, --from {start} leaves far fewer cycles to decide.")
        return lines


class LongTraceProblem(TraceProblem):
    """Deciding every gate may be out of reach, so witnesses come first."""

    is_long = True

    def _first_unmet_cycle(self, trace: int) -> int | None:
        from debugger.diagnosis.sequential.x_fill import passes_when_filled

        return None if passes_when_filled(self.evidence, trace, self.budget) else super()._first_unmet_cycle(trace)

    @cached_property
    def _races(self) -> Races:
        from debugger.diagnosis.sequential.racing import Races

        return Races(self.evidence, self.budget)

    def refuting_cycles(self, hypotheses: Sequence[Mapping[int, int]], trace: int) -> list[int | None]:
        steps = len(self.observations.rows_of(trace)) * len(self.evidence.baseline.program.steps)
        if self.simulation and steps <= _BRIEF_STEPS and not self.netlist.memories:
            return self._races.refuting_cycles(hypotheses, trace)
        return super().refuting_cycles(hypotheses, trace)

    def _solve(self, hypotheses: Sequence[Mapping[int, int]], trace: int) -> list[int | None]:
        from debugger.diagnosis.sequential.bulk_unrolling import refuting_cycles

        if self.netlist.memories:
            return super()._solve(hypotheses, trace)
        rows, failure = self.observations.rows_of(trace), self.first_failing_cycles[trace]
        return refuting_cycles(self.evidence.baseline, self.evidence.checks, hypotheses, rows, failure, self.budget)

    def decide_single_gates(self) -> Iterator[int]:
        from debugger.diagnosis.sequential.stages import confirm_then_refute

        return confirm_then_refute(self)

    def onsets(self, candidates: Sequence[Gates]) -> dict[Gates, tuple[int | None, ...]]:
        return super().onsets(candidates) if len(self.observations.rows_of(self.failing[0])) <= _TIMED_CYCLES else {}
