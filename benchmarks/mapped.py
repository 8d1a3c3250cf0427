"""Random netlists of sky130 cells, written as Yosys writes them."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

PREFIX = "sky130_fd_sc_hd__"


class Kind(NamedTuple):
    name: str
    share: int  # of a hundred cells, roughly as in a mapped processor
    inputs: str
    output: str
    function: Callable[..., int]


KINDS = (
    Kind("nand2_1", 17, "A B", "Y", lambda a, b: ~(a & b)),
    Kind("nor2_1", 14, "A B", "Y", lambda a, b: ~(a | b)),
    Kind("a21oi_1", 13, "A1 A2 B1", "Y", lambda a, b, c: ~(a & b | c)),
    Kind("o21ai_0", 13, "A1 A2 B1", "Y", lambda a, b, c: ~((a | b) & c)),
    Kind("mux2_1", 11, "A0 A1 S", "X", lambda a, b, s: a & ~s | b & s),
    Kind("xnor2_1", 10, "A B", "Y", lambda a, b: ~(a ^ b)),
    Kind("xor2_1", 6, "A B", "X", lambda a, b: a ^ b),
    Kind("a22oi_1", 4, "A1 A2 B1 B2", "Y", lambda a, b, c, d: ~(a & b | c & d)),
    Kind("nand3_1", 4, "A B C", "Y", lambda a, b, c: ~(a & b & c)),
    Kind("nor3_1", 3, "A B C", "Y", lambda a, b, c: ~(a | b | c)),
    Kind("maj3_1", 2, "A B C", "X", lambda a, b, c: a & b | c & (a | b)),
    Kind("clkinv_1", 3, "A", "Y", lambda a: ~a),
)
NAND, NOR, XOR = KINDS[0], KINDS[1], KINDS[6]

Cell = tuple[Kind, tuple[int, ...]]  # and the nets read; cell i drives net `sources + i`


def mapped(gates: list[tuple[str, int, int]], folding: int, rng: random.Random) -> list[Cell]:
    """A cell in each gate's place, with further pins on what the gates before it read. The last stay exclusive ors."""
    cells: list[Cell] = []
    for index, kind in enumerate(rng.choices(KINDS, [kind.share for kind in KINDS], k=len(gates) - folding)):
        near = [*gates[index][1:], *(gates[max(0, index - back)][1] for back in (5, 6))]
        cells.append((kind, tuple(near[: kind.inputs.count(" ") + 1])))
    return cells + [(XOR, (a, b)) for _, a, b in gates[len(cells) :]]


def evaluate(cells: list[Cell], stimulus: list[int], full: int) -> list[int]:
    values = list(stimulus)
    for kind, nets in cells:
        values.append(kind.function(*[values[net] for net in nets]) & full)
    return values


def instance_name(cells: int, index: int) -> str:
    return f"_{2 * cells + index:07}_"


def verilog(cells: list[Cell], inputs: int, outputs: int, attributes: bool) -> Iterator[str]:
    """The ports are the buses `a` and `y`. One net in eight has an escaped name."""
    inner = range(len(cells) - outputs)
    wires = [f"_{i:07}_" if i % 8 else f"\\core.u{i >> 12}.stage[{i >> 3 & 511}] " for i in inner]
    names = [*(f"a[{i}]" for i in range(inputs)), *wires, *(f"y[{i}]" for i in range(outputs))]

    def source(index: int) -> str:
        return f'  (* src = "rtl/core/unit{index >> 12}.v:{index % 997}.5-{index % 997}.42" *)\n' * attributes

    yield "/* Generated in the manner of Yosys */\n\nmodule top(a, y);\n"
    yield from (f"{source(index)}  wire {name};\n" for index, name in enumerate(sorted(wires, reverse=True)))
    for direction, port, width in (("input", "a", inputs), ("output", "y", outputs)):
        yield f"  {direction} [{width - 1}:0] {port};\n  wire [{width - 1}:0] {port};\n"
    for index, (kind, nets) in enumerate(cells):
        pins = "".join(f"    .{pin}({names[net]}),\n" for pin, net in zip(kind.inputs.split(), nets))
        yield f"{source(index)}  {PREFIX}{kind.name} {instance_name(len(cells), index)} (\n{pins}"
        yield f"    .{kind.output}({names[inputs + index]})\n  );\n"
    yield "endmodule\n"
