"""From candidates to a fix: edits that fit are written into the text, which is read back and checked."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from debugger.budget import Budget, Stopped
from debugger.case.loading import load_case, read_design
from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.strategies import pose
from debugger.edits.applying import with_edits
from debugger.edits.context import EditContext
from debugger.edits.shared_text import SharedText
from debugger.edits.source.rewriter import Change, Rewriter
from debugger.edits.source.scratch_copy import stage
from debugger.edits.source.source_text import Unwritable, unified_diff
from debugger.edits.wording import describe_all
from debugger.errors import InputError, nearest
from debugger.netlist.model import Netlist
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.repair.distinguishing_inputs import AlternativeFix
from debugger.repair.edit_search import Edits, Fixer
from debugger.repair.fix import Fix
from debugger.repair.unknown_values import UnknownsScreen, unknown_values
from debugger.result import Result
from debugger.simulation.copies import firm_checks
from debugger.simulation.evidence import Evidence
from debugger.simulation.excerpts import excerpt
from debugger.simulation.stimuli import rebound
from debugger.vectors.model import Observations, concatenate

if TYPE_CHECKING:
    from debugger.case.golden import GoldenEvidence

_COUNTEREXAMPLES, _LEARNT_CYCLES = 128, 1 << 16
_MOST_REJECTED = 24  # edits that cannot be written, or fail once they are
_MOST_ROUNDS = 200  # of counterexamples from a golden design
_LARGEST_CORRECTION = 4
_ALTERNATIVES, _ALTERNATIVE_CANDIDATES = 8, 12


class _Verified(NamedTuple):
    fix: Fix
    unknown: int  # expected values that it does not decide


class FixSearch:
    """`observations` grows by the counterexamples to fixes that passed the earlier ones."""

    def __init__(self, case: LoadedCase, result: Result, gates: Sequence[str] | None, budget: Budget) -> None:
        if case.inputs.granularity == "module":  # it is gates that are edited
            case = load_case(dataclasses.replace(case.inputs, granularity="gate"), None, budget)
            options = dataclasses.replace(result.options, only=tuple(gates or result.options.only))
            result, gates = run_diagnosis(case, options, budget), None
        self.case, self.budget, self.observations = case, budget, case.observations
        self.shared_text = SharedText(EditContext(case.netlist))
        self.netlist = self.shared_text.context.netlist
        problem = problem_of(case, result.options, budget)
        self.suspects, self.is_long = problem.suspects, problem.is_long
        listed = result.candidates + [some for some in result.corrections if some.size <= _LARGEST_CORRECTION]
        names = [candidate.gates for candidate in listed] if gates is None else [gates]
        self.candidates = [[self._gate(name) for name in some] for some in names]
        self._rewriter = Rewriter(self.shared_text)
        self._evidence: Evidence | None = None

    def _gate(self, name: str) -> int:
        if name not in self.netlist.gate_ids:
            close = nearest(name, self.netlist.gate_names)
            raise InputError(f"the design has no gate {name}", f"Did you mean {close}?" if close else "Check the name.")
        return self.netlist.gate_ids[name]

    @property
    def evidence(self) -> Evidence:
        if self._evidence is None or self._evidence.observations is not self.observations:
            self._evidence = Evidence(self.netlist, self.observations)
        return self._evidence

    def fixer(self) -> Fixer:
        return Fixer(self.shared_text, self.evidence, self.suspects, self.budget)

    def fixes(self, widen: bool) -> Iterator[Edits]:
        if self.candidates and self.is_long:
            gates = {gate for some in self.candidates for gate in some}
            suspects = [gate in gates for gate in range(len(self.netlist.gate_names))]
            problem = pose(self.case.netlist, self.observations, self.budget, suspects, evidence=self.case.evidence())
            for edits in problem.fitting_edits():
                yield [made for edit in edits for made in self.shared_text.everywhere(edit) or [edit]]
        if self.candidates:
            yield from self.fixer().fixes(self.candidates, widen)

    def best(self, widen: bool, on_note: Callable[[str], None] | None) -> Fix | None:
        rejected: dict[str, str] = {}
        for _ in range(_MOST_ROUNDS):
            fitting = self.fixes(widen)
            for edits in fitting:
                try:
                    verified = self.verified(edits)
                except Unwritable as reason:
                    rejected.setdefault(describe_all(self.netlist, edits), str(reason))
                    if len(rejected) < _MOST_REJECTED:
                        continue
                    self.candidates = []
                    verified = None
                if verified is not None:
                    return self._most_certain(verified, fitting)
                break
            else:
                break
        if on_note is not None and rejected:
            on_note("an edit fits ({}), but {}".format(*next(iter(rejected.items()))))
        return None

    def _most_certain(self, first: _Verified, others: Iterator[Edits]) -> Fix:
        """The first of the fixes that leave the fewest expected values unknown."""
        best = first
        if first.unknown:
            screen = UnknownsScreen(self.evidence, self.budget)
            try:
                for edits, unknown in screen.counted(others):
                    with contextlib.suppress(Unwritable):
                        if unknown < best.unknown and (other := self.verified(edits)) and other.unknown < best.unknown:
                            best = other
                    if not best.unknown:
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
        for description, edits in {describe_all(self.netlist, edits): edits for edits in found}.items():
            if edited := with_edits(self.evidence, edits):
                yield AlternativeFix(description, edited.evidence.netlist)

    def verified(self, edits: Edits) -> _Verified | None:
        """None if a counterexample was learnt instead. Raises `Unwritable`."""
        gates, netlist = [edit.form.gate for edit in edits], self.netlist
        scopes = {self.shared_text.context.scope_of(netlist.gate_names[gate])[:-1] for gate in gates} - {""}
        modules = {netlist.instances[scope].module for scope in scopes}
        return self.verified_text(self._rewriter.rewrite(edits).changes, gates, describe_all(netlist, edits), modules)

    def verified_text(
        self, changes: Sequence[Change], gates: Sequence[int], description: str, modules: set[str]
    ) -> _Verified | None:
        case = self.case
        golden = {os.path.realpath(case.inputs.locate(path)) for path in case.inputs.golden}
        if any(os.path.realpath(change.path) in golden for change in changes):
            raise Unwritable("its file is also part of the golden design")
        patched = self._read_back(changes)
        unknown = self._require_equivalence(patched, case.golden) if case.golden else self._require_pass(patched)
        if unknown is None:
            return None
        names = tuple(sorted(self.netlist.gate_names[gate] for gate in gates))
        diff = "".join(unified_diff(self._label(path), old, new) for path, old, new in changes)
        verification = self._verification(modules, unknown)
        return _Verified(Fix(names, description, diff, verification, case.golden is not None, tuple(changes)), unknown)

    def _require_equivalence(self, patched: Netlist, golden: GoldenEvidence) -> int | None:
        """How many expected values the patched design leaves unknown; None if a counterexample was learnt."""
        model = golden.model_like_chosen(patched)
        unknown = self._require_pass(model)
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
            return unknown
        failing = excerpt(Evidence(comparison.netlist, comparison.observations), _COUNTEREXAMPLES, _LEARNT_CYCLES)[0]
        is_alike = comparison.netlist.outputs.keys() == model.outputs.keys()
        more = rebound(failing, comparison.netlist, self.netlist) if is_alike else None
        if more is None or more.has_state != self.observations.has_state:
            raise Unwritable("the patched text still differs from the golden design")
        self.observations = concatenate([self.observations, more])
        return None

    def _read_back(self, changes: Sequence[Change]) -> Netlist:
        with tempfile.TemporaryDirectory(prefix="gatehound-") as folder:
            inputs = stage(self.case.inputs, self.netlist, {path: new for path, _, new in changes}, folder)
            try:
                inputs = dataclasses.replace(inputs, every_edge=self.netlist.has_instants)
                return read_design(inputs, inputs.design, inputs.filelist, budget=self.budget)
            except InputError as error:
                raise Unwritable(f"the patched text cannot be read: {error.cause.splitlines()[0]}") from None

    def _require_pass(self, patched: Netlist) -> int:
        """Whatever was known must still be known, and all must be as expected. Returns how many are left unknown."""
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
        return unknown_values(problem.evidence)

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
