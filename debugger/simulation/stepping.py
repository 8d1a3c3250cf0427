"""Three-valued simulation of the same logic in cycle after cycle.

A long run writes the logic out as straight-line Python, which is several times faster than `propagate_ternary`. That
text holds only node numbers, never anything from a user's file.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence

from debugger.netlist.model import BUF, MUX, NAND, NOR, NOT, ONE, ZERO, Netlist
from debugger.simulation.bit_parallel import Force, propagate_ternary

_Routine = Callable[[list[int], list[int], int, Mapping[int, Force]], None]

_WARM_UP = 40  # steps, which take about as long as compiling
_STRETCH = 2_000  # nodes in one routine, which bounds the compiler's memory
_WIDEST = 50  # inputs of a gate that is written out


class Stepper:
    """Computes `nodes`, which must rise. Only `forced` nodes may get a force, and only `wanted` ones be read."""

    def __init__(
        self, netlist: Netlist, nodes: Sequence[int], forced: Collection[int], wanted: Collection[int]
    ) -> None:
        self._netlist, self._nodes, self._forced, self._wanted = netlist, nodes, forced, wanted
        self._steps = 0
        self._routines: list[_Routine] = []

    def step(self, ones: list[int], zeros: list[int], full: int, forces: Mapping[int, Force], left: int) -> None:
        """At most `left` steps will follow this one."""
        self._steps += 1
        if not self._routines and self._steps > _WARM_UP and left > _WARM_UP:
            self._compile()
        if not self._routines:
            propagate_ternary(self._netlist, self._nodes, ones, zeros, full, forces)
        for routine in self._routines:
            routine(ones, zeros, full, forces)

    def _compile(self) -> None:
        wanted = set(self._wanted)
        for start in reversed(range(0, len(self._nodes), _STRETCH)):
            writer = _Writer(self._netlist, self._forced)
            self._routines.append(writer.routine(self._nodes[start : start + _STRETCH], wanted))
            wanted |= writer.loaded
        self._routines.reverse()


class _Writer:
    """Each node has two *rails*, the variables with its ones and its zeros. An inverter only swaps them."""

    def __init__(self, netlist: Netlist, forced: Collection[int]) -> None:
        self.netlist, self.forced = netlist, forced
        self.loaded: set[int] = set()
        self._rails: dict[int, tuple[str, str]] = {}
        self._lines = ["pass"]

    def routine(self, nodes: Sequence[int], wanted: Collection[int]) -> _Routine:
        for node in nodes:
            self._compute(node)
            if node in self.forced:
                one, zero = self._assign(node, *self._rails[node])
                self._lines.append(
                    f"if {node} in forces: keep, high, low = forces[{node}];"
                    f" {one} = {one} & keep | high; {zero} = {zero} & keep | low"
                )
            if node in wanted:
                self._store(node)
        names = {"__builtins__": {}, "propagate_ternary": propagate_ternary, "netlist": self.netlist}
        exec("\n ".join(["def routine(ones, zeros, full, forces):", *self._lines]), names)
        routine: _Routine = names["routine"]  # type: ignore[assignment]
        return routine

    def _compute(self, node: int) -> None:
        op, fanin = self.netlist.ops[node], self.netlist.fanins[node]
        if op > MUX and op not in (ZERO, ONE):
            self._load(node)
            return
        inputs = [self._rails.get(source) or self._load(source) for source in fanin]
        if len(inputs) > _WIDEST:
            for source in fanin:
                self._store(source)
            self._lines.append(f"propagate_ternary(netlist, [{node}], ones, zeros, full)")
            self._load(node)
            return
        highs, lows = [one for one, _ in inputs], [zero for _, zero in inputs]
        if op in (ZERO, ONE):
            rails = "0", "full"
        elif op in (BUF, NOT):
            rails = inputs[0]
        elif op <= NAND:
            rails = self._assign(node, " & ".join(highs) or "full", " | ".join(lows) or "0")
        elif op <= NOR:
            rails = self._assign(node, " | ".join(highs) or "0", " & ".join(lows) or "full")
        elif op == MUX:
            (is_high, is_low), low, high = inputs
            rails = self._assign(node, *(f"{is_low} & {a} | {b} & ({is_high} | {a})" for a, b in zip(low, high)))
        else:
            rails = inputs[0] if inputs else ("0", "full")
            for one, zero in inputs[1:]:
                rails = self._assign(node, *(f"{a} & {zero} | {b} & {one}" for a, b in (rails, rails[::-1])))
        self._rails[node] = (rails[1], rails[0]) if op & 1 else rails

    def _assign(self, node: int, one: str, zero: str) -> tuple[str, str]:
        self._lines.append(f"a{node}, b{node} = {one}, {zero}")
        self._rails[node] = f"a{node}", f"b{node}"
        return self._rails[node]

    def _load(self, node: int) -> tuple[str, str]:
        self.loaded.add(node)
        return self._assign(node, f"ones[{node}]", f"zeros[{node}]")

    def _store(self, node: int) -> None:
        self._lines.append("ones[{0}], zeros[{0}] = {1}, {2}".format(node, *self._rails[node]))
