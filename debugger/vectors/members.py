"""The members of structs and the words of arrays, which a waveform may give as variables of their own."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TypeVar

from debugger.netlist.statements import Signal
from debugger.vectors.dump import Variable
from debugger.vectors.names import split_select

Bit = TypeVar("Bit")

_INDEX = re.compile(r"[<(](-?\d+)[>)]")
_LEVEL = re.compile(r"[.\[][^.\[]+")


def spelled(*levels: str) -> str:
    """A path with dots between its levels and brackets around its indices, however the waveform wrote them."""
    return _INDEX.sub(r"[\1]", ".".join(filter(None, levels)).replace("/", "."))


def members_of(name: str, signal: Signal, bits: Sequence[Bit]) -> dict[str, Sequence[Bit]]:
    """By path, each member's share of `bits`. Both have the most significant first."""
    spans: dict[str, tuple[int, int]] = {}
    for leaf, low, width in signal.members:
        for level in _LEVEL.finditer(leaf):  # a waveform may stop at any depth
            start, stop = spans.get(leaf[: level.end()], (low, low + width))
            spans[leaf[: level.end()]] = min(start, low), max(stop, low + width)
    return {name + member: bits[len(bits) - stop : len(bits) - start] for member, (start, stop) in spans.items()}


def path_among(known: Mapping[str, Sequence[object]], path: str, width: int) -> str | None:
    """The entry that a variable of this width gives. Its path may end with its own range, as `lanes[1][3:0]` does."""
    whole, indices = split_select(path)
    spellings = [path, whole] if indices is not None and len(indices) == width else [path]
    return next((each for each in spellings if len(known.get(each, ())) == width), None)


def joined_words(words: Sequence[Variable], bits: Sequence[str], is_ascending: bool) -> dict[Variable, Sequence[str]]:
    """Each word's share of a bus, if they are `a[0]`, `a[1]` and so on and fill it. So a packed array is dumped."""
    by_index: dict[int, Variable] = {}
    for word in words:
        name, indices = split_select(spelled(word.name))
        if indices is not None and len(indices) == word.width:
            indices = split_select(name)[1]
        if indices is None or len(indices) > 1 or word.width * len(words) != len(bits):
            return {}
        by_index[indices[0]] = word
    if len(by_index) != len(words) or max(by_index) - min(by_index) != len(words) - 1:
        return {}
    ordered = [by_index[index] for index in sorted(by_index, reverse=not is_ascending)]
    return {word: bits[place * word.width : (place + 1) * word.width] for place, word in enumerate(ordered)}
