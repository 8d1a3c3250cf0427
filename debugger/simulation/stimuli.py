"""Random input values, and a design's answers to them."""

from __future__ import annotations

from random import Random

from debugger.netlist.model import Netlist
from debugger.simulation.waves import simulate
from debugger.vectors.edges import with_changes
from debugger.vectors.model import Column, Observations


def random_inputs(netlist: Netlist, rows: int, cycles: int, random: Random) -> Observations:
    """With state, the rows form traces of `cycles`.

    Most inputs are even coins. In each trace some are mostly 0 or mostly 1, or a reset would act in every other cycle.
    """
    traces = [range(start, min(rows, start + cycles)) for start in range(0, rows, cycles)] if netlist.states else None
    clocks, columns = {clock.port for clock in netlist.clocks}, []
    for name, node in netlist.input_ports.items():
        if name not in clocks:
            ones = sum(_skewed(len(t), random) << t.start for t in traces) if traces else random.getrandbits(rows)
            if netlist.phasing is not None and name in netlist.phasing.clocks:
                ones = random.getrandbits(rows)
            columns.append(Column(name, node, ones, ones ^ ((1 << rows) - 1)))
    stimuli = Observations(rows, columns, [], traces)
    if netlist.has_instants:
        stimuli.inputs = with_changes(netlist, stimuli)
    return stimuli


def _skewed(width: int, random: Random) -> int:
    if random.random() < 0.4:
        return random.getrandbits(width)
    rare = random.getrandbits(width) | 1  # the odd value comes first, as a reset would
    for _ in range(3):
        rare &= random.getrandbits(width) | 1
    return rare ^ random.choice([0, (1 << width) - 1])


def with_responses(netlist: Netlist, stimuli: Observations) -> Observations:
    """The stimuli, expecting whatever the design's outputs are certain to be."""
    waves = simulate(netlist, stimuli)
    outputs = [(name, node) for name, node in netlist.outputs.items() if name not in netlist.inputs]
    expected = [Column(name, node, waves.ones[node], waves.zeros[node]) for name, node in outputs]
    return Observations(stimuli.rows, stimuli.inputs, expected, stimuli.traces)


def rebound(observations: Observations, old: Netlist, new: Netlist) -> Observations | None:
    """The same observations for an edited design; None if it has lost one of the nets."""

    def node_for(column: Column, old_ports: dict[str, int], new_ports: dict[str, int]) -> int | None:
        if old_ports.get(column.name) == column.node:
            return new_ports.get(column.name)
        return new.node(column.name if old.node(column.name) == column.node else old.net_names.get(column.node, ""))

    sides = []
    for columns, *ports in (
        (observations.inputs, old.inputs, new.inputs),
        (observations.expected, old.outputs, new.outputs),
    ):
        nodes = [node_for(column, *ports) for column in columns]
        if None in nodes:
            return None
        sides.append([column._replace(node=node) for column, node in zip(columns, nodes) if node is not None])
    return Observations(observations.rows, sides[0], sides[1], observations.traces)
