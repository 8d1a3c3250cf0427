"""Leads each `defparam` down to the instance that it names."""

from __future__ import annotations

from typing import NamedTuple

from debugger.netlist.readers.verilog.gates import GateWriter
from debugger.netlist.readers.verilog.syntax import Expression
from debugger.system.errors import InputError


class Defparam(NamedTuple):
    path: list[str]  # instances, then the parameter
    value: Expression
    place: tuple[str, int]


class Defparams(dict[str, list[tuple[int, int]]]):
    """Those of one scope. An instance in a generate block has dots in its name, so any start of a path may be one."""

    def __init__(self, writer: GateWriter, inherited: list[Defparam]) -> None:
        scope, self._entries = writer.scope, []
        self._scope = scope
        for path, value, writer.line in scope.module.defparams:
            self._entries.append(Defparam(scope.path(path), scope.closed(value), writer.place))
        self._entries += inherited  # the last one counts
        self._open = set(range(len(self._entries)))
        for number, (path, _, _) in enumerate(self._entries):
            for first in (0, 1) if not scope.prefix and path[0] == scope.module.name else (0,):
                for end in range(first + 1, len(path)):
                    self.setdefault(".".join(path[first:end]), []).append((number, end))

    def take(self, instance: str) -> list[Defparam]:
        """Each with the rest of its path."""
        found = self.get(instance, [])
        self._open.difference_update(number for number, _ in found)
        return [self._entries[number]._replace(path=self._entries[number].path[end:]) for number, end in found]

    def check_all_taken(self) -> None:
        """From the top module no path leads upwards, so there one that names nothing sets nothing."""
        scope = self._scope
        for number in sorted(self._open):
            path, _, place = self._entries[number]
            cause = f"the defparam for {'.'.join(path)} names no instance below its module"
            if scope.prefix or path[0] == scope.module.name or ".".join(path) in scope.parameters:
                raise InputError(cause, "Correct the path, or give the value with #(...) at the instance.", *place)
            scope.builder.warnings.append(f"{place[0]}:{place[1]}: {cause}")
