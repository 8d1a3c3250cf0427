"""The design's net behind a path in a waveform, such as `tb.dut.u_fifo.count` or the testbench's own `tb.rdata`."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.system.errors import InputError
from debugger.vectors.binding import some_of
from debugger.vectors.dump import Variable, open_dump
from debugger.vectors.names import Names, split_select
from debugger.vectors.scopes import Locator, Scope, ends_with, scope_text


def bits_at(path: str, waveform: str, names: Names, asked_scope: str | None) -> list[str] | None:
    """The design's bits, most significant first; None if the waveform has no such path."""
    with open_dump(waveform) as dump:
        locator = Locator(dump, names)
        scopes = locator.scopes(asked_scope)
        if bits := _below_a_scope(path, scopes, names):
            return bits
        bus, indices = split_select(path)
        found = [v for v in dump.variables if ends_with((*v.scope, split_select(v.name)[0]), bus)]
        if not found:
            return None
        variable = min(found, key=lambda variable: len(variable.scope))
        bits = _connected_output(variable, locator, scopes)
    if indices is None:
        return bits
    declared = split_select(variable.name)[1] or range(variable.width - 1, -1, -1)
    if not set(indices) <= set(declared):
        return None
    return [bits[declared.index(index)] for index in indices]


def _below_a_scope(path: str, scopes: Sequence[Scope], names: Names) -> list[str] | None:
    """The path may leave out the outer levels of the scope, as `dut.q` does."""
    levels = path.replace("/", ".").strip(".").split(".")
    for depth in range(len(levels) - 1, 0, -1):
        is_scope = any(ends_with(scope, ".".join(levels[:depth])) for scope in scopes)
        if is_scope and (bits := names.find(".".join(levels[depth:]))):
            return bits
    return None


def _connected_output(variable: Variable, locator: Locator, scopes: Sequence[Scope]) -> list[str]:
    """A waveform does not say what is wired together, but a wire has the values of its output throughout."""
    outputs: dict[Variable, dict[int, str]] = {}
    for bit, probe in locator.ports(scopes[0]).items():
        if bit in locator.names.netlist.outputs and probe.variable.width == variable.width:
            outputs.setdefault(probe.variable, {})[probe.digit] = bit
    changes = locator.dump.changes([variable, *outputs])
    alike = [output for output in outputs if changes[output.signal] == changes[variable.signal]]
    name = split_select(variable.name)[0]
    fitting = [output for output in alike if output.signal == variable.signal]
    fitting = fitting or [output for output in alike if split_select(output.name)[0] == name] or alike
    if len(fitting) == 1:
        return [bit for _, bit in sorted(outputs[fitting[0]].items())]
    path = scope_text((*variable.scope, name))
    if fitting:
        cause = f"{path} could be the output {some_of([split_select(output.name)[0] for output in fitting])}"
    else:
        cause = f"{path} lies outside the design, and follows none of its outputs"
    raise InputError(cause, f"Give --expect a net in {scope_text(scopes[0])}.", locator.dump.path)
