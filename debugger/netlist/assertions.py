"""Assertions, from what a reader declares to a net that must be 1 in every row.

A clocked assertion counts only in the rows in which its clock has the edge. Clocking knows those rows for registers, so
each gets a *monitor*: a register that holds 1, and would load whether the assertion holds. What it would load is the
net to check.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, NO_GATE, STATE, Assertion, Netlist, Register


def without_assertions(netlist: Netlist, why: str = "") -> Netlist:
    warnings = [f"the assertions are not checked {why}"] if why else []
    return dataclasses.replace(netlist, assertions=[], warnings=[*netlist.warnings, *warnings])


def with_monitors(netlist: Netlist, are_suspects: bool) -> Netlist:
    """For registers as declared. The monitors come last among them."""
    builder, assertions = Builder.reopening(netlist), []
    for assertion, parts in _joined(netlist.assertions):
        holds = builder.logic(AND if len(parts) > 1 else BUF, *parts)
        if are_suspects:
            gate = builder.add_gate(assertion.name, "assertion", assertion.file, assertion.line)
            builder.drive(gate, owned := builder.logic(), BUF, (holds,))
            holds = owned
        if assertion.clock is not None:
            monitor = Register(assertion.name, NO_GATE, builder.logic(STATE), holds, assertion.clock, initial=True)
            builder.registers.append(monitor)
        assertions.append(assertion._replace(holds=holds))
    builder.assertions = assertions
    monitored = builder.finish()
    nodes = monitored.net_nodes  # the builder's nets were the old nodes
    monitored.net_ids, monitored.net_nodes = dict(netlist.net_ids), [nodes[node] for node in netlist.net_nodes]
    return monitored


def _joined(assertions: Iterable[Assertion]) -> list[tuple[Assertion, list[int]]]:
    """The iterations of a loop are one assertion. Those that differ in their clocks are numbered."""
    by_name: dict[str, dict[int | None, tuple[Assertion, list[int]]]] = {}
    for assertion in assertions:
        by_clock = by_name.setdefault(assertion.name, {})
        name = assertion.name + (f" #{len(by_clock) + 1}" if by_clock else "")
        by_clock.setdefault(assertion.clock, (assertion._replace(name=name), []))[1].append(assertion.holds)
    return [entry for by_clock in by_name.values() for entry in by_clock.values()]


def name_checked_nets(model: Netlist) -> None:
    """Finish the cycle model of a netlist with monitors, in place."""
    monitors = {register.name: index for index, register in enumerate(model.registers) if register.is_monitor}
    for place, assertion in enumerate(model.assertions):
        if assertion.clock is not None:
            index = monitors[assertion.name]
            state = model.states[index]
            model.assertions[place], model.states[index] = (
                assertion._replace(holds=state.next),
                state._replace(next=state.node),
            )
        model.net_ids[assertion.name] = len(model.net_nodes)
        model.net_nodes.append(model.assertions[place].holds)
