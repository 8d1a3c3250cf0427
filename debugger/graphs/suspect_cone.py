"""The suspect cone: the best suspects, what feeds them, and their ways to the nets that are wrong."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from debugger.diagnosis.problem import Problem
from debugger.netlist.model import INPUT, NO_GATE, Netlist
from debugger.pipeline.shown_run import shown_row, wrong_nets
from debugger.records.phrases import count, observation_noun, suspects
from debugger.records.result import Result

Key = int | str  # a gate, or the name of a wrong net

_SOURCES = 6  # inputs of a suspect that are shown without their drivers


class Box(NamedTuple):
    kind: Literal["suspect", "gate", "source", "wrong"]
    name: str
    detail: str  # a gate's type, or what is wrong with a net
    rank: int = 0


class Wire(NamedTuple):
    source: int  # index of a box
    target: int
    net: str
    value: bool | None  # in the row shown
    hidden: int = 0  # gates left out along it


class _Link(NamedTuple):
    source: int
    target: int
    node: int
    hidden: int = 0


@dataclass
class Cone:
    boxes: list[Box] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    caption: str = ""


class _Graph:
    """The gates behind the wrong nets."""

    def __init__(self, problem: Problem, wrong: dict[str, int]) -> None:
        self.netlist, self.wrong = problem.netlist, wrong
        self._loads = {state.node: (state.next,) for state in self.netlist.states}
        self.readers: dict[Key, list[Key]] = {net: [] for net in wrong}  # the first is nearest to a wrong net
        pending: list[Key] = list(wrong)
        for key in pending:
            for gate, _ in self.feeders(key):
                if gate not in self.readers:
                    pending.append(gate)
                self.readers.setdefault(gate, []).append(key)

    def input_nodes(self, key: Key) -> tuple[int, ...]:
        return (self.wrong[key],) if isinstance(key, str) else tuple(dict.fromkeys(self.netlist.inputs_of(key)))

    def feeders(self, key: Key) -> Iterator[tuple[int, int]]:
        """Each gate that drives an input, with that input. Logic that belongs to no gate is looked through."""
        owners, fanins = self.netlist.owners, self.netlist.fanins
        for pin in self.input_nodes(key):
            pending, seen = [pin], {pin}
            for node in pending:
                if owners[node] != NO_GATE:
                    yield owners[node], pin
                    continue
                new = [source for source in fanins[node] or self._loads.get(node, ()) if source not in seen]
                seen.update(new)
                pending += new

    def reached_from(self, gates: list[int]) -> dict[Key, Key | None]:
        """All that the gates reach, each with the step before it on a shortest way."""
        before: dict[Key, Key | None] = dict.fromkeys(gates)
        pending = list(before)
        for key in pending:
            for reader in self.readers.get(key, ()):
                if reader not in before:
                    before[reader] = key
                    pending.append(reader)
        return before

    def ways(self, gates: list[int], before: dict[Key, Key | None]) -> Iterator[list[Key]]:
        """A shortest way from each gate to a wrong net, and to each wrong net from a gate."""
        for gate in gates:
            way: list[Key] = [gate]
            while self.readers.get(way[-1]):
                way.append(self.readers[way[-1]][0])
            yield way
        for net in self.wrong:
            way = [net]
            while (step := before.get(way[-1])) is not None:
                way.append(step)
            yield way[::-1]


def suspect_cone(result: Result, problem: Problem, most: int) -> Cone:
    """About `most` gates. If the whole cone is larger, only shortest ways are drawn, and long ones are abridged."""
    if not result.candidates:
        return Cone(caption="There is no suspect.")
    netlist, row, waves = problem.netlist, shown_row(problem), problem.evidence.waves
    ranks = {netlist.gate_ids[name]: best.rank for name, best in suspects(result).items()}
    chosen = list(ranks)[: max(most // 2, result.candidates[0].size)]
    all_wrong = wrong_nets(problem, row)
    wrong = dict(list(all_wrong.items())[: most // 4])
    graph = _Graph(problem, {name: node for name, (node, _) in wrong.items()})
    before = graph.reached_from(chosen)
    drawn, gaps = _choose_drawn(graph, chosen, before, most)
    places = {key: place for place, key in enumerate(drawn)}
    links, sources = _links(graph, places, chosen[: max(1, most // 8)])
    for (first, last), hidden in gaps.items():
        links.append(_Link(places[first], places[last], netlist.gate_nodes[int(first)], hidden))
    names = netlist.names_of({link.node for link in links})
    boxes = [
        Box("wrong", key, wrong[key][1]) if isinstance(key, str) else _gate_box(netlist, key, ranks) for key in drawn
    ]
    boxes += [Box("source", names.get(n, ""), "input" if netlist.ops[n] == INPUT else "") for n in sources]
    wires = [Wire(a, b, names.get(node, ""), waves.value(node, row), hidden) for a, b, node, hidden in links]
    left_out = len(ranks.keys() - places.keys()), len(before.keys() - places.keys() - ranks.keys())
    return Cone(boxes, wires, _caption(result, problem, (*left_out, len(all_wrong) - len(wrong))))


def _choose_drawn(
    graph: _Graph, chosen: list[int], before: dict[Key, Key | None], most: int
) -> tuple[list[Key], dict[tuple[Key, Key], int]]:
    """What has room, and by the ends of each abridged way, how many gates lie between them."""
    drawn: dict[Key, None] = dict.fromkeys([*chosen, *graph.wrong])
    if len(before) <= most:
        return list(drawn | before), {}
    ways = list(graph.ways(chosen, before))
    for way in sorted(ways, key=len):
        if len(drawn.keys() | way) <= most:
            drawn |= dict.fromkeys(way)
    gaps = {}
    for way in ways:
        kept = [place for place, key in enumerate(way) if key in drawn]
        gaps.update({(way[a], way[b]): b - a - 1 for a, b in pairwise(kept) if b - a > 1})
    return list(drawn), gaps


def _links(graph: _Graph, places: dict[Key, int], leading: list[int]) -> tuple[list[_Link], list[int]]:
    """The wires between drawn boxes, and the `leading` suspects' other inputs, whose boxes come after `places`."""
    links = []
    sources: dict[int, int] = {}
    for key, place in places.items():
        fed = dict.fromkeys((gate, node) for gate, node in graph.feeders(key) if gate in places)
        links += [_Link(places[gate], place, node) for gate, node in fed]
        if key in leading:
            for node in [n for n in graph.input_nodes(key) if all(n != pin for _, pin in fed)][:_SOURCES]:
                links.append(_Link(sources.setdefault(node, len(places) + len(sources)), place, node))
    return links, list(sources)


def _gate_box(netlist: Netlist, gate: int, ranks: dict[int, int]) -> Box:
    name, kind = netlist.gate_names[gate], netlist.gate_types[gate]
    return Box("suspect", name, kind, ranks[gate]) if gate in ranks else Box("gate", name, kind)


def _caption(result: Result, problem: Problem, left_out: tuple[int, ...]) -> str:
    observation, cycle = next(iter(problem.first_failing_cycles.items()), (0, 0))
    caption = f"Values are those of {observation_noun(result.vectors)} {observation}"
    caption += f", cycle {cycle}." if problem.observations.has_state else "."
    parts = [count(n, noun) for n, noun in zip(left_out, ("suspect", "other gate", "wrong net")) if n]
    return caption + (f" Not drawn: {', '.join(parts)}." if parts else "")
