"""The stories of one failing case, and then the recording that holds them."""

from __future__ import annotations

from functools import cached_property

from debugger.case.model import LoadedCase
from debugger.case.versions import Versions
from debugger.edits.source.proposal import Patch
from debugger.records.story import Recording, Step, Story, shown_value
from debugger.stories.core import Core, core_of
from debugger.stories.dump import is_contradicted
from debugger.stories.error_path import ErrorPath
from debugger.stories.failure import Ending, ending_of, first_misses
from debugger.stories.recording import record
from debugger.stories.run import Run, run_again, run_as_it_is
from debugger.stories.sources import Sources
from debugger.stories.telling import Teller, last_use
from debugger.stories.wording import Sentence
from debugger.system.budget import Budget

_SHOWN_BUSES = 3


class Narration:
    """Each method may raise `Stopped` or `InputError`."""

    def __init__(self, case: LoadedCase, versions: Versions, budget: Budget) -> None:
        self._case, self._versions, self._budget, self._sources = case, versions, budget, Sources(case.inputs)
        self._wrong = run_as_it_is(case, budget)
        self._misses = first_misses(self._wrong)
        self._endings: list[Ending] = self._misses[:1]
        self._fixed: list[Run | None] = []
        self._steps: list[Step] = []
        self.is_contradicted = False  # a story was left out, since the simulator had other values

    def mismatch(self) -> str:
        """The first values that miss an expectation, as whole buses."""
        run, clauses = self._wrong, {}
        if not self._misses:
            return ""
        row = self._misses[0].spot.row
        words = Sentence(run, self._sources, row, "")
        wanted = {c.node: str(c.ones >> row & 1) for c in run.observations.expected if (c.ones | c.zeros) >> row & 1}
        for miss in self._misses:
            signal = miss.signal
            right = shown_value("".join(wanted.get(n, "x") for n in signal.nodes[::-1]), signal.names, signal.is_signed)
            wrong = f"{signal.path} is {words.value(run, signal, row)}, where {right} was expected"
            clauses[signal.path] = f"the {signal.name} fails" if miss.is_assertion else wrong
        step = words.step(f"{words.opening()}, {'; '.join(list(clauses.values())[:_SHOWN_BUSES])}.", None, None)
        return step.text if self._stands((step,)) else ""

    def story(self, patch: Patch, noun: str = "the fix") -> Story:
        """Empty if the patch changes no output in our model, and the simulator did not leave that either."""
        fixed = run_again(self._case, self._versions.patched(self._case, patch, self._budget), self._budget)
        self._fixed.append(fixed)
        path = ErrorPath(self._wrong, fixed, self._budget) if fixed else None
        ending = ending_of(path) if path else None
        story = Teller(path, self._sources, patch[0].path, noun).story(ending) if path and ending else ()
        if ending is not None and self._stands(story):
            self._endings.append(ending)
        else:
            story = self._of_the_simulator()
            self.is_contradicted |= ending is not None and not story
        self._steps += story
        return story

    def _stands(self, story: Story) -> bool:
        return not is_contradicted(self._case, [reading for step in story for reading in step.readings])

    def _of_the_simulator(self) -> Story:
        """A sensitivity list or a race is no part of the circuit. It shows where the dump leaves the model."""
        run, divergence = self._wrong, self._case.divergence
        if divergence is None or not divergence.causes or divergence.row >= run.observations.rows:
            return ()
        signal, cause = run.signals.get(divergence.signal), divergence.causes[0]
        if signal is None or not cause.line:
            return ()
        words = Sentence(run, self._sources, divergence.row, "")
        recorded, modelled = (
            shown_value(digits, signal.names, signal.is_signed) for digits in (divergence.recorded, divergence.modelled)
        )
        text = f"{words.opening()}, the simulator has {signal.name} = {recorded}, where the logic as written gives "
        text += f"{modelled}. That is because {cause.text}."
        place = self._sources.label(cause.file), cause.line, self._sources.line(cause.file, cause.line)
        return (Step(text, divergence.row, *place, signal.instance, signal.path),)

    @cached_property
    def _core(self) -> Core:
        if not self._endings:
            return Core({})
        node, row = self._endings[0].spot
        return core_of(self._wrong, [node], row, self._budget)

    def last_use(self, file: str, line: int) -> Story:
        """What the line last did for the wrong value."""
        netlist, label = self._wrong.netlist, self._sources.label
        for gate, spot in self._core.last_uses.items():
            if netlist.gate_lines[gate] == line and label(netlist.gate_files[gate]) == file:
                story = last_use(self._wrong, spot, self._sources)
                story = story if self._stands(story) else ()
                self._steps += story
                return story
        return ()

    def recording(self) -> Recording:
        failure = self._endings[0].spot.row if self._endings else self._wrong.observations.rows - 1
        return record(
            self._case, self._wrong, self._fixed, self._steps, failure, self._core, self._sources, self._budget
        )
