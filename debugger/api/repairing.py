"""Finding a fix, proving it on the patched text, and applying it."""

from __future__ import annotations

import dataclasses
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from debugger.api.case import Case, load, read_design
from debugger.api.diagnosing import diagnose, problem_of
from debugger.budget import Budget
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential import is_long
from debugger.edits.applying import with_edits
from debugger.edits.context import EditContext
from debugger.edits.shared_text import Siblings
from debugger.edits.wording import describe_all
from debugger.errors import InputError, nearest
from debugger.files import read_bytes, write_atomically
from debugger.netlist.model import Netlist
from debugger.repair.fixing import Edits, Fixer
from debugger.repair.rewriting import Change, Rewriter
from debugger.repair.rivals import Rival, advise, counterexamples
from debugger.repair.sources import Unwritable, unified_diff
from debugger.repair.staging import stage
from debugger.repair.stimuli import rebound
from debugger.report.result import Result
from debugger.simulation.copies import firm_checks
from debugger.simulation.evidence import Evidence
from debugger.vectors.model import Observations, concatenate
from debugger.vectors.table_writer import write_table

_MOST_REJECTED = 24  # edits that cannot be written, or fail once they are
_MOST_ROUNDS = 200  # of counterexamples from a golden design
_LARGEST_CORRECTION = 4
_RIVALS, _RIVAL_CANDIDATES = 8, 12


@dataclass(frozen=True)
class Fix:
    """A change of the source with which the design passes."""

    gates: tuple[str, ...]
    description: str
    diff: str  # unified; bytes that are not UTF-8 are carried as surrogates
    verification: str  # what was checked
    proved: bool  # equivalent to the golden design
    _changes: tuple[Change, ...] = field(default=(), repr=False)


