"""What a waveform character does to its signal in one tester cycle."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Mapping
from itertools import groupby
from typing import NamedTuple

from debugger.system.errors import InputError
from debugger.vectors.scan.stil_syntax import Statement

_DRIVES = {"D": "0", "ForceDown": "0", "U": "1", "ForceUp": "1"}
_DRIVES |= dict.fromkeys(("Z", "ForceOff", "N", "ForceUnknown"), "N")
_COMPARES = dict.fromkeys(("L", "l", "CompareLow", "CompareLowWindow"), "0")
_COMPARES |= dict.fromkeys(("H", "h", "CompareHigh", "CompareHighWindow"), "1")
_COMPARES |= dict.fromkeys(("T", "t", "CompareOff", "CompareOffWindow"), "T")
_NO_COMPARE = ("X", "x", "CompareUnknown")

_TERM = re.compile(r'((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:([munpf]?)s\b)?|"([^"]*)"|([A-Za-z_]\w*)')
_NANOSECONDS = {None: 1.0, "": 1e9, "m": 1e6, "u": 1e3, "n": 1.0, "p": 1e-3, "f": 1e-6}
_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_LONGEST_EXPRESSION = 200


class Waveform(NamedTuple):
    levels: str = "NN"  # outside and during its pulse, each 0, 1 or N; equal if it has none
    edge: float | None = None  # when the pulse starts, in nanoseconds
    expects: str = "N"  # 0, 1, T for high impedance, or N for no compare
    strobe: float = 0.0
    unsupported: str = ""  # why using it is refused
    drives: tuple[tuple[float, str], ...] = ()  # when it takes each level
    can_shift: bool = True  # it is a level or one pulse


def nanoseconds(expression: str, variables: Mapping[str, float]) -> float | None:
    """None unless it is arithmetic on numbers, times and known variables."""

    def number(term: re.Match[str]) -> str:
        return repr(float(term[1]) * _NANOSECONDS[term[2]] if term[1] else variables[term[3] or term[4]])

    def value(node: ast.expr) -> float:
        if isinstance(node, ast.BinOp):
            return _ARITHMETIC[type(node.op)](value(node.left), value(node.right))
        return float(ast.literal_eval(node))

    if len(expression) > _LONGEST_EXPRESSION:
        return None
    try:
        text = " ".join(_TERM.sub(number, expression.strip("'")).split())
        return value(ast.parse(text, mode="eval").body) if re.fullmatch(r"[-+*/(). \de]+", text) else None
    except (KeyError, SyntaxError, ValueError, TypeError, ArithmeticError):
        return None


def waveforms(statement: Statement, variables: Mapping[str, float], path: str) -> dict[str, Waveform]:
    """By character, from a statement such as `01 { '0ns' D/U; }`."""
    characters = statement.keyword
    events: list[list[tuple[float | None, str]]] = [[] for _ in characters]
    for event in statement.block:
        choices = "".join(event.words[1:]).split("/")
        if len(choices) not in (1, len(characters)):
            cause = f"{len(choices)} events are given for the {len(characters)} characters {characters[:40]}"
            raise InputError(cause, "Give one event, or one for each.", path, event.line)
        time = nanoseconds(event.keyword, variables)
        for place, own in enumerate(events):
            own.append((time, choices[place % len(choices)]))
    return dict(zip(characters, map(_waveform, events)))


def _waveform(events: list[tuple[float | None, str]]) -> Waveform:
    timed = [(time, event) for time, event in events if time is not None]
    if len(timed) < len(events):
        return Waveform(unsupported="has a time that cannot be worked out")
    if strange := [e for _, e in timed if e not in _DRIVES and e not in _COMPARES and e not in _NO_COMPARE]:
        return Waveform(unsupported=f"has the event {strange[0][:40]!r}, which is not modelled")
    timed.sort(key=lambda event: event[0])
    drives = [next(run) for _, run in groupby([(t, _DRIVES[e]) for t, e in timed if e in _DRIVES], lambda d: d[1])]
    compares = [(time, _COMPARES[event]) for time, event in timed if event in _COMPARES]
    if len({value for _, value in compares}) > 1:
        return Waveform(unsupported="compares with two values in one cycle")
    strobe, expects = compares[0] if compares else (0.0, "N")
    shape = "".join(level for _, level in drives)
    waveform = Waveform((shape[-1:] or "N") * 2, None, expects, strobe, drives=tuple(drives))
    if len(shape) < 2 or (len(shape) == 2 and "N" in shape):
        return waveform
    if shape in ("010", "101"):
        return waveform._replace(levels=shape[:2], edge=drives[1][0])
    if shape in ("10", "01") and drives[0][0] > 0:  # the level before the pulse is left to the last cycle
        return waveform._replace(levels=shape[::-1], edge=drives[0][0], drives=((0.0, shape[1]), *drives))
    return waveform._replace(edge=drives[1][0], can_shift=False)
