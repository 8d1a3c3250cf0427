"""A slow, tolerant reading of a VCD file's changes, for files that pywellen gives up on.

An odd statement is passed over only if it plainly belongs to a signal that is not wanted.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from debugger.system.errors import InputError

Recorded = tuple[list[int], list[str]]  # times, and the value from each

_LEVELS = "01xzuwhl-XZUWHL"
_TIME = re.compile(r"#([0-9]{1,20})")
_MARKS = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end")
_WORD = re.compile(r"[^ \t\n\r\f\v]+")


class _Odd(Exception):
    """The cause."""


def read_changes(
    lines: Iterable[tuple[int, str]], declared: Collection[str], widths: dict[str, int], path: str
) -> dict[str, Recorded]:
    """The changes of the codes in `widths`, from the numbered lines after the declarations."""
    recorded: dict[str, Recorded] = {code: ([], []) for code in widths}
    time, is_comment = 0, False
    for number, line in lines:
        words = _WORD.findall(line)
        try:
            rest = iter(words)
            for word in rest:
                if is_comment or word == "$comment":
                    is_comment = word != "$end"
                elif match := _TIME.fullmatch(word):
                    if int(match[1]) < time:
                        cause = f"time goes back from {time} to {match[1]}"
                        raise InputError(cause, "Keep one run in each file.", path, number)
                    time = int(match[1])
                elif word not in _MARKS:
                    value, code = _change(word, rest, words[-1], declared, widths)
                    if code in widths:
                        recorded[code][0].append(time)
                        recorded[code][1].append(_extended(value, widths[code]))
        except _Odd as odd:
            cause = f"the waveform is damaged ({line.strip()[:60]!r} {odd})"
            raise InputError(cause, "Correct the line, or record the waveform again.", path, number) from None
    return recorded


def _change(
    word: str, rest: Iterator[str], last: str, declared: Collection[str], wanted: Collection[str]
) -> tuple[str, str]:
    """The value and the code of the change that starts with `word`. Takes its other words from `rest`."""
    kind = word[0].lower()
    if kind in "#$":
        raise _Odd("is neither a time nor a change")
    if kind not in "brsp" and word[1:] in declared:
        return word[0], word[1:]
    code = next(rest, "")
    if code in declared and (kind not in "sp" or code == last or code not in wanted):
        return (word[1:] if kind == "b" else word if len(word) == 1 else "?"), code
    if kind in "bsp" and last in declared and last not in wanted:  # a value with spaces in it
        others = [code, *rest]
        if kind != "b" or not any(other in wanted or other[1:] in wanted for other in others[:-1]):
            return "", last
    raise _Odd("changes no declared signal")


def _extended(value: str, width: int) -> str:
    if not value or value.strip(_LEVELS) or value[:-width].strip("0" if value[0] == "0" else "xzXZ"):
        raise _Odd(f"gives no value of {width} bits")
    return value[-width:].rjust(width, "0" if value[0] == "1" else value[0])
