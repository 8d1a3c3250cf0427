"""From candidates to a fix: edits that fit are written into the text, which is read back and checked."""

from __future__ import annotations

import dataclasses
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from debugger.budget import Budget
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
from debugger.repair.distinguishing_inputs import AlternativeFix, counterexamples
from debugger.repair.edit_search import Edits, Fixer
from debugger.repair.fix import Fix
from debugger.result import Result
from debugger.simulation.copies import firm_checks
from debugger.simulation.evidence import Evidence
from debugger.simulation.stimuli import rebound
from debugger.vectors.model import Observations, concatenate

_MOST_REJECTED = 24  # edits that cannot be written, or fail once they are
_MOST_ROUNDS = 200  # of counterexamples from a golden design
_LARGEST_CORRECTION = 4
_ALTERNATIVES, _ALTERNATIVE_CANDIDATES = 8, 12


class FixSearch:
    """`observations` grows by the counterexamples to fixes that passed the earlier ones."""

    def __init__(self, case: LoadedCase, result: Result, gates: Sequence[str] | None, budget: Budget) -> None:
        if case.inputs.granularity != "gate":  # it is gates that are edited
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
            for edits in self.fixes(widen):
                try:
                    fix = self.verified(edits)
                except Unwritable as reason:
                    rejected.setdefault(describe_all(self.netlist, edits), str(reason))
                    if len(rejected) < _MOST_REJECTED:
                        continue
                    self.candidates = []
                    fix = None
                if fix is not None:
                    return fix
                break
            else:
                break
        if on_note is not None and rejected:
            on_note("an edit fits ({}), but {}".format(*next(iter(rejected.items()))))
        return None

    def alternative_fixes(self) -> Iterator[AlternativeFix]:
        """The best fix of each leading candidate; then, if they are few, further ones."""
        found = list(islice(self.fixer().alternatives(self.candidates[:_ALTERNATIVE_CANDIDATES]), _ALTERNATIVES))
        # Candidates in several instances of one module lead to the same fix.
        for description, edits in {describe_all(self.netlist, edits): edits for edits in found}.items():
            if edited := with_edits(self.evidence, edits):
                yield AlternativeFix(description, edited.evidence.netlist)

    def verified(self, edits: Edits) -> Fix | None:
        """None if a counterexample was learnt instead. Raises `Unwritable`."""
        case = self.case
        changes = self._rewriter.rewrite(edits).changes
        golden = {os.path.realpath(case.inputs.locate(path)) for path in case.inputs.golden}
        if any(os.path.realpath(change.path) in golden for change in changes):
            raise Unwritable("its file is also part of the golden design")
        patched = self._read_back(changes)
        self._require_pass(patched)
        if case.inputs.golden and (more := counterexamples(patched, self._golden, self.budget)):
            self.observations = concatenate([self.observations, rebound(more, patched, self.netlist) or more])
            return None
        names = tuple(sorted(self.netlist.gate_names[edit.form.gate] for edit in edits))
        diff = "".join(unified_diff(self._label(path), old, new) for path, old, new in changes)
        description = describe_all(self.netlist, edits)
        return Fix(names, description, diff, self._verification(edits), case.reference is not None, tuple(changes))

    @cached_property
    def _golden(self) -> Netlist:
        return read_design(self.case.inputs, self.case.inputs.golden)

    def _read_back(self, changes: Sequence[Change]) -> Netlist:
        with tempfile.TemporaryDirectory(prefix="gatehound-") as folder:
            inputs = stage(self.case.inputs, self.netlist, {path: new for path, _, new in changes}, folder)
            try:
                inputs = dataclasses.replace(inputs, every_edge=self.netlist.has_instants)
                return read_design(inputs, inputs.design, inputs.filelist)
            except InputError as error:
                raise Unwritable(f"the patched text cannot be read: {error.cause.splitlines()[0]}") from None

    def _require_pass(self, patched: Netlist) -> None:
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

    def _label(self, path: str) -> str:
        """`patch` refuses a path that is absolute or climbs, unless it is also given the file."""
        inside = os.path.join(self.case.inputs.directory, "")
        label = os.path.abspath(path).removeprefix(inside)
        return label[:-3] if label.lower().endswith(".gz") else label

    def _verification(self, edits: Edits) -> str:
        observations: Observations = self.case.observations
        if self.case.reference is not None:
            text = "The patched text was read back and proved equivalent to the golden design"
            text += ", register by register." if self.netlist.registers else "."
        else:
            noun = observations.row_noun
            count = f"all {observations.rows:,} {noun}s" if observations.rows != 1 else f"the one {noun}"
            text = f"The patched text was read back and simulated: it passes {count}. Other inputs were not checked."
        context = self.shared_text.context
        scopes = {context.scope_of(self.netlist.gate_names[edit.form.gate])[:-1] for edit in edits} - {""}
        for module in sorted({self.netlist.instances[scope].module for scope in scopes}):
            count_of = sum(instance.module == module for instance in self.netlist.instances.values())
            if count_of > 1:
                text += f" Module {module} has {count_of} instances; the edit is in all of them, and so was the check."
        return text
