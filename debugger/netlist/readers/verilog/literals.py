"""Verilog numbers and strings."""

from __future__ import annotations

import re

from debugger.netlist.readers.verilog.syntax import Expression, Refusal, Unmodelled, hierarchical_name
from debugger.system import limits

_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}


def number(text: str) -> Expression:
    if re.fullmatch(r"'[01xzXZ]", text):
        return ("number", text[1].lower(), False, True)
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
    is_signed = bool(signed) or not base
    width = int(size) if size else max(32, len(bits) + (is_signed and base in (None, "d")))
    if not 0 < width <= limits.BUS_WIDTH:
        raise Refusal(f"a number cannot be {width:,} bits wide", f"The limit is {limits.BUS_WIDTH:,}.")
    is_open = bits[0] in "xz"
    return ("number", extended(bits, width, is_open)[-width:], is_signed, is_open and not size)


def integer(value: int) -> Expression:
    return ("number", format(value % (1 << 32), "032b"), True, False)


def extended(bits: str, width: int, repeats_first: bool) -> str:
    return bits.rjust(width, bits[0] if repeats_first and bits else "0")


def as_number(expression: Expression) -> Expression:
    """A string counts as eight bits a character. Refuses what has no bits, and leaves all else as it is."""
    kind = expression[0]
    if kind == "string":
        codes = re.sub(rb"\\([0-7]{1,3}|.)", _character, expression[1].encode()) or b"\0"
        return ("number", "".join(format(code, "08b") for code in codes), False, False)
    if kind == "unknown":
        raise expression[1]
    if kind == "path":
        raise hierarchical_name()
    return expression


def real(text: str) -> Expression:
    return ("unknown", Unmodelled(f"logic depends on the real number {text.strip()[:40]}", "Write a whole number."))


def _character(escape: re.Match[bytes]) -> bytes:
    if escape[1][:1] in b"01234567":
        return bytes([int(escape[1], 8) & 255])
    return {b"n": b"\n", b"t": b"\t"}.get(escape[1], escape[1])
