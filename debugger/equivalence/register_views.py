"""Two designs cut open at their matched registers, so that comparing their ports is the step of an induction.

Partners read the same input. For the design's register `r`, both views have these outputs, where they apply:

    r.next       what a flip-flop loads, or is forced to
    r.kept       what a latch holds: its data only while it is open
    r.clock      a flip-flop's clock, rising; or whether a latch is open
    r.forced     whether a flip-flop's asynchronous clear or preset acts
    r.is_latch   only where one is a latch and the other is not
    r.initial    only where their initial values differ

In the design these are outputs of the register's gate, so a register that is wrong in itself is a candidate.
A lone register is an input of its own, and nothing is asked of what it loads.
"""

from __future__ import annotations

from debugger.equivalence.register_match import Link, Match, initial_value
from debugger.netlist.model import BUF, INPUT, MUX, NOT, OR, ZERO, Netlist, Register
from debugger.netlist.operations import constant
from debugger.netlist.scan_view import ScanView, state_name
from debugger.system.errors import InputError


def register_views(design: Netlist, golden: Netlist, match: Match, init: str) -> tuple[Netlist, Netlist]:
    ours, theirs = _Side(design), _Side(golden)
    starts = _initial_values(design, golden, match, init)
    leaders: dict[int | None, int] = {None: ours.logic(ZERO)}  # by golden register: the design's node for its value
    theirs.held[None] = theirs.logic(ZERO)
    for index, register in enumerate(design.registers):
        name, link = state_name(register, design.inputs, design.outputs, golden.inputs), match.partners.get(index)
        if link is not None and link.register in leaders:
            ours.held[index] = ours.inverse_if(link.inverted, leaders[link.register])
            continue
        ours.held[index] = ours.add_input(name)
        if link is None:
            theirs.add_input(name)
        else:
            leaders[link.register] = ours.inverse_if(link.inverted, ours.held[index])
            theirs.held[link.register] = theirs.inverse_if(link.inverted, theirs.add_input(name))
    for index in match.lone(design, golden)[1]:
        name = f"{golden.registers[index].name}.golden"
        ours.add_input(name)
        theirs.held[index] = theirs.add_input(name)
    for index, tie in match.ties.items():
        theirs.held[index] = theirs.inverse_if(tie.inverted, theirs.held[tie.register])
    for index, register in enumerate(design.registers):
        points = ours.points(index)
        if link := match.partners.get(index):
            wanted = _wanted(ours, theirs, index, link, points)
            start, own_start = starts.get(link.register), initial_value(register, init)
            if start is not None and own_start is not None and own_start != start ^ link.inverted:
                points["initial"], wanted["initial"] = ours.level(own_start), theirs.level(not own_start)
            for role, node in wanted.items():
                ours.outputs[f"{register.name}.{role}"] = ours.owned(register, points.pop(role))
                theirs.outputs[f"{register.name}.{role}"] = node
        for role in sorted(points.keys() & {"next", "clock"}):  # vectors may still name them
            ours.nets[f"{register.name}.{role}"] = ours.owned(register, points[role])
    return ours.finish(), theirs.finish()


class _Side(ScanView):
    def __init__(self, netlist: Netlist) -> None:
        super().__init__(netlist)
        self.netlist = netlist
        self.held: dict[int | None, int] = {}  # by register
        self.unforced: set[int] = set()

    def level(self, value: bool) -> int:
        return self.logic(constant(value))

    def inverse_if(self, inverted: bool, node: int) -> int:
        return self.logic(NOT, node) if inverted else node

    def points(self, index: int) -> dict[str, int]:
        register = self.netlist.registers[index]
        controls = [node for node in (register.clear, register.preset) if node is not None]
        points = {"next": self.forced(register, register.data)}
        if register.is_latch and register.clock is not None:
            points["kept"] = self.forced(register, self.logic(MUX, register.clock, self.held[index], register.data))
            points["clock"] = self.logic(OR, register.clock, *controls) if controls else register.clock
            return points
        if register.clock is not None:
            points["clock"] = register.clock
        if controls:
            points["forced"] = self.logic(OR, *controls) if len(controls) > 1 else controls[0]
        return points

    def finish(self) -> Netlist:
        for index, register in enumerate(self.netlist.registers):
            self.hold(register, self.held[index], index not in self.unforced)
        return super().finish()


