"""Patterns bound to a netlist and simulated. This is done once, and serves the logs of all chips."""

from __future__ import annotations

from dataclasses import fields
from functools import cached_property

from debugger.budget import Budget
from debugger.errors import InputError, nearest
from debugger.netlist.capture_frame import capture_frame
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import Force, lowest, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.scan.chain_tracing import ChainTracer
from debugger.simulation.scan.responses import Response, ResponseSimulator
from debugger.simulation.waves import Waves, settled
from debugger.vectors.model import Column, Observations, Source
from debugger.vectors.scan.datalog import Binder
from debugger.vectors.scan.patterns import Patterns, Point, Rails

Stuck = tuple[int, int]  # a node and its value

_FEW_CONTRADICTIONS, _CONTRADICTED_SHARE = 3, 0.01


class ScanDesign(Netlist):
    """A capture frame that carries its test, so that whoever keeps the design keeps both."""

    test: ScanTest


class ScanTest:
    """Masks are over the patterns' rows, and values are those at the frame's nodes."""

    def __init__(self, netlist: Netlist, patterns: Patterns) -> None:
        _match_ports(netlist, patterns)
        frame = capture_frame(netlist, [name for name in patterns.active if name in netlist.inputs])
        self.netlist = ScanDesign(**{field.name: getattr(frame.netlist, field.name) for field in fields(Netlist)})
        self.netlist.test = self
        self.frame, self.patterns, self.binder = frame._replace(netlist=self.netlist), patterns, Binder(patterns)
        self.rows = len(patterns.numbers)
        self.full = (1 << self.rows) - 1
        tracer = ChainTracer(self.frame, patterns)
        self.chains = tracer.trace()
        self._blocking = tracer.blocking_values(self.chains)
        self.nodes = {Point(name): self.netlist.outputs[name] for name in netlist.outputs}
        self.inverted: set[int] = set()  # the cells whose value reaches scan-out as its complement
        for traced in self.chains:
            self.nodes |= {Point(traced.chain.scan_out, p): cell.captured for p, cell in enumerate(traced.cells)}
            self.inverted.update(cell.captured for p, cell in enumerate(traced.cells) if traced.inverts(p))
        self.points = {node: point for point, node in self.nodes.items()}
        self.names = {node: name for name, node in self.netlist.outputs.items()}
        self.inputs = self._input_columns()
        sources = {column.node: (column.ones, column.zeros) for column in self.inputs}
        self.waves = settled(self.netlist, sources, self.full, Budget())
        self.warnings: list[str] = []
        self.expected: dict[int, Rails] = {}
        for point, (ones, zeros) in patterns.expected.items():
            node = self.nodes[point]
            self.expected[node] = (zeros, ones) if node in self.inverted else (ones, zeros)
        self._leave_out_unmodelled()
        self.shared: object = None  # what the diagnosis keeps from one log to the next

    def _input_columns(self) -> list[Column]:
        patterns, inputs = self.patterns, self.netlist.inputs
        rails = {inputs[name]: both for name, both in patterns.idle.items() if name in inputs}
        rails |= {node: patterns.active[name] for name, node in self.frame.pulses.items()}
        for traced in self.chains:
            for position, (ones, zeros) in enumerate(patterns.loads[traced.chain.scan_out]):
                is_inverted = traced.inverts(position) != traced.inverts(len(traced.cells))
                rails[traced.cells[position].held] = (zeros, ones) if is_inverted else (ones, zeros)
        return [Column(name, node, *rails[node]) for name, node in inputs.items() if node in rails]

    def _leave_out_unmodelled(self) -> None:
        """A cell on the pulse's trailing edge sees what those on the leading edge have just captured."""
        if floating := sum(rows.bit_count() for rows in self.patterns.floating.values()):
            self.warnings.append(f"{floating:,} compares with high impedance are not checked")
        ones, zeros = self.waves
        clocked = [(flop, *flop.clock) for flop in self.frame.flops if flop.clock]
        late = {flop.captured: rows for flop, idle, active in clocked if (rows := ones[idle] & zeros[active])}
        if not late.keys() & self.expected:
            return
        # By structure, since a defect may open a path that the fault-free values block.
        disturbed = [0] * len(self.netlist.ops)
        for flop, idle, active in clocked:
            disturbed[flop.held] = zeros[idle] & ones[active]
        for node, fanin in enumerate(self.netlist.fanins):
            for source in fanin:
                disturbed[node] |= disturbed[source]
        dropped = 0
        for node in late.keys() & self.expected:
            kept = ~(late[node] & disturbed[node])
            dropped += ((self.expected[node][0] | self.expected[node][1]) & ~kept).bit_count()
            self.expected[node] = self.expected[node][0] & kept, self.expected[node][1] & kept
        if dropped:
            self.warnings.append(f"{dropped:,} compares are not checked: both edges of one clock pulse decide them")

    def observations(self, expected: dict[int, Rails], warnings: list[str]) -> Observations:
        numbers = self.patterns.numbers
        return Observations(
            self.rows,
            self.inputs,
            [Column(self.names[node], node, *rails) for node, rails in expected.items()],
            labels=[] if numbers == list(range(self.rows)) else [f"pattern {number}" for number in numbers],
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
        for verb, doubted in (("contradicts", self._contradicted), ("cannot predict", self._unpredicted)):
            doubted = {node: rows for node, rows in doubted.items() if node in compared}
            if not doubted:
                continue
            count, node = sum(map(int.bit_count, doubted.values())), min(doubted, key=lambda n: lowest(doubted[n]))
            first = f"{self.names[node]} in pattern {self.patterns.numbers[lowest(doubted[node])]}"
            cause = f"the fault-free netlist {verb} {count:,} of the {total:,} compares, first {first}"
            if verb == "contradicts" and count > max(_FEW_CONTRADICTIONS, _CONTRADICTED_SHARE * total):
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
    def originals(self) -> dict[int, int]:
        return {twin: node for node, twin in self.frame.twins.items()}

    def can_stick(self, node: int, value: int) -> bool:
        """Whether the node is a pin that can be stuck at the value while the chains still shift."""
        twin = self.frame.twins.get(node, node)
        return node in self.frame.sites and (node, value) not in self._blocking and (twin, value) not in self._blocking

    def forces(self, *faults: Stuck) -> dict[int, Force]:
        twins = self.frame.twins
        return {n: self.simulator.stuck(value) for node, value in faults for n in (node, twins.get(node, node))}

    def response(self, fault: Stuck, simulator: ResponseSimulator) -> Response:
        node, value = fault
        if node in self.frame.twins:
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


def _match_ports(netlist: Netlist, patterns: Patterns) -> None:
    """A signal may be missing from the netlist only if it is never compared, such as a supply."""
    needed = [(chain.scan_in, "input") for chain in patterns.chains]
    needed += [(name, "input") for name in patterns.active]
    needed += [(chain.scan_out, "output") for chain in patterns.chains]
    needed += [(point.pin, "output") for point in patterns.expected if point.position is None]
    needed += [(name, "input") for name, (ones, zeros) in patterns.idle.items() if ones and zeros]
    for name, direction in needed:
        ports = netlist.inputs if direction == "input" else netlist.outputs
        if name not in ports:
            close = nearest(name, list(ports))
            remedy = f"Did you mean {close}? " * bool(close) + "Check that the patterns were made for this netlist."
            raise InputError(
                f"{name} is no {direction} of {netlist.top}", remedy, patterns.path, patterns.signals[name]
            )
