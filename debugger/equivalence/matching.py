"""Matching the ports of two designs by name. Under scan, registers are ports."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.system.errors import InputError
from debugger.vectors.binding import some_of

_REGISTER_MARK = re.compile(r"_reg(?=(?:\[\d+\])*$)")


class Port(NamedTuple):
    name: str  # in the design
    design: int
    golden: int | None  # None for an input that the design does not use either


class Output(NamedTuple):
    name: str
    design: int
    golden: int


class Pair(NamedTuple):
    design: Netlist
    golden: Netlist
    inputs: list[Port]
    outputs: list[Output]


def pair_up(design: Netlist, golden: Netlist) -> Pair:
    """Refuses a port without a partner, unless it is an input that no output depends on."""
    place = next(iter(golden.sources), None)
    assert not design.states, "registers are cut open first"
    inputs, outputs = port_partners(design, golden)
    lines = _unmatched("design", design, set(inputs), set(outputs))
    lines += _unmatched("golden design", golden, set(inputs.values()), set(outputs.values()))
    if lines:
        remedy = "Give both designs the same port names, or compare through a waveform with --vectors."
        raise InputError("the ports of the two designs do not match:" + "".join(lines), remedy, place)
    if not outputs:
        raise InputError(f"{design.top} has no output to compare", "Name the right top module with --top.", place)
    return Pair(
        design,
        golden,
        [
            Port(name, node, golden.inputs[inputs[name]] if name in inputs else None)
            for name, node in design.inputs.items()
        ],
        [Output(name, node, golden.outputs[outputs[name]]) for name, node in design.outputs.items()],
    )


def port_partners(design: Netlist, golden: Netlist) -> tuple[dict[str, str], dict[str, str]]:
    """For the design's inputs and for its outputs, the golden design's names."""
    inputs = partners_by_key(_keys(design.inputs, design), _keys(golden.inputs, golden))
    return inputs, partners_by_key(_keys(design.outputs, design), _keys(golden.outputs, golden))


def _keys(ports: Iterable[str], netlist: Netlist) -> dict[str, str]:
    """Each name without what tools spell differently: letter case, the mark between levels, a register's `_reg`."""
    keys = {}
    for name in ports:
        stem, _, role = name.rpartition(".") if name.endswith((".state", ".next", ".clock")) else (name, "", "state")
        key = f"{_REGISTER_MARK.sub('', stem)}.{role}" if f"{stem}.next" in netlist.outputs else name
        keys[name] = key.lower().replace("/", ".")
    return keys


def partners_by_key(ours: dict[str, str], theirs: dict[str, str]) -> dict[str, str]:
    """The same name, or else the only one with the same key."""
    partners = {name: name for name in ours if name in theirs}
    left, right = ({name: key for name, key in side.items() if name not in partners} for side in (ours, theirs))
    counts = Counter(left.values()), Counter(right.values())
    by_key = {key: name for name, key in right.items()}
    return partners | {name: by_key[key] for name, key in left.items() if counts[0][key] == counts[1][key] == 1}


def _unmatched(side: str, netlist: Netlist, inputs: set[str], outputs: set[str]) -> list[str]:
    lone_inputs = [name for name in netlist.inputs if name not in inputs]
    if lone_inputs:
        used = set(fanin_cone(netlist, netlist.outputs.values()))
        lone_inputs = [name for name in lone_inputs if netlist.inputs[name] in used]
    lone = {"inputs": lone_inputs, "outputs": [name for name in netlist.outputs if name not in outputs]}
    return [f"\n  {kind} of the {side} only: {some_of(names)}" for kind, names in lone.items() if names]
