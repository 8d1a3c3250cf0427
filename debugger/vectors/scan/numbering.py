"""Patterns' numbers. TetraMAX counts all in labels; Tessent counts its chain tests apart, in annotations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from debugger.vectors.scan.patterns import Number

_LABEL = re.compile(r"pattern[ _:]*(\d{1,12})\b", re.IGNORECASE | re.ASCII)
_NOTE = re.compile(r"\s*(chain[ _]*(?:test[ _]*)?)?pattern[ _:#=]*(\d{1,12})\b", re.IGNORECASE | re.ASCII)
_SECTION = re.compile(r"\s*(begin|end)[ _]+(chain|scan)[ _]+test", re.IGNORECASE)
_CHAIN_BLOCK = re.compile(r"_*chain_?test_*", re.IGNORECASE)


class Marks(NamedTuple):
    """The last label and the last annotation that gave a number."""

    label: int | None = None
    note: Number | None = None
    in_chain_test: bool = False

    def in_block(self, name: str) -> Marks:
        return self._replace(in_chain_test=bool(_CHAIN_BLOCK.fullmatch(name)))

    def after_label(self, text: str) -> Marks:
        found = _LABEL.match(text)
        return self._replace(label=int(found[1])) if found else self.after_note(text)

    def after_note(self, text: str) -> Marks:
        if found := _SECTION.match(text):
            return self._replace(in_chain_test=found[1].lower() == "begin" and found[2].lower() == "chain")
        if found := _NOTE.match(text):
            return self._replace(note=Number(int(found[2]), bool(found[1]) or self.in_chain_test))
        return self

    @property
    def is_numbered(self) -> bool:
        return self.label is not None or self.note is not None


def label_numbers(marks: Sequence[Marks]) -> list[int]:
    """By load. They count from 0 unless the labels number them all. The loads of one pattern share its number."""
    groups = [(label, len(list(loads))) for label, loads in groupby(mark.label for mark in marks)]
    labels = [label for label, _ in groups if label is not None]
    if len(set(labels)) < len(groups) or len(groups) == 1 < len(marks):
        return list(range(len(marks)))
    numbers: list[int] = []
    for label, (_, loads), following in zip(labels, groups, [*labels[1:], None]):
        numbers += range(label, label + loads) if following == label + loads else [label] * loads
    return numbers


def tessent_numbers(marks: Sequence[Marks]) -> list[Number] | None:
    """By load, if the file has annotations or a section of chain tests."""
    if not any(mark.note or mark.in_chain_test for mark in marks):
        return None
    numbers: list[Number] = []
    latest = {False: -1, True: -1}
    for mark in marks:
        number = mark.note or Number(latest[mark.in_chain_test] + 1, mark.in_chain_test)
        if mark.in_chain_test and not number.is_chain_test:  # numbered before the section began
            number = Number(latest[True] + 1, True)
        latest[number.is_chain_test] = number.value
        numbers.append(number)
    return numbers
