"""Learning from the runs that a slow test has rejected, so that edits which would fail the same way are not run.

Each rejected run is a case of its own: the inputs that the test gave, the outputs that it saw, and the value that it
missed. An edit is simulated on those inputs. If it gives the test the same outputs to react to, and misses that value
too, the test would end the same. A bus whose values the test checks may differ before then, as it only compares those.

This is trusted only where the model repeats the run and the text has no hazard, since a race or a sensitivity list
changes what a simulator does and not what we model. It never passes an edit: only the test does.
"""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from debugger.case.loading import read_own_design
from debugger.case.model import LoadedCase
from debugger.debugging.behaviour import Outputs
from debugger.debugging.judge import Ruling
from debugger.edits.source.proposal import Patch, contents_of
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.stimuli import rebound
from debugger.simulation.waves import simulate
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.system.files import overlaid
from debugger.vectors.model import Observations
from debugger.vectors.names import split_select

_MOST_LESSONS = 8


class _Lesson(NamedTuple):
    netlist: Netlist
    stimuli: Observations
    rows: int  # a mask, up to the failure
    reacted_to: Outputs
    wanted: Outputs  # at the failure; empty if only its time is known
    ruling: Ruling


class Rejections:
    def __init__(self, case: LoadedCase) -> None:
        self._inputs = dataclasses.replace(case.inputs, every_edge=case.netlist.has_instants)
        self._lessons: list[_Lesson] = []

    @property
    def has_room(self) -> bool:
        return len(self._lessons) < _MOST_LESSONS

    def learn(self, case: LoadedCase, ruling: Ruling, budget: Budget) -> None:
        """`case` is of the design that ran, and ends with the first failure."""
        run = case.observations
        stimuli = Observations(run.rows, run.inputs, [], run.traces)
        if case.divergence is not None or _has_hazards(case.netlist):
            return
        wrong = case.evidence(budget).wrong_rows
        last = lowest(wrong) if wrong else run.rows - 1
        checked = {column.name for column in run.expected if wrong}
        data = {bit for bit in checked if len(case.netlist.buses.get(split_select(bit)[0], ())) > 1}
        outputs = _outputs(case.netlist, stimuli, budget)
        reacted_to = {bit: values for bit, values in outputs.items() if bit not in data}
        expected = [column for column in run.expected if wrong and column.name in outputs]
        wanted = {name: (ones & 1 << last, zeros & 1 << last) for name, _, ones, zeros in expected}
        if wanted or not (wrong or run.expected):  # else it failed inside the design, or on an x
            self._lessons.append(_Lesson(case.netlist, stimuli, (2 << last) - 1, reacted_to, wanted, ruling))

    def foreseen(self, patch: Patch, budget: Budget) -> Ruling | None:
        """The ruling on a run that this one would repeat."""
        if not self._lessons:
            return None
        try:
            with overlaid(contents_of(patch)):
                netlist = read_own_design(self._inputs, budget)
        except InputError:
            return None
        if _has_hazards(netlist):
            return None
        return next((lesson.ruling for lesson in self._lessons if _repeats(netlist, lesson, budget)), None)


def _has_hazards(netlist: Netlist) -> bool:
    return netlist.statements is not None and bool(netlist.statements.hazards)


def _outputs(netlist: Netlist, stimuli: Observations, budget: Budget) -> Outputs:
    ones, zeros = simulate(netlist, stimuli, budget)
    return {name: (ones[node], zeros[node]) for name, node in netlist.outputs.items()}


def _repeats(netlist: Netlist, lesson: _Lesson, budget: Budget) -> bool:
    old = lesson.netlist
    if netlist.clocks != old.clocks or netlist.outputs.keys() != old.outputs.keys():
        return False
    if bool(netlist.states) != bool(old.states) or (stimuli := rebound(lesson.stimuli, old, netlist)) is None:
        return False
    outputs = _outputs(netlist, stimuli, budget)
    for bit, (ones, zeros) in lesson.reacted_to.items():
        if (outputs[bit][0] ^ ones | outputs[bit][1] ^ zeros) & lesson.rows:
            return False
    if lesson.wanted:
        return any(outputs[bit][0] & zeros | outputs[bit][1] & ones for bit, (ones, zeros) in lesson.wanted.items())
    last = lesson.stimuli.rows - 1
    return all((ones | zeros) >> last & 1 for ones, zeros in outputs.values())  # an x may hide a change
