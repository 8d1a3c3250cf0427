"""Verilog numbers."""

from __future__ import annotations

import re

from debugger import limits
from debugger.netlist.readers.verilog.syntax import Expression, Refusal

_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}


def number(text: str) -> Expression:
    match = re.fullmatch(
        r"(?:([0-9]{0,30})'(s?)([bodh]))?([0-9a-fxz]+)", re.sub(r"[\s_]", "", text.lower()).replace("?", "z")
    )
    try:
        if match is None:
            raise ValueError
        size, signed, base, digits = match.groups()
        if base in _DIGIT_BITS:
            step = _DIGIT_BITS[base]
            bits = "".join(d * step if d in "xz" else format(int(d, 1 << step), f"0{step}b") for d in digits)
        else:
            bits = digits if digits in ("x", "z") else format(int(digits), "b")
    except ValueError:
        raise Refusal(f"{text.strip()[:40]} is not a whole number", "Write it like 4'b0101 or 8'hff.") from None
    width = int(size) if size else max(32, len(bits))
    if not 0 < width <= limits.BUS_WIDTH:
        raise Refusal(f"a number cannot be {width:,} bits wide", f"The limit is {limits.BUS_WIDTH:,}.")
    return ("number", bits.rjust(width, bits[0] if bits[0] in "xz" else "0")[-width:], bool(signed) or not base)
