"""From fits to a fix, for gates and statements alike: each is written into the text, which is read back and checked."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from debugger.case.loading import load_case, read_design
from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.strategies import pose
from debugger.edits.applying import with_edits
from debugger.edits.source.source_text import Unwritable, unified_diff
from debugger.fitting.fit import Fit, Goal
from debugger.fitting.wording import describe_edits
from debugger.netlist.model import Netlist
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.records.fix import Change, Fix
from debugger.records.result import Result
from debugger.repair.distinguishing_inputs import AlternativeFix
from debugger.repair.edit_search import Fixer
from debugger.repair.side_effects import earlier_change, stopped_clock
from debugger.repair.unknown_values import UnknownsScreen, unknown_values
from debugger.repair.writing import FitWriter
from debugger.simulation.copies import firm_checks
from debugger.simulation.evidence import Evidence
from debugger.simulation.excerpts import excerpt
from debugger.simulation.stimuli import rebound
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError, nearest
from debugger.system.files import overlaid
from debugger.vectors.model import Observations, concatenate

if TYPE_CHECKING:
    from debugger.case.golden import GoldenEvidence

_COUNTEREXAMPLES = 128  # rows that are learnt from one failed proof
_LEARNT_CYCLES = 1 << 16  # likewise, of traces
_MOST_REJECTED = 24  # edits that cannot be written, or fail once they are
_MOST_ROUNDS = 200  # of counterexamples from a golden design
_LARGEST_CORRECTION = 4
_ALTERNATIVES = 8  # other fixes that are compared with the first
_ALTERNATIVE_CANDIDATES = 12  # in which those are sought
_CERTAIN_STATEMENTS = 8  # further fits that are read back in search of one that leaves fewer values unknown
_GRACE_SECONDS = 10.0  # for reading back a fit that is known when time runs out


class _Verified(NamedTuple):
    fix: Fix
    unknown: int  # expected values that it does not decide


class FixSearch:
    """`observations` grows by the counterexamples to fixes that passed the earlier ones."""

    def __init__(self, case: LoadedCase, result: Result, gates: Sequence[str] | None, budget: Budget) -> None:
        """Only the `gates` are edited, if they are given."""
        if case.inputs.granularity == "module":  # it is gates that are edited
            case = load_case(dataclasses.replace(case.inputs, granularity="gate"), None, budget)
            options = dataclasses.replace(result.options, only=tuple(gates or result.options.only))
            result, gates = run_diagnosis(case, options, budget), None
        self.case, self.budget, self.observations = case, budget, case.observations
        self.writer = FitWriter(case.netlist)
        self.netlist = self.writer.netlist
        problem = problem_of(case, result.options, budget)
        self.suspects, self.is_long, self.is_open = problem.suspects, problem.is_long, gates is None
        listed = result.candidates + [some for some in result.corrections if some.size <= _LARGEST_CORRECTION]
        names = [candidate.gates for candidate in listed] if gates is None else [gates]
        self.candidates = [[self._gate(name) for name in some] for some in names]
        self._known = case.fits.get(result.options) if result.stopped != "limit" else None
        self._evidence: Evidence | None = None

    def _gate(self, name: str) -> int:
        if name not in self.netlist.gate_ids:
            close = nearest(name, self.netlist.gate_names)
            raise InputError(f"the design has no gate {name}", f"Did you mean {close}?" if close else "Check the name.")
        return self.netlist.gate_ids[name]

    @property
    def evidence(self) -> Evidence:
        if self.netlist is self.case.netlist and self.observations is self.case.observations:
            return self.case.evidence()
        if self._evidence is None or self._evidence.observations is not self.observations:
            self._evidence = Evidence(self.netlist, self.observations)
        return self._evidence

    def fixer(self) -> Fixer:
        return Fixer(self.writer.shared_text, self.evidence, self.suspects, self.budget)

    def fits(self) -> Iterator[Fit]:
        """Those of the diagnosis, in the order of its ranking. Gates then get the edits that only a repair tries."""
        listed = {gate for some in self.candidates for gate in some}
        fits = self._known if self.observations is self.case.observations else None
        if fits is not None and not self.is_open:
            fits = [fit for fit in fits if listed.issuperset(fit.gates)] or None
        if fits is None and (self.netlist.has_statements or (self.is_long and listed)):
            fits = self._searched(listed)
        yield from map(self.writer.in_every_instance, fits or ())
        if self.candidates and not self.netlist.has_statements:
            fixer = self.fixer()
            yield from (
                Fit(tuple(edits), fixer.weight_of(edits)) for edits in fixer.fixes(self.candidates, self.is_open)
            )

    def _searched(self, listed: set[int]) -> list[Fit]:
        """For a result that was saved or not ranked, for chosen gates, or after a golden design has refuted a fit."""
        from debugger.diagnosis.sequential.starting import gate_search, statement_search
        from debugger.fitting.gates.tactics import gate_tactics
        from debugger.fitting.statements.tactics import statement_tactics

        is_own = self.observations is self.case.observations
        evidence = self.case.evidence() if is_own else Evidence(self.case.netlist, self.observations)
        if not self.netlist.has_statements:
            gates = gate_search(evidence, listed, self.budget, Goal())
            list(gates.run(gate_tactics(gates)))
            return gates.in_rank_order()
        suspects = [gate for gate, is_suspect in enumerate(self.suspects) if is_suspect] if self.is_open else listed
        statements = statement_search(evidence, suspects, self.budget, Goal())
        list(statements.run(statement_tactics(statements)))
        return statements.in_rank_order()

    def best(self, on_note: Callable[[str], None] | None) -> Fix | None:
        if self._known and self.budget.remaining() == 0:
            self.budget = Budget(_GRACE_SECONDS)
        rejected: dict[str, str] = {}
        for _ in range(_MOST_ROUNDS):
            known, fits = self.observations, self.fits()
            for fit in fits:
                try:
                    if verified := self.verified(fit):
                        return self._most_certain(verified, fits)
                    break  # a counterexample was learnt
                except Unwritable as reason:
                    rejected.setdefault(describe_edits(self.netlist, fit.edits), str(reason))
                    if len(rejected) >= _MOST_REJECTED:
                        break
            if self.observations is known:
                break
        if on_note is not None and rejected:
            on_note("an edit fits ({}), but {}".format(*next(iter(rejected.items()))))
        return None

    def _most_certain(self, first: _Verified, others: Iterator[Fit]) -> Fix:
        """The first of the fixes that leave the fewest expected values unknown."""
        best, least = first, unknown_values(self.evidence) if self.netlist.has_statements else 0
        if first.unknown <= least:
            return first.fix
        if self.netlist.has_statements:
            counted: Iterable[tuple[Fit, int]] = ((fit, least) for fit in islice(others, _CERTAIN_STATEMENTS))
        else:
            counted = UnknownsScreen(self.evidence, self.budget).counted(others)
        try:
            for fit, unknown in counted:
                with contextlib.suppress(Unwritable):
                    if unknown < best.unknown and (other := self.verified(fit)) and other.unknown < best.unknown:
                        best = other
                if best.unknown <= least:
                    break
        except Stopped as stop:
            if stop.reason == "interrupted":
                raise
            note = f"{best.fix.verification} Time ran out in the search for a fix that leaves fewer."
            return dataclasses.replace(best.fix, verification=note)
        return best.fix

    def alternative_fixes(self) -> Iterator[AlternativeFix]:
        """The best fix of each leading candidate; then, if they are few, further ones."""
        found = list(islice(self.fixer().alternatives(self.candidates[:_ALTERNATIVE_CANDIDATES]), _ALTERNATIVES))
        # Candidates in several instances of one module lead to the same fix.
        for description, edits in {describe_edits(self.netlist, edits): edits for edits in found}.items():
            if edited := with_edits(self.evidence, edits):
                yield AlternativeFix(description, edited.evidence.netlist)

    def verified(self, fit: Fit) -> _Verified | None:
        """None if a counterexample was learnt instead. Raises `Unwritable`."""
        case, (_, places, description, changes) = self.case, self.writer.written(fit)
        golden = {os.path.realpath(case.inputs.locate(path)) for path in case.inputs.golden}
        if any(os.path.realpath(change.path) in golden for change in changes):
            raise Unwritable("its file is also part of the golden design")
        patched = self._read_back(changes)
        evidence = self._require_equivalence(patched, case.golden) if case.golden else self._require_pass(patched)
        if evidence is None:
            return None
        names = tuple(sorted({place.name for place in places}))
        if case.golden is None and (register := stopped_clock(case.netlist, evidence, names)):
            raise Unwritable(f"it stops the clock of {register}")
        unknown = unknown_values(evidence)
        diff = "".join(unified_diff(self._label(path), old, new) for path, old, new in changes)
        verification = self._verification(self.writer.modules(fit), unknown) + self._earlier_change(evidence)
        return _Verified(Fix(names, description, diff, verification, case.golden is not None, changes), unknown)

    def _earlier_change(self, patched: Evidence) -> str:
        if (change := earlier_change(self.case.evidence(), patched)) is None:
            return ""
        (output, row), observations = change, self.case.observations
        when = observations.labels[row] if observations.labels else ""
        when = when or f"{observations.row_noun} {row + observations.first_cycle}"
        return f" It also changes {output} at {when}, before the failure: if that was right, add --trust {output}."

    def _require_equivalence(self, patched: Netlist, golden: GoldenEvidence) -> Evidence | None:
        """The patched design's run; None if a counterexample was learnt."""
        model = golden.model_like_chosen(patched)
        evidence = self._require_pass(model)
        if golden.traces is not None:
            over_time = golden.model(patched, golden.traces.netlist)
            traces = rebound(golden.traces.observations, golden.traces.netlist, over_time)
            if traces is None or pose(over_time, traces, self.budget).failing:
                raise Unwritable("the patched text does not pass the given traces")
        try:
            comparison = golden.compare_edited(patched, self.budget)
        except Stopped as stop:
            if stop.reason != "undecided":
                raise
            raise Unwritable("the patched text could not be proved equivalent to the golden design") from None
        if not comparison.differs:
            return evidence
        failing = excerpt(Evidence(comparison.netlist, comparison.observations), _COUNTEREXAMPLES, _LEARNT_CYCLES)[0]
        is_alike = comparison.netlist.outputs.keys() == model.outputs.keys()
        more = rebound(failing, comparison.netlist, self.netlist) if is_alike else None
        if more is None or more.has_state != self.observations.has_state:
            raise Unwritable("the patched text still differs from the golden design")
        self.observations = concatenate([self.observations, more])
        return None

    def _read_back(self, changes: Sequence[Change]) -> Netlist:
        inputs = dataclasses.replace(self.case.inputs, every_edge=self.netlist.has_instants)
        with overlaid({path: new for path, _, new in changes}):
            try:
                return read_design(inputs, inputs.design, inputs.filelist, budget=self.budget)
            except InputError as error:
                raise Unwritable(f"the patched text cannot be read: {error.cause.splitlines()[0]}") from None

    def _require_pass(self, patched: Netlist) -> Evidence:
        """Whatever was known must still be known, and all must be as expected."""
        firm, before = firm_checks(self.case.evidence() if self.is_long else self.evidence), self.observations
        after = rebound(before, self.netlist, patched)
        if after is None:
            raise Unwritable("the patched text has lost a net that the vectors name")
        problem = pose(patched, after, self.budget)
        if not problem.evidence.is_plain:
            waves = problem.evidence.waves
            for old, new in zip(before.expected, after.expected):
                if (
                    sum(firm.get(old.node, ()))
                    & (old.ones | old.zeros)
                    & ~(waves.ones[new.node] | waves.zeros[new.node])
                ):
                    raise Unwritable(f"the patched text leaves {old.name} unknown")
        if problem.failing:
            raise Unwritable("the patched text does not pass")
        return problem.evidence

    def _label(self, path: str) -> str:
        """`patch` refuses a path that is absolute or climbs, unless it is also given the file."""
        inside = os.path.join(self.case.inputs.directory, "")
        label = os.path.abspath(path).removeprefix(inside)
        return label[:-3] if label.lower().endswith(".gz") else label

    def _verification(self, modules: set[str], unknown: int) -> str:
        observations: Observations = self.case.observations
        if self.case.golden is not None:
            text = "The patched text was read back and proved equivalent to the golden design"
            text += ", register by register." if self.netlist.registers and not self.case.golden.is_sampled else "."
        else:
            noun = observations.row_noun
            count = f"all {observations.rows:,} {noun}s" if observations.rows != 1 else f"the one {noun}"
            text = f"The patched text was read back and simulated: it passes {count}. Other inputs were not checked."
        if unknown:
            values = "1 expected value" if unknown == 1 else f"{unknown:,} expected values"
            text += f" It leaves {values} unknown, so it passes only if the unknowns take the right values."
        for module in sorted(modules):
            count_of = sum(instance.module == module for instance in self.netlist.instances.values())
            if count_of > 1:
                text += f" Module {module} has {count_of} instances; the edit is in all of them, and so was the check."
        return text