def _wanted(ours: _Side, theirs: _Side, index: int, link: Link, points: dict[str, int]) -> dict[str, int]:
    """By role, the golden view's node. What the design's `points` lack is added to them."""
    value = "kept" if "kept" in points else "next"
    if link.register is None:
        return {value: theirs.level(link.inverted)}
    register, partner = ours.netlist.registers[index], theirs.netlist.registers[link.register]
    others = theirs.points(link.register)
    if register.is_latch != partner.is_latch:
        value = "next"
        points["is_latch"], others["is_latch"] = ours.level(register.is_latch), theirs.level(partner.is_latch)
    elif register.is_latch and _has_controls(register) != _has_controls(partner):
        # Synthesis may turn a latch's reset into logic on its data and enable. Then both are cut behind the reset.
        ours.unforced.add(index)
        theirs.unforced.add(link.register)
    if "forced" in points or "forced" in others:
        points.setdefault("forced", ours.level(False))
        others.setdefault("forced", theirs.level(False))
    roles = ["clock", "forced", "is_latch"]
    wanted = {role: others[role] for role in roles if role in points and role in others}
    return {value: theirs.inverse_if(link.inverted, others.get(value, others["next"])), **wanted}


def _has_controls(register: Register) -> bool:
    return register.clear is not None or register.preset is not None


def _initial_values(design: Netlist, golden: Netlist, match: Match, init: str) -> dict[int | None, bool]:
    """By golden register: its own, or else that of the first register which is said to equal it and has one."""
    starts: dict[int | None, bool] = {None: False}
    members = [(register, match.ties.get(index, Link(index))) for index, register in enumerate(golden.registers)]
    members += [(design.registers[index], link) for index, link in sorted(match.partners.items())]
    for register, link in members:
        if (value := initial_value(register, init)) is not None:
            starts.setdefault(link.register, value ^ link.inverted)
    return starts


def require_comparable_clocks(design: Netlist, golden: Netlist) -> None:
    """The implicit clock of .bench, BLIF and AIGER can stand for one edge of one clock."""
    for implicit, other in ((design, golden), (golden, design)):
        if any(register.clock is None for register in implicit.registers):
            edges = {_source(other, r.clock): r for r in other.registers if r.clock is not None and not r.is_latch}
            if len(edges) > 1:
                first, second, *_ = edges.values()
                cause = f"registers {first.name} and {second.name} have different clocks, and the other design has one"
                place = other.place_of(second)
                raise InputError(cause, "Give both designs in a format that names each register's clock.", *place)
            for (source, _), register in edges.items():
                if not _is_plain_clock(other, source, implicit):
                    cause = (
                        f"register {register.name} has a gated or derived clock, and the other design names no clock"
                    )
                    place = other.place_of(register)
                    raise InputError(cause, "Give both designs in a format that names each register's clock.", *place)


def _is_plain_clock(netlist: Netlist, node: int, implicit: Netlist) -> bool:
    """Whether it is an input that the design with the implicit clock does not read as data."""
    if netlist.ops[node] != INPUT:
        return False
    namesake = implicit.inputs.get(netlist.net_names[node])
    if namesake is None:
        return True
    return not implicit.fanouts[namesake] and all(register.data != namesake for register in implicit.registers)


def _source(netlist: Netlist, node: int) -> tuple[int, bool]:
    inverted = False
    while netlist.ops[node] in (BUF, NOT):
        node, inverted = netlist.fanins[node][0], inverted ^ (netlist.ops[node] == NOT)
    return node, inverted
