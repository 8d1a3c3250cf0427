"""Choosing what the schematic shows: the way from each suspect to a failing output, then what else has room."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from debugger import Inspection
from debugger.records.phrases import count, first_few
from tui.schematic.circuit import Circuit, Links, Values
from tui.schematic.drawing import Box, Layout, Picture, Socket, Spot
from tui.spans import CORE, SUSPECT, WRONG, Line, digit, short_type, shorten
from tui.views.responses import Responses, wrong_rows

_MOST_BOXES = 40  # in a schematic
_MOST_UNFOLDED = 150  # once the user has unfolded it
_MOST_TRIES = 120
_MOST_PINS = 8
_MOST_WAYS = 8  # of suspects, once not all fit
_MOST_LOADS = 500
_LONGEST_RUN = 12


class Request(NamedTuple):
    suspects: tuple[str, ...]
    row: int
    nets: tuple[str, ...]  # the outputs to trace, if the user chose any
    core: tuple[str, ...]
    width: int
    height: int
    visited: tuple[tuple[Spot, Spot | None], ...] = ()  # each with the load that it was reached from, if any
    is_unfolded: bool = False
    focus: str | None = None  # the suspect that stays if there is no room for all


class Tracer:
    """Keeps what the pictures of one candidate and observation share."""

    def __init__(
        self,
        view: Inspection,
        responses: Responses,
        suspects: tuple[str, ...],
        observation: int,
        corrected: Values | None = None,
        known: range = range(0),
    ) -> None:
        self.responses, self.suspects, self.observation = responses, suspects, observation
        pins = [pin for gate in suspects for pin in view.gate(gate).outputs]
        if corrected is not None and not any(wrong_rows(corrected(pin.net), view.wave(pin.net)) for pin in pins):
            # Between the edges of several clocks, a suspect can act where no row shows it.
            corrected = None if responses.first_mismatch(observation) is not None and responses.traces else corrected
        self.circuit = Circuit(view, suspects, responses.rows_of(observation), corrected)
        self.known = known if corrected else range(0)  # the rows for which `corrected` holds
        self.checked: dict[str, list[tuple[str, Inspection.Wave]]] = {}  # by driver: nets, with expected values
        for signal in responses.signals:
            if signal.is_checked:
                for net, given in zip(signal.nets, signal.given):
                    for gate in view.drivers(net):
                        self.checked.setdefault(gate, []).append((net, given))
        self._paths: dict[object, tuple[Links, list[Spot]]] = {}

    def picture(self, request: Request) -> Picture:
        wrong = self.responses.mismatches(request.row)
        # A core ends at the output that it forces, which is the one that Why speaks of.
        forced = [net for gate in request.core[-1:] for net, _ in self.checked.get(gate, ()) if net in wrong]
        key = request.row, request.nets, tuple(forced)
        if key not in self._paths:
            chosen = [net for net in request.nets if net in wrong] or request.nets
            everything = [net for nets in self.checked.values() for net, _ in nets]
            targets = [chosen or forced or list(wrong)[:1], list(wrong), everything]
            self._paths[key] = self.circuit.paths(targets, request.row)
        links, starts = self._paths[key]
        starts = sorted(starts, key=lambda start: start[0] != request.focus)
        layout = _Scene(self, request, links, starts).compose()
        boxes = [dataclasses.replace(box, feeds={}) for box in layout.boxes()]
        boxes.sort(key=lambda box: starts.index(box.spot) if box.spot in starts else len(starts))
        drawn = {box.spot[0] for box in boxes if box.spot}.intersection(request.core)
        circuit = self.circuit
        pins = [(gate, pin) for gate in self.suspects for pin in circuit.part(gate).outputs[:_MOST_PINS]]
        needs = [(p.net if p.is_named else gate, circuit.actual(p.net), circuit.needed(p.net)) for gate, p in pins]
        caption = self._caption(request.row, wrong, starts)
        return Picture(
            self.suspects, caption, layout.paint(), boxes, layout.width, len(drawn), needs, request.row in self.known
        )

    def _caption(self, row: int, wrong: dict[str, bool], starts: Sequence[Spot]) -> Line:
        line = [(self.responses.name_of(row), "bold"), ("  ", "")]
        line.append((f"{WRONG} {first_few(list(wrong), 3)}", "bad") if wrong else ("no output is wrong", "dim"))
        for gate, when in starts:
            for pin in self.circuit.part(gate).outputs:
                if self.circuit.is_changed(pin.net, when):
                    actual, needed = self.circuit.value(pin.net, when).split("→")
                    cycle = f" in cycle {self.circuit.cycle(when)}" if when != row else ""
                    name = pin.net if pin.is_named else gate
                    line.append((f"  {SUSPECT} {name} is {actual}{cycle}, should be {needed}", "suspect"))
        return line


class _Scene:
    def __init__(self, tracer: Tracer, request: Request, links: Links, starts: Sequence[Spot]) -> None:
        self.tracer, self.circuit, self.request = tracer, tracer.circuit, request
        self.links, self.main, self.starts = dict(links), set(links), starts
        self.core = set(request.core)
        self.hidden: set[Spot] = set()
        self._boxes: dict[Spot, Box] = {}

    def compose(self) -> Layout:
        """The user's steps come last, so that they never change the rest of the picture."""
        while not self._fold_to_fit():
            if len(self.starts) < 2:  # the failing output's name then follows the fold
                self.hidden = set(self.links).difference(self.starts) if len(self.links) > 2 else set()
                break
            self._drop_last_way()
        self._fill()
        for spot, load in self.request.visited:
            if spot[1] not in self.circuit.rows:
                continue
            if spot not in self.links:
                self.links[spot] = load if load in self.links else None
                if load is None:
                    for feeder in self.circuit.feeders(spot):
                        if self.links.get(feeder, spot) is None:  # stepping on from a root extends its tree
                            self.links[feeder] = spot
                            break
            self.hidden.discard(spot)
        return self._layout()

    def _fold_to_fit(self) -> bool:
        request, runs = self.request, self._runs()
        for kept in [_MOST_UNFOLDED] if request.is_unfolded else range(_LONGEST_RUN, -1, -1):
            self.hidden = {spot for run in runs if len(run) > kept + 1 for spot in run[kept:]}
            layout = self._layout()
            if request.is_unfolded or (layout.width <= request.width and layout.height <= request.height):
                return True
        return False

    def _drop_last_way(self) -> None:
        ways: Links = {}
        self.starts = self.starts[: min(len(self.starts) - 1, _MOST_WAYS)]
        for start in self.starts:
            step: Spot | None = start
            while step is not None and step not in ways:
                ways[step] = self.links[step]
                step = ways[step]
        self.links, self.main, self._boxes = ways, set(ways), {}

    def _runs(self) -> list[list[Spot]]:
        """The stretches of the ways that hold no suspect, junction or root, each from its upstream end."""
        feeds = Counter(self.links.values())
        plain = {spot for spot, load in self.links.items() if load and feeds[spot] == 1 and spot not in self.starts}
        runs: list[list[Spot]] = []
        for spot, load in self.links.items():
            if spot not in plain:
                runs.append([])
                while load in plain:
                    runs[-1].append(load)
                    load = self.links[load]
        return runs

    def _fill(self) -> None:
        is_unfolded = self.request.is_unfolded
        first = self._layout()
        width, height = max(first.width, self.request.width), max(first.height, self.request.height)
        most = len(self.hidden) + (_MOST_UNFOLDED if is_unfolded else _MOST_BOXES)
        tried: set[tuple[Spot, Spot]] = set()
        while len(self.links) < most and len(tried) < _MOST_TRIES:
            offers = [offer for offer in self._offers() if offer[1:] not in tried]
            if not offers:
                return
            _, spot, load = min(offers, key=lambda offer: offer[0])
            tried.add((spot, load))
            self.links[spot] = load
            if not is_unfolded and ((layout := self._layout()).width > width or layout.height > height):
                del self.links[spot]

    def _offers(self) -> Iterator[tuple[int, Spot, Spot]]:
        """Drivers worth drawing, each with its urgency (0 first) and its load."""
        for load in self.links:
            if load in self.hidden:
                continue
            for socket in self._box(load).sockets:
                for spot in socket.drivers[:1]:
                    reasons = [
                        spot[0] in self.request.suspects,
                        spot[0] in self.core,
                        socket.is_changed,
                        load in self.starts,
                        load in self.main,
                        True,
                    ]
                    if spot not in self.links:
                        yield reasons.index(True), spot, load

    def _layout(self) -> Layout:
        boxes = {spot: self._box(spot) for spot in self.links if spot not in self.hidden}
        for box in boxes.values():
            box.feeds, box.tail = {}, []
        roots = []
        for spot, box in boxes.items():
            last, load, skipped = spot, self.links[spot], []
            while load is not None and load in self.hidden:
                skipped.append(load)
                last, load = load, self.links[load]
            source = self._fold(box, spot, skipped) if skipped else box
            sockets = boxes[load].sockets if load else []
            free = [i for i, socket in enumerate(sockets) if load and last in socket.drivers]
            if load is not None and free and free[0] not in boxes[load].feeds:
                boxes[load].feeds[free[0]] = source
            else:
                source.tail = self._tail(last)
                roots.append(source)
        return Layout(roots)

    def _fold(self, source: Box, spot: Spot, skipped: Sequence[Spot]) -> Box:
        entry = next(socket for socket in self._box(skipped[0]).sockets if spot in socket.drivers)
        in_core = len(self.core.intersection(gate for gate, _ in skipped))
        socket = entry._replace(label=count(len(skipped), "gate"))
        suspects = len({gate for gate, _ in skipped}.intersection(self.request.suspects))
        subtitle = f"{SUSPECT} {suspects}" if suspects else f"{CORE} {in_core}" if in_core else ""
        return Box(None, [("folded", "dim")], subtitle, "faint", [socket], {0: source}, is_main=True)

    def _tail(self, spot: Spot) -> list[Line]:
        gate, row = spot
        checked = [(net, given.at(row)) for net, given in self.tracer.checked.get(gate, ())]
        checked.sort(key=lambda entry: not self.circuit.is_changed(entry[0], row))
        outputs = self.circuit.part(gate).outputs
        if not checked and not outputs:
            return []
        net, expected = checked[0] if checked else (outputs[0].net, None)
        name = shorten(net, 16, keep_end=True) if checked or outputs[0].is_named else ""
        actual = self.circuit.actual(net).at(row)
        if expected is not None and actual == (not expected):
            return [
                [("━▶ ", "changed"), (f"{name} {WRONG} {digit(actual)}", "bad")],
                [(f" expected {expected:d}", "dim")],
            ]
        return [[("─▶ " if checked else "─┄ ", "frame"), (f"{name} ", ""), (self.circuit.value(net, row), "value")]]

    def _box(self, spot: Spot) -> Box:
        if spot in self._boxes:
            return self._boxes[spot]
        circuit, (gate, row) = self.circuit, spot
        part = circuit.part(gate)
        path, _, leaf = gate.rpartition("/")
        is_suspect, in_core = gate in self.request.suspects, gate in self.core
        frame = "suspect" if is_suspect else "core" if in_core else "frame"
        title = [(f"{SUSPECT if is_suspect else CORE} ", frame)] if frame != "frame" else []
        title += [(shorten(short_type(part.type), 12) + " ", "type"), (shorten(leaf, 18, keep_end=True), "bold")]
        cycle = circuit.cycle(row)
        when = f"@{cycle}" if part.is_register or row != self.request.row else ""
        if part.is_register and row > circuit.rows.start:
            when = f"@{cycle - 1}→{cycle}"
        loads = circuit.loads(spot)
        loads.sort(key=lambda load: load != self.links.get(spot))
        outputs = [f"{pin.net if pin.is_named else pin.name} = {circuit.value(pin.net, row)}" for pin in part.outputs]
        box = Box(spot, title, " ".join(filter(None, [path, when])), frame, self._sockets(spot, path))
        box.is_main, box.loads, box.load_count = spot in self.main, tuple(loads[:_MOST_LOADS]), len(loads)
        box.note = f"{short_type(part.type)} → {first_few(outputs, 3)}"
        return self._boxes.setdefault(spot, box)

    def _sockets(self, spot: Spot, path: str) -> list[Socket]:
        circuit, row = self.circuit, self.circuit.input_row(spot)
        if row is None:
            return [Socket("initial value")]
        sockets = []
        for pin in circuit.part(spot[0]).inputs:
            value, drivers = circuit.value(pin.net, row), circuit.drivers(pin.net, row)
            net = pin.net if pin.is_named else "(expression)" if drivers else "(tied)"
            label = "…" + net.removeprefix(path) if path and net.startswith(f"{path}/") else net
            sockets.append(
                Socket(label, value, circuit.is_changed(pin.net, row), drivers, f"{pin.name}: {net} = {value}")
            )
        most = max(2, min(_MOST_PINS, self.request.height // 2))
        if len(sockets) <= most or self.request.is_unfolded:
            return sockets
        wired = self.main.union(visited for visited, _ in self.request.visited)
        needed = {index for index, socket in enumerate(sockets) if not wired.isdisjoint(socket.drivers)}
        order = sorted(range(len(sockets)), key=lambda index: (index not in needed, not sockets[index].is_changed))
        kept = sorted(order[: max(len(needed), most - 1)])
        rest = [Socket(f"+{count(len(sockets) - len(kept), 'pin')}")] if len(kept) < len(sockets) else []
        return [*(sockets[index] for index in kept), *rest]
