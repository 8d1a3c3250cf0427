"""The kernel's primitives that Numba lacks: a select on 512 lanes at once, counting zero bits, and transposing bits.

Numba does not vectorise a loop of eight words over one array, so the select is written as LLVM vector code, which
LLVM splits to suit the processor.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from debugger.netlist.compiling import apart
from debugger.simulation.hypotheses import Array

WORDS = 8  # in a vector

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


@intrinsic  # type: ignore[untyped-decorator]
def select_vectors(typing: Any, vectors: Any, out: Any, on: Any, off: Any, low: Any, high: Any) -> Any:
    """`out = off & low | high & (on | low)`; says whether what is stored has a 1.

    Each operand is a pair: the index of a vector, and a word by which its value differs from what is stored.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        first = builder.bitcast(data, _VECTOR.as_pointer())

        def operand(pair: Any) -> tuple[Any, Any]:
            single = builder.insert_element(_VECTOR(ir.Undefined), builder.extract_value(pair, 1), _WORD(0))
            word = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), WORDS)(None))
            return builder.gep(first, [builder.extract_value(pair, 0)]), word

        (target, base), *inputs = map(operand, arguments[1:])
        on, off, low, high = (builder.xor(builder.load(address, align=8), word) for address, word in inputs)
        value = builder.xor(builder.or_(builder.and_(off, low), builder.and_(high, builder.or_(on, low))), base)
        builder.store(value, target, align=8)
        is_set = builder.bitcast(builder.icmp_unsigned("!=", value, _VECTOR(None)), ir.IntType(WORDS))
        return builder.icmp_unsigned("!=", is_set, ir.IntType(WORDS)(0))

    return types.boolean(vectors, *[types.UniTuple(types.int64, 2)] * 5), generate


@intrinsic  # type: ignore[untyped-decorator]
def trailing_zeros(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@apart
def transpose(square: Array) -> None:
    """64 words of 64 bits, by exchanging ever smaller blocks."""
    width, mask = 32, 0xFFFFFFFF
    while width:
        for block in range(0, 64, 2 * width):
            for index in range(block, block + width):
                moved = (square[index] >> width ^ square[index + width]) & mask
                square[index] ^= moved << width
                square[index + width] ^= moved
        width >>= 1
        mask ^= mask << width
