"""Patterns bound to a netlist and simulated. This is done once, and serves the logs of all chips."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property

from debugger.netlist.capture_frame import Frame, capture_frame
from debugger.netlist.model import Netlist
from debugger.netlist.unrolled_capture import Edge, unroll
from debugger.simulation.bit_parallel import Force, lowest, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.scan.chain_tracing import ChainTracer
from debugger.simulation.scan.edges import ClockEdge, controls_of, schedule
from debugger.simulation.scan.responses import Response, ResponseSimulator
from debugger.simulation.waves import Waves, settled
from debugger.system import limits
from debugger.system.budget import Budget
from debugger.system.errors import InputError, nearest
from debugger.vectors.model import Column, Observations, Source
from debugger.vectors.scan.datalog import Binder
from debugger.vectors.scan.patterns import Patterns, Point, Rails
from debugger.vectors.scan.stil import read_stil

Stuck = tuple[int, int]  # a node and its value

_FEW_CONTRADICTIONS = 3  # compares that a fault-free netlist may miss in any case
_CONTRADICTED_SHARE = 0.01  # beyond which the patterns are taken for another netlist's
_LEAST_STEPS = 4  # that are simulated however large the design is


class ScanDesign(Netlist):
    """A capture frame that carries its test, so that whoever keeps the design keeps both."""

    test: ScanTest


def read_scan_test(netlist: Netlist, path: str) -> ScanTest:
    most_steps = min(limits.CAPTURE_STEPS, max(_LEAST_STEPS, limits.CAPTURE_NODES // max(1, len(netlist.ops))))
    return ScanTest(netlist, read_stil(path, controls_of(netlist), most_steps))


class ScanTest:
    """Masks are over the patterns' rows, and values are those at the frame's nodes.

    A defect's place is a node of the first frame. It also acts on that node's *copies*: its level during the pulse, and
    both at each later clock edge.
    """

    def __init__(self, netlist: Netlist, patterns: Patterns) -> None:
        _match_ports(netlist, patterns)
        self.patterns, self.binder, self.rows = patterns, Binder(patterns), len(patterns.numbers)
        self.full = (1 << self.rows) - 1
        edges, is_one_pulse = schedule(netlist, patterns)
        self.has_returns = any(edge.is_return and edge.clocked for edge in edges)  # cells capture as a pulse ends
        first = capture_frame(netlist, list(patterns.steps[0].active), by_edge=not is_one_pulse)
        tracer = ChainTracer(first, patterns)
        self.chains = tracer.trace()
        self._blocking = tracer.blocking_values(self.chains)
        frame, self.later_frames = unroll(first, [self._edge(first, edge) for edge in edges[1:]])
        self.netlist = ScanDesign(**{field.name: getattr(frame.netlist, field.name) for field in fields(Netlist)})
        self.netlist.test = self
        self.frame = frame._replace(netlist=self.netlist)
        self.nodes = {Point(name): self.netlist.outputs[name] for name in netlist.outputs}
        for point in (point for point in patterns.expected if point.step):
            self.nodes[point] = self.netlist.outputs[point.pin + _suffix(point.step)]
        self.inverted: set[int] = set()  # the cells whose value reaches scan-out as its complement
        flops = {flop.held: flop for flop in frame.flops}
        for traced in self.chains:
            traced.cells[:] = [flops[cell.held] for cell in traced.cells]
            self.nodes |= {Point(traced.chain.scan_out, p): cell.captured for p, cell in enumerate(traced.cells)}
            self.inverted.update(cell.captured for p, cell in enumerate(traced.cells) if traced.inverts(p))
        self.points = {node: point for point, node in self.nodes.items()}
        self.names = {node: name for name, node in self.netlist.outputs.items()}
        self.inputs = self._input_columns(edges)
        sources = {column.node: (column.ones, column.zeros) for column in self.inputs}
        self.waves = settled(self.netlist, sources, self.full, Budget())
        self.warnings = list(patterns.warnings)
        if floating := sum(rows.bit_count() for rows in patterns.floating.values()):
            self.warnings.append(f"{floating:,} compares with high impedance are not checked")
        self.expected: dict[int, Rails] = {}
        for point, (ones, zeros) in patterns.expected.items():
            node = self.nodes[point]
            self.expected[node] = (zeros, ones) if node in self.inverted else (ones, zeros)
        self.shared: object = None  # what the diagnosis keeps from one log to the next

    def _edge(self, frame: Frame, edge: ClockEdge) -> Edge:
        clocked = {flop.held for flop in frame.flops if flop.name in edge.clocked or flop.clock is None}
        if edge.is_return:
            return Edge(f"{_suffix(edge.step)}.return", clocked, ())
        measured = [point.pin for point in self.patterns.expected if point.step == edge.step]
        return Edge(_suffix(edge.step), clocked, measured)

    def _input_columns(self, edges: list[ClockEdge]) -> list[Column]:
        rails = dict(self._levels(edges[0]))
        for edge, copies in zip(edges[1:], self.later_frames):
            rails |= {copies[node]: both for node, both in self._levels(edge) if node in copies}
        for traced in self.chains:
            for position, (ones, zeros) in enumerate(self.patterns.loads[traced.chain.scan_out]):
                for node, inverts in traced.holders(position):
                    rails[node] = (ones, zeros) if inverts == traced.inverts(len(traced.cells)) else (zeros, ones)
        return [Column(name, node, *rails[node]) for name, node in self.netlist.inputs.items() if node in rails]

    def _levels(self, edge: ClockEdge) -> Iterator[tuple[int, Rails]]:
        inputs, (idle, active, moving, _) = self.netlist.inputs, edge.levels
        yield from ((inputs[name], both) for name, both in idle.items() if name in inputs)
        yield from ((node, active[name]) for name, node in self.frame.pulses.items())
        yield from zip(self.frame.switches, [(0, self.full), (moving, self.full & ~moving)])

    @cached_property
    def sequential_rows(self) -> int:
        """Those with more than one step."""
        rows = sum(1 << row for row, measures in enumerate(self.patterns.measures) if measures and measures[-1].step)
        for step in self.patterns.steps[1:]:
            rows |= step.moving
        return rows

    def observations(self, expected: dict[int, Rails], warnings: list[str]) -> Observations:
        titles = list(map(self.patterns.title, range(self.rows)))
        return Observations(
            self.rows,
            self.inputs,
            [Column(self.names[node], node, *rails) for node, rails in expected.items()],
            labels=[] if titles == [f"pattern {row}" for row in range(self.rows)] else titles,
            sources=[Source(self.patterns.path, range(self.rows))],
            warnings=warnings,
            are_patterns=True,
        )

    @cached_property
    def evidence(self) -> Evidence:
        """The netlist against the values that the patterns expect."""
        warnings = self.warnings + [self._describe_placeholder(node) for node in self._placeholders]
        evidence = Evidence(self.netlist, self.observations(self.expected, warnings))
        evidence.waves = self.waves
        evidence.unknowns = sum(map(int.bit_count, self._unpredicted.values()))  # ATPG leaves the others open by design
        return evidence

    @cached_property
    def _contradicted(self) -> dict[int, int]:
        ones, zeros = self.waves
        return {n: rows for n, (high, low) in self.expected.items() if (rows := high & zeros[n] | low & ones[n])}

    @cached_property
    def _unpredicted(self) -> dict[int, int]:
        ones, zeros = self.waves
        return {n: rows for n, (high, low) in self.expected.items() if (rows := (high | low) & ~(ones[n] | zeros[n]))}

    @cached_property
    def _placeholders(self) -> list[int]:
        """Scan outputs with one expected value in all captures, whatever the design gives, as FAN writes them."""
        nodes = (self.nodes[Point(chain.scan_out)] for chain in self.patterns.chains)
        return [node for node in nodes if node in self._contradicted and 0 in self.expected[node]]

    def _describe_placeholder(self, node: int) -> str:
        value = "H" if self.expected[node][0] else "L"
        return f"the patterns expect {value} on {self.names[node]} in every capture, whatever the design gives"

    @cached_property
    def trusted(self) -> tuple[dict[int, int], list[str]]:
        """The compares that the fault-free netlist confirms, by node, and what to say about the others."""
        compared = {node: ones | zeros for node, (ones, zeros) in self.expected.items()}
        warnings = list(self.warnings)
        for node in self._placeholders:
            del compared[node]
            warnings.append(f"{self._describe_placeholder(node)}; those compares are left out")
        total = sum(map(int.bit_count, compared.values()))
        for is_contradiction, doubted in ((True, self._contradicted), (False, self._unpredicted)):
            verb = "contradicts" if is_contradiction else "cannot predict"
            doubted = {node: rows for node, rows in doubted.items() if node in compared}
            if not doubted:
                continue
            count, node = sum(map(int.bit_count, doubted.values())), min(doubted, key=lambda n: lowest(doubted[n]))
            first = f"{self.names[node]} in {self.patterns.title(lowest(doubted[node]))}"
            cause = f"the fault-free netlist {verb} {count:,} of the {total:,} compares, first {first}"
            if is_contradiction and count > max(_FEW_CONTRADICTIONS, _CONTRADICTED_SHARE * total):
                remedy = "The patterns belong to another netlist or library; gatehound check --patterns lists where."
                raise InputError(cause, remedy, self.patterns.path)
            warnings.append(f"{cause}; they are left out")
            compared |= {node: compared[node] & ~rows for node, rows in doubted.items()}
        return {node: rows for node, rows in compared.items() if rows}, warnings

    @cached_property
    def simulator(self) -> ResponseSimulator:
        return ResponseSimulator(self.netlist, self.waves, self.trusted[0], self.full, {})

    @cached_property
    def resettable(self) -> list[tuple[int, int, int, int]]:
        """Pins on a chain that a reset, rather than their cell, decides: the chain, the hop, the node and the rows."""
        ones, zeros = list(self.waves.ones), list(self.waves.zeros)
        for flop in self.frame.flops:
            ones[flop.held] = zeros[flop.held] = 0
        starts = {hop[0][0] for traced in self.chains for hop in traced.hops[:-1]}
        paths = sorted({node for traced in self.chains for hop in traced.hops[:-1] for node, _ in hop} - starts)
        propagate_ternary(self.netlist, paths, ones, zeros, self.full)
        return [
            (index, position, node, ones[node] | zeros[node])
            for index, traced in enumerate(self.chains)
            for position, hop in enumerate(traced.hops[:-1])
            for node, _ in hop
            if (ones[node] or zeros[node]) and node in self.frame.sites
        ]

    @cached_property
    def copies(self) -> dict[int, list[int]]:
        """By node of the first frame, if it has any."""
        copies = {node: [twin] for node, twin in self.frame.twins.items()}
        untwinned = {twin: node for node, twin in self.frame.twins.items()}
        for later in self.later_frames:
            for node, copy in later.items():
                copies.setdefault(untwinned.get(node, node), []).append(copy)
        return copies

    @cached_property
    def originals(self) -> dict[int, int]:
        return {copy: node for node, copies in self.copies.items() for copy in copies}

    def instances(self, node: int) -> list[int]:
        return [node, *self.copies.get(node, ())]

    def can_stick(self, node: int, value: int) -> bool:
        """Whether the node is a pin that can be stuck at the value while the chains still shift."""
        twin = self.frame.twins.get(node, node)
        return node in self.frame.sites and (node, value) not in self._blocking and (twin, value) not in self._blocking

    def forces(self, *faults: Stuck) -> dict[int, Force]:
        return {n: self.simulator.stuck(value) for node, value in faults for n in self.instances(node)}

    def bridge_forces(self, victim: int, other: int, pulls_to: int | None) -> dict[int, Force]:
        """`pulls_to` is the value that wins, or None if the other net always does. Neither net feeds the other."""
        forces: dict[int, Force] = {}
        for frame in [{victim: victim, other: other}, *self.later_frames]:
            ends = [frame[net] for net in (victim, other) if net in frame]
            driven = self.simulator.values_under(forces, ends)
            (ones, zeros), (other_ones, other_zeros) = (driven.get(frame.get(n, -1), (0, 0)) for n in (victim, other))
            if pulls_to is None:
                forces |= {frame[victim]: Force(0, other_ones, other_zeros)} if victim in frame else {}
            elif pulls_to:
                forces |= dict.fromkeys(ends, Force(0, ones | other_ones, zeros & other_zeros))
            else:
                forces |= dict.fromkeys(ends, Force(0, ones & other_ones, zeros | other_zeros))
        return forces

    def response(self, fault: Stuck, simulator: ResponseSimulator) -> Response:
        node, value = fault
        if node in self.copies:
            return Response(simulator.inject(self.forces(fault)), self.full)
        return simulator.flip(node).within(simulator.waves.zeros[node] if value else simulator.waves.ones[node])

    @cached_property
    def nets(self) -> list[int]:
        """The stems that have a name and carry no pulse: the ends that a bridge can have."""
        stems = {site.net for sites in self.frame.sites.values() for site in sites if site.drives}
        return sorted(stems.intersection(self.netlist.net_names).difference(self.frame.twins))

    @cached_property
    def victims(self) -> set[int]:
        """The nets that a bridge can overrule while the chains still shift."""
        return {net for net in self.nets if self.can_stick(net, 0) and self.can_stick(net, 1)}

    @cached_property
    def nets_by_row(self) -> Waves:
        """By row, masks over `nets`."""
        spelling, rows = f"0{self.rows}b", self.rows
        digits = ["".join([format(rail[net], spelling) for net in reversed(self.nets)]) for rail in self.waves]
        return Waves(*([int(text[rows - 1 - row :: rows] or "0", 2) for row in range(rows)] for text in digits))


def _suffix(step: int) -> str:
    return f".step{step + 1}" if step else ""


def _match_ports(netlist: Netlist, patterns: Patterns) -> None:
    """A signal may be missing from the netlist only if it is never compared, such as a supply."""
    needed = [(chain.scan_in, "input") for chain in patterns.chains]
    needed += [(name, "input") for name in patterns.steps[0].active]
    needed += [(chain.scan_out, "output") for chain in patterns.chains]
    needed += [(point.pin, "output") for point in patterns.expected if point.position is None]
    for step in patterns.steps:
        needed += [(name, "input") for name, (ones, zeros) in step.idle.items() if ones and zeros]
    for name, direction in needed:
        ports = netlist.inputs if direction == "input" else netlist.outputs
        if name not in ports:
            close = nearest(name, list(ports))
            remedy = f"Did you mean {close}? " if close else ""
            remedy += "Check that the patterns were made for this netlist."
            raise InputError(
                f"{name} is no {direction} of {netlist.top}", remedy, patterns.path, patterns.signals[name]
            )
