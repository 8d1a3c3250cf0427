"""Making up defective chips, and the logs that a tester would write for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from debugger.netlist.capture_frame import Site
from debugger.simulation.bit_parallel import Force, positions
from debugger.simulation.scan.broken_chains import Break, simulate_breaks
from debugger.simulation.scan.program import ScanTest
from debugger.simulation.scan.responses import Effect
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.vectors.scan.fail_log import Layout, Logged, write_fail_log
from debugger.vectors.scan.patterns import Number

STUCK_KINDS = ("stem", "branch")
DEFECT_KINDS = (*STUCK_KINDS, "dominant", "wired-and", "wired-or", "chain")

_TRIES = 500


class Flaw(NamedTuple):
    kind: str
    gate: int
    description: str
    sites: tuple[str, ...]  # as a diagnosis names them: pins, a bridge's victims, or a scan cell


class Foundry:
    """A compare that a defect leaves unknown is logged as passing."""

    def __init__(self, test: ScanTest, random: Random, budget: Budget) -> None:
        self.test, self.netlist, self.random, self.budget = test, test.netlist, random, budget
        pins = [(node, site) for node, sites in test.frame.sites.items() for site in sites if site.pin]
        self._pins = {kind: [pin for pin in pins if pin[1].drives == (kind == "stem")] for kind in STUCK_KINDS}
        self._chains = {chain.scan_out: chain.name for chain in test.patterns.chains}

    def chip(self, kinds: Sequence[str], count: int) -> tuple[list[Flaw], Effect]:
        """Each of its defects would fail a compare alone. Several must be stuck-ats."""
        kind = self.random.choice(kinds)
        flaws, forces = list[Flaw](), dict[int, Force]()
        for _ in range(_TRIES * count):
            self.budget.check()
            if kind == "chain":
                flaw, effect = self._chain()
                if effect.fails:
                    return [flaw], effect
                continue
            drawn = self._stuck(kind) if kind in STUCK_KINDS else self._bridge(kind)
            if drawn is None or drawn[1].keys() & forces or not (effect := self.test.simulator.inject(drawn[1])).fails:
                continue
            effect = self.test.simulator.inject(forces | drawn[1]) if forces else effect
            if effect.fails:
                flaws, forces, kind = [*flaws, drawn[0]], forces | drawn[1], self.random.choice(kinds)
                if len(flaws) == count:
                    return flaws, effect
        raise InputError(f"no defect of the kind {kind} was found that these patterns detect", "Try another --kind.")

    def _name(self, site: Site) -> str:
        return f"{self.netlist.gate_names[site.gate]}/{site.pin}"

    def _stuck(self, kind: str) -> tuple[Flaw, dict[int, Force]] | None:
        if not self._pins[kind]:
            return None
        (node, site), value = self.random.choice(self._pins[kind]), self.random.getrandbits(1)
        if not self.test.can_stick(node, value):
            return None
        flaw = Flaw(kind, site.gate, f"{self._name(site)} is stuck at {value}", (self._name(site),))
        return flaw, self.test.forces((node, value))

    def _bridge(self, kind: str) -> tuple[Flaw, dict[int, Force]] | None:
        test, names = self.test, self.netlist.net_names
        victim, other = self.random.choices(test.nets, k=2)
        if not test.victims.issuperset((victim, other)):
            return None
        if max(victim, other) in test.evidence.cones.fanout([min(victim, other)]):
            return None
        gate = next(site.gate for site in test.frame.sites[victim] if site.drives)
        if kind == "dominant":
            flaw = Flaw(kind, gate, f"net {names[victim]} is dominated by {names[other]}", (names[victim],))
            return flaw, test.bridge_forces(victim, other, None)
        flaw = Flaw(kind, gate, f"nets {names[victim]} and {names[other]} are bridged", (names[victim], names[other]))
        return flaw, test.bridge_forces(victim, other, int(kind == "wired-or"))

    def _chain(self) -> tuple[Flaw, Effect]:
        index, value = self.random.randrange(len(self.test.chains)), self.random.getrandbits(1)
        traced = self.test.chains[index]
        position = self.random.randrange(len(traced.cells))
        cell = traced.cells[position]
        (effect,) = simulate_breaks(
            self.test, [(Break(index, value, position, position, cell.held),)], self.test.rows, self.budget
        )
        name = self.netlist.gate_names[cell.gate]
        description = f"chain {traced.chain.name} is stuck at {value} in {name}, position {position}"
        return Flaw("chain", cell.gate, description, (name,)), effect

    def log(self, effect: Effect, layout: Layout) -> str:
        patterns = self.test.patterns
        numbers = [Number(number) for number in patterns.numbers]
        if layout.has_sections and patterns.tessent_numbers:
            numbers = patterns.tessent_numbers
        fails = sorted(self._failures(effect, numbers), key=lambda fail: fail[:3])
        return "".join(write_fail_log(layout, fails, patterns.cycles, numbers[-1].value))

    def _failures(self, effect: Effect, numbers: list[Number]) -> Iterator[Logged]:
        patterns = self.test.patterns
        for node, rows in effect.fails.items():
            point = self.test.points[node]
            chain, ones = self._chains.get(point.pin, ""), patterns.expected[point][0]
            for row in positions(rows):
                cycle, (number, is_chain_test) = patterns.cycle_of(point, row), numbers[row]
                yield Logged(cycle, number, point.pin, chain, point.position, ones >> row & 1, is_chain_test)
