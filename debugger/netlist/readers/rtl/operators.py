"""What Yosys's combinational cells compute, bit by bit."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from debugger.netlist.readers.rtl.yosys import Json
from debugger.netlist.words import Word, WordGraph, constant, resized, value_of

_UNARY = {"$not": "~", "$pos": "+", "$buf": "+", "$neg": "-"}
_REDUCTIONS = {"$reduce_and": "&", "$reduce_or": "|", "$reduce_bool": "|", "$reduce_xor": "^", "$reduce_xnor": "~^"}
_REDUCTIONS |= {"$logic_not": "!"}
_ARITHMETIC = {"$and": "&", "$or": "|", "$xor": "^", "$xnor": "~^", "$add": "+", "$sub": "-", "$mul": "*"}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$eqx": "==", "$nex": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_COMPARISONS |= {"$logic_and": "&&", "$logic_or": "||"}
_SHIFTS = {"$shl": "<<", "$sshl": "<<", "$shr": ">>", "$sshr": ">>>"}

DONT_CARE = -1  # an operand of a multiplexer that no path selects


def number(cell: Json, parameter: str) -> int:
    return int(cell["parameters"].get(parameter, "0") or "0", 2)


def compute(graph: WordGraph, cell: Json, ports: Mapping[str, Word], unknown: Callable[[], int]) -> Word | None:
    """The cell's output; None if it is of no kind known here."""
    kind, width = cell["type"], len(cell["connections"].get("Y", ()))
    a, b, is_signed = ports.get("A", []), ports.get("B", []), bool(number(cell, "A_SIGNED"))
    if kind in ("$mux", "$pmux"):
        for place, select in reversed(list(enumerate(ports["S"]))):
            pairs = zip(a, b[place * width : (place + 1) * width])
            a = [max(x, y) if DONT_CARE in (x, y) else graph.select(select, x, y) for x, y in pairs]
        return a
    if kind in _UNARY:
        return graph.unary(_UNARY[kind], resized(a, width, is_signed))
    if kind in _REDUCTIONS:
        return resized(graph.unary(_REDUCTIONS[kind], a), width)
    if kind in _SHIFTS:
        return graph.binary(_SHIFTS[kind], resized(a, max(width, len(a)), is_signed), b, is_signed)[:width]
    if kind in ("$shift", "$shiftx"):
        return _shift(graph, cell, a, b, unknown)
    if kind == "$bwmux":
        return list(map(graph.select, ports["S"], a, b))
    if kind == "$bmux":
        for select in reversed(ports["S"]):
            a = _halved(graph, select, a)
        return a
    if kind == "$demux":
        hits = (graph.equal(ports["S"], constant(place, len(ports["S"]))) for place in range(1 << len(ports["S"])))
        return [graph.both(hit, bit) for hit in hits for bit in a]
    if kind == "$pow":
        return _power(graph, resized(a, width, is_signed), b, bool(number(cell, "B_SIGNED")))
    is_signed = is_signed and bool(number(cell, "B_SIGNED"))
    common = width if kind in _ARITHMETIC else max(len(a), len(b), width * (kind in ("$div", "$mod")))
    a, b = resized(a, common, is_signed), resized(b, common, is_signed)
    if kind in ("$div", "$mod"):
        result = graph.divide(a, b, is_signed)[kind == "$mod"][:width]
        return graph.choose(graph.any(b), [unknown() for _ in result], result)
    operator = _ARITHMETIC.get(kind) or _COMPARISONS.get(kind)
    return None if operator is None else resized(graph.binary(operator, a, b, is_signed), width)


def _halved(graph: WordGraph, select: int, word: Word) -> Word:
    return graph.choose(select, word[: len(word) // 2], word[len(word) // 2 :])


def _shift(graph: WordGraph, cell: Json, a: Word, b: Word, unknown: Callable[[], int]) -> Word:
    """To the right, or by a negative distance to the left. Beyond its operand, `$shiftx` is unknown."""
    width, is_indexing = len(cell["connections"]["Y"]), cell["type"] == "$shiftx"
    size = max(width, len(a))

    def shifted(word: Word) -> Word:
        right = graph.shift_right(word, b)
        if not number(cell, "B_SIGNED") or not b[-1]:
            return right[:width]
        return graph.choose(b[-1], right, graph.shift_left(word, graph.negate(b)))[:width]

    result = shifted(resized(a, size, bool(number(cell, "A_SIGNED")) and not is_indexing))
    if not is_indexing:
        return result
    inside = shifted(resized([1] * len(a), size))
    return [graph.select(is_inside, unknown(), bit) for is_inside, bit in zip(inside, result)]


def _power(graph: WordGraph, base: Word, exponent: Word, is_signed: bool) -> Word | None:
    if value_of(base) == 2:
        return graph.shift_left(constant(1, len(base)), exponent)
    if is_signed and exponent[-1]:
        return None
    result = constant(1, len(base))
    for place, bit in enumerate(exponent, 1):
        result = graph.choose(bit, result, graph.multiply(result, base)) if bit else result
        base = graph.multiply(base, base) if any(exponent[place:]) else base
    return result
