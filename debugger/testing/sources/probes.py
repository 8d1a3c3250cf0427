"""Probes: Verilog that we put into the copy, to record the design's ports and the testbench's checks as a test runs.

They are plain `$fwrite`s to the pipe that the test's output goes through, so they work under any simulator and command.
Each is written within an existing line, so that messages keep their line numbers. `running/transcript.py` reads them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from debugger.testing.running import transcript as records
from debugger.testing.running.runner import DUMP_PATH, PIPE_PATH
from debugger.testing.sources.checks import Checks
from debugger.testing.sources.ports import Boundary
from debugger.testing.sources.syntax import Insertions, Node, Sources, ancestors, find

_PIPE = "gatehound_pipe"
_OPEN = f'$fopen("{PIPE_PATH}", "a")'
# Verilator is best given the pipe before any block runs, and takes `$fopen` only in a statement. In Verilog-2005 no
# initial value can open a file, so elsewhere the first record does.
_OPENED_AT_ONCE = (
    f"function integer gatehound_open; input unused; gatehound_open = {_OPEN}; endfunction "
    f"integer {_PIPE} = gatehound_open(0);"
)
_OPENED_ON_DEMAND = f"if ((|{_PIPE}) !== 1'b1) {_PIPE} = {_OPEN};"
_DUMP_TASKS = ("$dumpfile", "$dumpvars", "$dumpoff", "$dumpon", "$dumplimit")


class Watchdog(NamedTuple):
    """Ends a run after so many cycles of a module's clock."""

    module: str
    clock: str
    cycles: int
    restarted_by: tuple[str, ...] = ()  # ports, when they change


class Probes:
    def __init__(self, sources: Sources, tool: str) -> None:
        self._sources, self._insertions = sources, Insertions(sources)
        is_verilator = tool == "verilator"
        self._declaration = _OPENED_AT_ONCE if is_verilator else f"integer {_PIPE};"
        self._preparation = "$fflush;" if is_verilator else f"{_OPENED_ON_DEMAND} $fflush;"
        # Icarus can give the ticks of its own waveform. Elsewhere, times only tell one time step from the next.
        self._time = ("%0d", "$simtime") if tool == "iverilog" else ("%0t", "$realtime")
        self._opened: set[object] = set()

    def texts(self) -> dict[str, bytes]:
        return self._insertions.texts()

    def watch_ports(self, boundary: Boundary) -> None:
        module = self._sources.modules[boundary.module].node
        names = [_spelled(port.name) for port in boundary.ports]
        values = [("%0s" if each.is_text else "%b", _spelled(each.name)) for each in boundary.parameters]
        born = self._record(module, records.BORN, [("%m", ""), (boundary.module, ""), *values])
        ports = self._record(module, records.PORTS, [("%m", ""), self._time, *(("%b", name) for name in names)])
        text = f"initial begin {born} {ports} end always @({' or '.join(names)}) begin {ports} end"
        self._insertions.before(module.endmodule, text)

    def dump_waveform(self, modules: Sequence[str]) -> None:
        """Icarus writes one waveform, so the testbench's own is turned off."""
        for statement in find(self._sources.tree.root, "ExpressionStatement"):
            if statement.getFirstToken().valueText in _DUMP_TASKS:
                self._insertions.before(statement.getFirstToken(), "begin if (0)")
                self._insertions.after(statement.getLastToken(), "end")
        for name in modules:
            text = f'initial begin $dumpfile("{DUMP_PATH}"); $dumpvars(0, {_spelled(name)}); end'
            self._insertions.before(self._sources.modules[name].node.endmodule, text)

    def watch_checks(self, checks: Checks) -> None:
        for number, complaint in enumerate(checks.complaints):
            self._record_before(complaint, records.COMPLAINED, [(str(number), ""), self._time])
        for number, call in enumerate(checks.calls):
            self._record_before(call, records.NAMED, [(str(number), "")])
        for number, (statement, guards, left, right) in enumerate(checks.comparisons):
            operands = [("%b", f"({operand.text})") for operand in (*left, *right)]
            record = self._record(statement, records.COMPARED, [(str(number), ""), self._time, *operands])
            self._insertions.ahead_of(statement, f"if ({' && '.join(guards) or 1}) begin {record} end")

    def watch_printing(self, checks: Checks) -> None:
        for number, (statement, task, arguments, can_be_repeated) in enumerate(checks.printings):
            if can_be_repeated and arguments:
                radix = task[-1] if re.fullmatch(r"\$f?(?:display|write|strobe)[bho]", task) else ""
                again = f"$fwrite{radix}({_PIPE}, {', '.join(argument.text for argument in arguments)});"
                fields = [(str(number), ""), self._time, ("", "")]
                self._insertions.ahead_of(statement, self._record(statement, records.PRINTED, fields, again))

    def add_watchdog(self, watchdog: Watchdog) -> None:
        module, clock, cycles, restarted_by = watchdog
        node = self._sources.modules[module].node
        overran = self._record(node, records.OVERRAN, [])
        text = (
            f"integer gatehound_cycles = 0; always @(posedge {_spelled(clock)}) begin "
            f"gatehound_cycles <= gatehound_cycles + 1; "
            f"if (gatehound_cycles == {cycles}) begin {overran} $fatal; end end"
        )
        if restarted_by:
            text += f" always @({' or '.join(map(_spelled, restarted_by))}) gatehound_cycles <= 0;"
        self._insertions.before(node.endmodule, text)

    def _record_before(self, statement: Node, kind: str, fields: Sequence[tuple[str, str]]) -> None:
        self._insertions.ahead_of(statement, self._record(statement, kind, fields))

    def _record(self, place: Node, kind: str, fields: Sequence[tuple[str, str]], rest: str = "") -> str:
        """A field is a format and its argument. `rest` writes more before the record is closed."""
        self._open_pipe(place)
        form = records.OPENING + kind + records.SEPARATOR.join(form for form, _ in fields)
        arguments = "".join(f", {argument}" for _, argument in fields if argument)
        if not rest:
            return f'{self._preparation} $fwrite({_PIPE}, "{form}{records.CLOSING}"{arguments}); $fflush({_PIPE});'
        closing = f'$fwrite({_PIPE}, "{records.CLOSING}"); $fflush({_PIPE});'
        return f'{self._preparation} $fwrite({_PIPE}, "{form}"{arguments}); {rest} {closing}'

    def _open_pipe(self, place: Node) -> None:
        unit = [place, *ancestors(place)][-2]
        is_global = not hasattr(unit, "header")  # a class or a task outside any module
        key = None if is_global else unit.header.name.valueText
        if key in self._opened:
            return
        self._opened.add(key)
        if is_global:
            self._insertions.before(self._sources.tree.root.getFirstToken(), self._declaration)
        else:
            self._insertions.among_members(unit, self._declaration)


def _spelled(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_][\w$]*", name) else f"\\{name} "
