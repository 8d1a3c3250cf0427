"""Putting names to defects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from debugger.diagnosis.scan.bridges import Bridges
from debugger.diagnosis.scan.chains import BrokenChains
from debugger.diagnosis.scan.hold_times import EarlyHops
from debugger.diagnosis.scan.multiple import Multiplet
from debugger.netlist.capture_frame import Site
from debugger.records.defect import ChainBreak, Defect, DefectKind, Location
from debugger.simulation.scan.broken_chains import Break
from debugger.simulation.scan.chip import Score
from debugger.simulation.scan.program import ScanTest, Stuck

_PARTNERS = 20  # that are named for one victim
_CELLS_WITH_PINS = 8  # a longer range of a chain is named by its cells alone
_BRIDGES = {None: "dominated", 0: "wired-and", 1: "wired-or"}


class Describer:
    def __init__(self, test: ScanTest) -> None:
        self.test, self.netlist = test, test.netlist

    def _location(self, site: Site, fault: str, part: int = 0, partners: tuple[str, ...] = ()) -> Location:
        gate = self.netlist.gate_names[site.gate]
        net = self.netlist.net_names.get(site.net, "")
        return Location(f"{gate}/{site.pin}" if site.pin else gate, net, gate, fault, part, partners)

    def _at(self, node: int, fault: str, part: int = 0) -> list[Location]:
        return [self._location(site, fault, part) for site in self.test.frame.sites.get(node, ())]

    def _stuck(self, faults: Iterable[Stuck], part: int = 0) -> list[Location]:
        return [location for node, value in sorted(faults) for location in self._at(node, f"sa{value}", part)]

    def stuck_at(self, score: Score, faults: Sequence[Stuck]) -> Defect:
        return _defect("stuck-at", score, self._stuck(faults))

    def multiple(self, multiplet: Multiplet) -> Defect:
        locations = [location for part, faults in enumerate(multiplet.parts) for location in self._stuck(faults, part)]
        return _defect("multiple", multiplet.score, locations)

    def bridge(self, bridges: Bridges, score: Score) -> Defect:
        """The victims with the most partners come first, since they are the likeliest."""
        names, locations = self.netlist.net_names, []
        for part, end in enumerate(bridges.victims):
            for victim in sorted(end, key=lambda victim: -len(end[victim])):
                driver = next(site for site in self.test.frame.sites[victim] if site.drives)
                partners = tuple(names[net] for net in end[victim][:_PARTNERS])
                locations.append(self._location(driver, _BRIDGES[bridges.pulls_to], part, partners))
                locations[-1].more_partners = len(end[victim]) - len(partners)
        return _defect("dominant-bridge" if bridges.pulls_to is None else "wired-bridge", score, locations)

    def unmodelled_nodes(self, nodes: Iterable[int], score: Score) -> Defect:
        return _defect("unmodelled", score, [location for node in nodes for location in self._at(node, "unmodelled")])

    def unmodelled_gates(self, parts: Sequence[Sequence[int]], score: Score) -> Defect:
        locations = [self._whole(gate, "unmodelled", part) for part, gates in enumerate(parts) for gate in gates]
        return _defect("unmodelled", score, locations)

    def _whole(self, gate: int, fault: str, part: int) -> Location:
        name = self.netlist.gate_names[gate]
        return Location(name, self.netlist.net_names.get(self.netlist.gate_nodes[gate], ""), name, fault, part)

    def chain(self, found: BrokenChains) -> Defect:
        defect = _defect("chain", found.score, [])
        for part, places in enumerate(found.parts):
            traced = self.test.chains[places[0].chain]
            located = [location for place in places for location in self._on_chain(place, part)]
            positions = {self.netlist.gate_names[cell.gate]: position for position, cell in enumerate(traced.cells)}
            for position, copied in traced.copied.items():
                positions |= {self.netlist.gate_names[flop.gate]: position for flop, _ in copied}
            cells = sorted({positions[location.gate] for location in located if location.gate in positions})
            cells = cells or [min(places[0].low, len(traced.cells) - 1)]  # a buffer or port counts to the cell before
            defect.breaks.append(ChainBreak(traced.chain.name, places[0].value, cells[0], cells[-1]))
            for position in cells:
                fault = f"sa{places[0].value ^ traced.inverts(position)}"
                defect.locations.append(self._whole(traced.cells[position].gate, fault, part))
                if len(cells) > _CELLS_WITH_PINS:
                    defect.locations[-1].net = ""
            defect.locations += located if len(cells) <= _CELLS_WITH_PINS else []
        defect.locations = list({location.site: location for location in defect.locations}.values())
        return defect

    def early_hops(self, found: EarlyHops) -> Defect:
        traced = self.test.chains[found.violations[0].chain]
        positions = sorted({violation.position for violation in found.violations})
        defect = _defect("chain", found.score, [])
        defect.breaks.append(ChainBreak(traced.chain.name, None, positions[0], positions[-1], violates_hold=True))
        for position in positions:
            first = traced.copied[position][-1][0] if position in traced.copied else traced.cells[position]
            defect.locations.append(self._whole(first.gate, "hold", 0))
            if len(positions) > _CELLS_WITH_PINS:
                defect.locations[-1].net = ""
            else:
                defect.locations += [place for node in traced.way_into(position) for place in self._at(node, "hold")]
        return defect

    def _on_chain(self, place: Break, part: int) -> Iterator[Location]:
        traced = self.test.chains[place.chain]
        for node, inverts in traced.hops[place.low]:
            if node == place.node and node in self.test.frame.sites:
                yield from self._at(node, f"sa{place.value ^ inverts}", part)
            elif node == place.node:
                yield self._whole(traced.cells[place.low].gate, f"sa{place.value ^ inverts}", part)

    def unmodelled_chains(self, chains: Iterable[int], score: Score) -> Defect:
        """Named by their scan-out ports, since nothing narrows the place."""
        defect = _defect("chain", score, [])
        for part, traced in enumerate(map(self.test.chains.__getitem__, chains)):
            defect.breaks.append(ChainBreak(traced.chain.name, None, 0, len(traced.cells) - 1))
            defect.locations += self._at(self.netlist.outputs[traced.chain.scan_out], "unmodelled", part)
        return defect


def _defect(kind: DefectKind, score: Score, locations: list[Location]) -> Defect:
    return Defect(0, kind, locations, score.explained, score.unexplained, score.mispredicted)
