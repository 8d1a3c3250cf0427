"""What versions of a design do on the same inputs: those of the user's run, and random ones."""

from __future__ import annotations

from collections import Counter
from random import Random
from typing import NamedTuple

from debugger.case.model import LoadedCase
from debugger.case.versions import Version, Versions
from debugger.debugging import effort
from debugger.debugging.signals import SignalName, named_nodes
from debugger.edits.source.proposal import Patch
from debugger.simulation.stimuli import random_inputs, rebound
from debugger.simulation.waves import simulate
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.vectors.model import Observations

Outputs = dict[str, tuple[int, int]]  # by bit, the rows in which it is 1 and those in which it is 0


class Behaviour(NamedTuple):
    on_run: Outputs
    on_random: Outputs
    varying: set[SignalName]  # the signals with a bit that often takes each value
    constant: set[SignalName]


def differing_rows(one: Outputs, other: Outputs, name: str | None = None) -> int:
    """Those in which some bit, or this one, is known in both and not the same."""
    rows = 0
    for bit in [name] if name else one.keys() & other.keys():
        rows |= one[bit][0] & other[bit][1] | one[bit][1] & other[bit][0]
    return rows


class Bench:
    def __init__(self, case: LoadedCase, versions: Versions, budget: Budget) -> None:
        self.netlist, self._case, self._versions, self._budget = case.netlist, case, versions, budget
        self.run = Observations(case.observations.rows, case.observations.inputs, [], case.observations.traces)
        self.run.labels, self.run.first_cycle = case.observations.labels, case.observations.first_cycle
        rows = effort.RANDOM_TRACES * effort.RANDOM_CYCLES
        self.random = random_inputs(case.netlist, rows, effort.RANDOM_CYCLES, Random(0))
        self.original = self._behaviour(Version.of(case, budget))

    def behaviour(self, patch: Patch) -> Behaviour | None:
        """None if the patched design cannot be read, or if its rows mean something else, as on another clock edge."""
        try:
            version = self._versions.patched(self._case, patch, self._budget)
        except InputError:
            return None
        netlist = version.netlist
        is_comparable = netlist.clocks == self.netlist.clocks and bool(netlist.states) == bool(self.netlist.states)
        return self._behaviour(version) if is_comparable else None

    def _behaviour(self, version: Version) -> Behaviour | None:
        netlist = version.netlist
        run, random = (rebound(stimuli, self.netlist, netlist) for stimuli in (self.run, self.random))
        if run is None or random is None:
            return None
        signals = list(named_nodes(netlist))
        nodes = {node for _, some in signals for node in some}
        outputs, times_one, times_zero = [], Counter[int](), Counter[int]()
        for ones, zeros in (version.waves(run, self._budget), simulate(netlist, random, self._budget)):
            outputs.append({name: (ones[node], zeros[node]) for name, node in netlist.outputs.items()})
            times_one.update({node: ones[node].bit_count() for node in nodes})
            times_zero.update({node: zeros[node].bit_count() for node in nodes})
        activity = Counter[SignalName]()
        for signal, some in signals:
            rarer = max((min(times_one[node], times_zero[node]) for node in some), default=0)
            activity[signal] = max(activity[signal], rarer)
        varying = {signal for signal, rows in activity.items() if rows >= effort.OFTEN}
        return Behaviour(outputs[0], outputs[1], varying, {signal for signal, rows in activity.items() if not rows})
