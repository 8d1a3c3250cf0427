"""Gathering what the stages of a diagnosis have found into a result."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from debugger.case.model import LoadedCase
from debugger.diagnosis.findings import Findings
from debugger.diagnosis.grouping import group_candidates
from debugger.diagnosis.problem import Gates
from debugger.pipeline.naming import describe_gates, names_of
from debugger.records.request import Options
from debugger.records.result import Candidate, Core, Result, Verdict

_DESCRIBED_GATES = 100_000  # more undecided gates are only named, or the stop would not be prompt


class Draft:
    """Each stage leaves what it has found here, since any may be cut short."""

    def __init__(self, case: LoadedCase, options: Options) -> None:
        self.case, self.options = case, options
        self.netlist = case.netlist
        self.candidates: list[Gates] = []
        self.cores: list[tuple[Gates, int]] = []
        self.scores: dict[Gates, tuple[float, str]] = {}
        self.suspicion: dict[int, float] = {}
        self.first_cycles: dict[Gates, tuple[int | None, ...]] = {}
        self.weights: Sequence[int] | None = None
        self.result = Result(
            "undiagnosed",
            False,
            None,
            Verdict(total=len(case.observations)),
            top=self.netlist.top,
            gate_count=len(self.netlist.gate_names),
            warnings=case.warnings,
            inputs=case.inputs,
            options=options,
        )
        self.corrections: list[Gates] = []
        self.findings = Findings()

    def ordered(self, sets: Sequence[Gates]) -> list[tuple[int, int, float, tuple[str, ...], Gates]]:
        """Each candidate with its cost, size, negated score and names, which decide its place."""
        weights, scores, netlist = self.weights, self.scores, self.netlist
        return sorted(
            [
                (
                    len(gates) if weights is None else sum(map(weights.__getitem__, gates)),
                    len(gates),
                    -scores[gates][0] if scores else 0.0,
                    names_of(netlist, gates),
                    gates,
                )
                for gates in sets
            ]
        )

    def finish(self) -> Result:
        result, netlist, names = self.result, self.netlist, self.netlist.gate_names
        ordered = self.ordered(self.candidates)
        groups, group_of = group_candidates(netlist, [entry[-1] for entry in ordered])
        result.groups = [tuple([tuple([names[gate] for gate in part]) for part in group]) for group in groups]
        for (cost, _, _, gate_names, gates), group in zip(ordered, group_of):
            candidate = Candidate(len(result.candidates) + 1, gate_names, group, cost)
            if self.scores:
                candidate.reason = self.scores[gates][1]
            if gates in self.first_cycles:
                cycles = dict(zip(map(names.__getitem__, gates), self.first_cycles[gates]))
                candidate.first_cycles = tuple(cycles[name] for name in gate_names)
            result.candidates.append(candidate)
        result.cores = [Core(names_of(netlist, core), vector) for core, vector in self.cores]
        result.cores.sort(key=lambda core: (len(core.gates), core.gates))
        parts = [part for group in groups for part in group]
        open_gates = self._describe_open_questions()
        parts.append([netlist.gate_ids[place.gate] for defect in result.defects for place in defect.locations])
        result.gates = describe_gates(netlist, set().union(*parts, *(core for core, _ in self.cores), *open_gates))
        for gate, suspicion in self.suspicion.items():
            result.gates[names[gate]].suspicion = suspicion
        if ordered:
            result.status, result.min_size = "diagnosed", min(entry[1] for entry in ordered)
        if self.case.reference is not None and result.vectors.failing and not result.vectors.proved:
            result.warnings.append("some gates may correct the sampled vectors, but are not proved for all inputs")
        self._bound()
        return result

    def _describe_open_questions(self) -> list[Collection[int]]:
        """Fill in the corrections and the undecided gates, and return the gates to describe."""
        result, undecided = self.result, self.findings.undecided
        if result.complete or result.status == "pass":
            return []
        for place, (cost, _, _, names, gates) in enumerate(self.ordered(self.corrections)):
            result.corrections.append(Candidate(place + 1, names, place, cost, self.scores.get(gates, (0, ""))[1]))
        left = set(range(len(self.netlist.gate_names)) if undecided is None else undecided)
        left.difference_update(self.findings.confirmed)
        result.undecided = sorted(map(self.netlist.gate_names.__getitem__, left))
        return [*self.corrections, left if len(left) <= _DESCRIBED_GATES else ()]

    def _bound(self) -> None:
        result, most = self.result, self.options.max_size
        result.method, result.lower_bound = self.findings.methods or ["simulation"], self.findings.lower_bound
        if result.status == "pass":
            result.upper_bound = 0
        elif self.case.reference is None or result.vectors.proved:
            result.upper_bound = min(map(len, self.candidates + self.corrections), default=None)
        else:
            result.upper_bound = result.min_size
        if self.weights is None and result.min_size is not None:
            result.lower_bound = result.min_size
        elif result.complete and result.status == "undiagnosed" and most is not None:
            result.lower_bound = most + 1