def find_fix(
    case: Case,
    result: Result,
    gates: Sequence[str] | None = None,
    budget: Budget | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Fix | None:
    """A verified fix at `gates`, or else at the best candidate that has one. No file is changed.

    `on_note` hears of edits that fit but could not be made in the source. Raises `Stopped` if `budget` ends.
    """
    search = _Search(case, result, gates, budget or Budget())
    rejected: dict[str, str] = {}
    for _ in range(_MOST_ROUNDS):
        for edits in search.fixes(widen=gates is None):
            try:
                fix = search.verified(edits)
            except Unwritable as reason:
                rejected.setdefault(describe_all(search.netlist, edits), str(reason))
                if len(rejected) < _MOST_REJECTED:
                    continue
                search.candidates = []
                fix = None
            if fix is not None:
                return fix
            break
        else:
            break
    if on_note is not None and rejected:
        on_note("an edit fits ({}), but {}".format(*next(iter(rejected.items()))))
    return None


def what_next(case: Case, result: Result, budget: Budget | None = None, vector_file: str | None = None) -> list[str]:
    """Where several fixes fit: an input on which they differ, and the net whose value would best split them.

    The input is also written to `vector_file` as CSV, with the outputs left for the user to fill in.
    """
    search = _Search(case, result, None, budget or Budget())
    rivals = list(search.rivals()) if vector_file is not None or not search.is_long else []
    lines, stimuli = advise(search.netlist, search.observations, rivals, search.budget)
    if vector_file is not None and stimuli is not None:
        write_atomically(vector_file, write_table(search.netlist, stimuli))
    elif vector_file is not None:
        lines.append(f"No input tells fixes apart, so {vector_file} was not written.")
    return lines


def apply_fix(fix: Fix) -> None:
    """Write the fix into the source, each file in one step. Raises `InputError`, and then nothing has changed."""
    originals = {}
    for path, old, _ in fix._changes:
        if read_bytes(path) != old:
            raise InputError("the file has changed since the fix was found", "Run the repair again.", path)
        if not os.access(path, os.W_OK):
            raise InputError("the file is read-only", "Make it writable, or apply the diff to a copy.", path)
        with open(path, "rb") as stream:
            originals[path] = stream.read()
    written = []
    try:
        for path, old, new in fix._changes:
            if originals[path] != old:
                import gzip

                new = gzip.compress(new, compresslevel=6, mtime=0)
            write_atomically(path, new)
            written.append(path)
    except BaseException:
        for path in written:
            write_atomically(path, originals[path])
        raise


class _Search:
    """`observations` grows by the counterexamples to fixes that passed the earlier ones."""

    def __init__(self, case: Case, result: Result, gates: Sequence[str] | None, budget: Budget) -> None:
        if case.inputs.granularity != "gate":  # it is gates that are edited
            case = load(dataclasses.replace(case.inputs, granularity="gate"), budget=budget)
            options = dataclasses.replace(result.options, only=tuple(gates or result.options.only))
            result, gates = diagnose(case, options, budget), None
        self.case, self.budget, self.observations = case, budget, case._observations
        self.siblings = Siblings(EditContext(case._netlist))
        self.netlist = self.siblings.context.netlist
        self.suspects = problem_of(case, result.options, budget).suspects
        self.is_long = is_long(case._evidence)
        listed = result.candidates + [some for some in result.corrections if some.size <= _LARGEST_CORRECTION]
        names = [candidate.gates for candidate in listed] if gates is None else [gates]
        self.candidates = [[self._gate(name) for name in some] for some in names]
        self._rewriter = Rewriter(self.siblings)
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
        return Fixer(self.siblings, self.evidence, self.suspects, self.budget)

    def fixes(self, widen: bool) -> Iterator[Edits]:
        if self.candidates and self.is_long:
            from debugger.diagnosis.sequential.single_gates import fitting_edits

            gates = {gate for some in self.candidates for gate in some}
            suspects = [gate in gates for gate in range(len(self.netlist.gate_names))]
            problem = Problem(
                self.case._netlist, self.observations, self.budget, suspects, evidence=self.case._evidence
            )
            for edits in fitting_edits(problem):
                yield [made for edit in edits for made in self.siblings.everywhere(edit) or [edit]]
        if self.candidates:
            yield from self.fixer().fixes(self.candidates, widen)

    def rivals(self) -> Iterator[Rival]:
        """The best fix of each leading candidate; then, if they are few, further ones."""
        found = list(islice(self.fixer().alternatives(self.candidates[:_RIVAL_CANDIDATES]), _RIVALS))
        # Candidates in several instances of one module lead to the same fix.
        for description, edits in {describe_all(self.netlist, edits): edits for edits in found}.items():
            if edited := with_edits(self.evidence, edits):
                yield Rival(description, edited.evidence.netlist)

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
        return Fix(names, description, diff, self._verification(edits), case._reference is not None, tuple(changes))

    @cached_property
    def _golden(self) -> Netlist:
        return read_design(self.case.inputs, self.case.inputs.golden)

    def _read_back(self, changes: Sequence[Change]) -> Netlist:
        with tempfile.TemporaryDirectory(prefix="gatehound-") as folder:
            inputs = stage(self.case.inputs, self.netlist, {path: new for path, _, new in changes}, folder)
            try:
                return read_design(inputs, inputs.design, inputs.filelist)
            except InputError as error:
                raise Unwritable(f"the patched text cannot be read: {error.cause.splitlines()[0]}") from None

    def _require_pass(self, patched: Netlist) -> None:
        """Whatever was known must still be known, and all must be as expected."""
        firm, before = firm_checks(self.case._evidence if self.is_long else self.evidence), self.observations
        after = rebound(before, self.netlist, patched)
        if after is None:
            raise Unwritable("the patched text has lost a net that the vectors name")
        problem = Problem(patched, after, self.budget)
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
        observations: Observations = self.case._observations
        if self.case._reference is not None:
            text = "The patched text was read back and proved equivalent to the golden design"
            text += ", register by register." if self.netlist.registers else "."
        else:
            noun = "vector" if observations.traces is None else "cycle"
            count = f"all {observations.rows:,} {noun}s" if observations.rows != 1 else f"the one {noun}"
            text = f"The patched text was read back and simulated: it passes {count}. Other inputs were not checked."
        context = self.siblings.context
        scopes = {context.scope_of(self.netlist.gate_names[edit.form.gate])[:-1] for edit in edits} - {""}
        for module in sorted({self.netlist.instances[scope].module for scope in scopes}):
            count_of = sum(instance.module == module for instance in self.netlist.instances.values())
            if count_of > 1:
                text += f" Module {module} has {count_of} instances; the edit is in all of them, and so was the check."
        return text
