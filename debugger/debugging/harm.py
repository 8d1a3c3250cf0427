"""Signs that a fix which passes is still wrong.

A test sees little, so many edits pass it by switching something off. They leave a signal unread or constant, drop a
term, or use a clock as data. Of the fixes without such signs, the one that changes least elsewhere is the likeliest.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from math import prod
from typing import NamedTuple

from debugger.debugging import effort
from debugger.debugging.behaviour import Behaviour, Bench, differing_rows
from debugger.debugging.failures import moment_of
from debugger.debugging.judge import Trial
from debugger.debugging.text_edits import read_design_text, warned_lines
from debugger.edits.source.proposal import Patch, contents_of
from debugger.edits.structure.kinds import DesignText
from debugger.edits.structure.outline import Module, reads_in
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import listed
from debugger.simulation.bit_parallel import lowest
from debugger.system.budget import Budget
from debugger.system.files import overlaid

_TRANSPARENT = ("ParenthesizedExpression", "UnaryLogicalNotExpression", "UnaryBitwiseNotExpression")
_POINTLESS_ON_ITSELF = tuple(
    f"{operator}Expression"
    for operator in (
        "BinaryAnd",
        "BinaryOr",
        "BinaryXor",
        "LogicalAnd",
        "LogicalOr",
        "Equality",
        "Inequality",
        "Subtract",
    )
)


class Harm(NamedTuple):
    factor: float = 1.0  # on the fix's weight
    doubts: tuple[str, ...] = ()  # for the user
    behaviour: Behaviour | None = None


class _Sign(NamedTuple):
    factor: float
    doubt: str = ""


class Assessor:
    def __init__(self, trial: Trial, text: DesignText, budget: Budget) -> None:
        self._trial, self._text, self._budget = trial, text, budget

    @cached_property
    def bench(self) -> Bench | None:
        case = self._trial.case
        return None if case is None or case.golden is not None else Bench(case, self._trial.versions, self._budget)

    def harm(self, patch: Patch) -> Harm:
        signs = list(self._in_text(patch))
        behaviour = self.bench.behaviour(patch) if self.bench else None
        if self.bench is not None and self.bench.original is not None and behaviour is not None:
            signs += self._in_behaviour(self.bench, self.bench.original, behaviour)
        return Harm(prod(sign.factor for sign in signs), tuple(sign.doubt for sign in signs if sign.doubt), behaviour)

    def _in_text(self, patch: Patch) -> Iterator[_Sign]:
        if not self._text.modules:
            return
        with overlaid(contents_of(patch)):
            patched = read_design_text(self._trial.inputs, self._trial.editable)
        added = len(warned_lines(patched)) - len(warned_lines(self._text))
        yield _Sign(effort.PER_WARNING ** max(-1, min(added, 1)))
        for name, before in self._text.modules.items():
            after = patched.modules.get(name)
            if after is not None and before.text(before.node) != after.text(after.node):
                yield from _of_reads(before, after)
                if _resets_to_data(after) > _resets_to_data(before):
                    yield _Sign(effort.POINTLESS, "its asynchronous reset loads a signal, and not a constant")
                if _self_comparisons(after) > _self_comparisons(before):
                    yield _Sign(effort.POINTLESS, "it combines a value with itself")

    def _in_behaviour(self, bench: Bench, before: Behaviour, after: Behaviour) -> Iterator[_Sign]:
        if stuck := {signal.name for signal in before.varying & after.constant}:
            yield _Sign(effort.MAKES_CONSTANT, f"with it, {listed(stuck)} never changed on any input that was tried")
        changed = sum(
            differing_rows(before.on_random, after.on_random, bit).bit_count()
            for bit in before.on_random
            if bit in after.on_random
        )
        yield _Sign(effort.CHANGES_EVERYTHING ** (changed / max(1, len(before.on_random) * bench.random.rows)))
        expected_rows = self._trial.case.observations.expected_rows if self._trial.case else ()
        earlier = differing_rows(before.on_run, after.on_run) & ((1 << min(expected_rows, default=0)) - 1)
        if earlier and not self._trial.is_by_test:
            moment = moment_of(bench.run, lowest(earlier))
            yield _Sign(effort.CHANGES_EARLIER_OUTPUTS, f"it changes an output {moment}, before the failure")


def _data_reads(module: Module) -> Counter[str]:
    """How often each signal is read, apart from event lists."""
    reads = (name for name in reads_in(module.node) if name.enclosing("SignalEventExpression") is None)
    return Counter(name.word for name in reads if name.word in module.declarations)


def _self_comparisons(module: Module) -> int:
    """Such as `a & ~a` and `a == a`, which hide a dropped term."""

    def bare(operand: Node) -> str:
        while operand.kind in _TRANSPARENT and operand.nodes:
            operand = operand.nodes[0]
        return "".join(module.text(operand).split())

    pairs = (node.nodes[-2:] for node in module.node.find(*_POINTLESS_ON_ITSELF) if len(node.nodes) > 1)
    return sum(bare(one) == bare(other) for one, other in pairs)


def _resets_to_data(module: Module) -> int:
    asynchronous = (block for block in module.clocked if len(block.events) > 1)
    values = (each.value for block in asynchronous for each in block.assignments if block.is_in_reset(each))
    return sum(bool(value.names() & module.declarations.keys()) for value in values)


def _of_reads(before: Module, after: Module) -> Iterator[_Sign]:
    old, new = _data_reads(before), _data_reads(after)
    clocks = {block.clock.name for block in before.clocked if block.clock}
    outputs = {name for name, direction in before.directions.items() if direction != "input"}
    if as_data := {name for name in clocks if new[name] > old[name]}:
        yield _Sign(effort.CLOCK_AS_DATA, f"it uses the clock {listed(as_data)} as data")
    if unread := (old.keys() - new.keys() - outputs) & after.declarations.keys():
        yield _Sign(effort.LEAVES_UNREAD, f"it leaves {listed(unread)} unread")
    elif new.total() < old.total() and before.declarations.keys() == after.declarations.keys():
        dropped = old - new
        is_gutted = len(dropped) > 1 and not new - old
        yield _Sign(effort.DROPS_A_TERM, f"it only drops what was computed from {listed(dropped)}" if is_gutted else "")
    if (new.keys() - old.keys() - outputs - clocks) & before.declarations.keys():
        yield _Sign(effort.READS_THE_UNREAD)
