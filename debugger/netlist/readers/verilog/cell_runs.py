"""The bulk lane for cells: runs of instances with one plain net on each named pin, as synthesis tools write them."""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, count, repeat
from typing import NamedTuple

_NAME = r"[A-Za-z_][A-Za-z0-9_$]*+"
_ESCAPED = r"\\[!#-'*-:<-~]++\s"  # without the brackets and `;` at which a run is cut
_INDEX = r"\[[0-9]{1,9}+\]"
_NET = rf"(?:{_NAME}\)|\s*+(?:(?:{_NAME}|{_ESCAPED})\s*+(?:{_INDEX}|)|1'[bhd][01x])\s*+\)| ?\))"
_PIN = rf"\s*+\.{_NAME}\s*+\({_NET}\s*+"
_INSTANCE = re.compile(
    rf"\s*+({_NAME})\s++({_NAME}|{_ESCAPED})\s*+\(((?:{_PIN}(?:,(?!\s*+\))|(?=\))))*+)\s*+\)\s*+;|.++",
    re.ASCII | re.DOTALL,
)
_NETS = re.compile(rf"(?:{_NET})*+", re.ASCII)
_PINS = re.compile(rf"\.({_NAME})\s*+(!?)")
_PIECE = 1 << 16  # characters that are cut at once, which keeps them in the processor's cache
_COMPILED_PIECE = 1 << 21
_WORTH_NUMBA = 12_000_000  # characters; fewer are read in less time than loading it takes


class Shape(NamedTuple):
    """What many instances share."""

    kind: str
    pins: tuple[tuple[str, bool], ...]  # each with whether it is connected


class CellRun:
    """Instances by column. `terminals` has an index into `words` for each connected pin of each instance."""

    def __init__(self) -> None:
        self.shapes: list[Shape] = []
        self.shape_ids = array("q")
        self.names: list[str] = []
        self.lines = array("q")
        self.terminals = array("q")
        self.words: defaultdict[str, int] = defaultdict(count().__next__)  # the text between a pin's brackets
        self._outlines: dict[tuple[str, str], int] = {}
        self._shape_ids: dict[Shape, int] = {}

    def shape_id(self, kind: str, outline: str) -> int:
        """`outline` is a list of pins without their brackets and nets, and with `!` after the open ones."""
        if (kind, outline) not in self._outlines:
            shape = Shape(kind, tuple([(pin, not is_open) for pin, is_open in _PINS.findall(outline)]))
            self._outlines[kind, outline] = self._shape_ids.setdefault(shape, len(self.shapes))
            if len(self._shape_ids) > len(self.shapes):
                self.shapes.append(shape)
        return self._outlines[kind, outline]

    def read(self, text: str, position: int, line: int, is_kind: Callable[[str], bool]) -> tuple[int, int]:
        """Add the instances that follow `position`, where a statement may start. Returns their end and its line."""
        while matches := _leading_instances(text, position, is_kind):
            kinds, names, bodies = zip(*map(re.Match.groups, matches))
            starts = [position, *map(re.Match.start, matches, repeat(1))]
            lines = list(accumulate(map(text.count, repeat("\n"), starts, starts[1:]), initial=line))
            self.lines.fromlist(lines[1:])
            self.names += [name[1:-1] if name[0] == "\\" else name for name in names]
            parts = ";".join(bodies).replace("( )", "!").replace("()", "!").replace(")", "(").split("(")
            self.terminals.fromlist(list(map(self.words.__getitem__, parts[1::2])))
            outlines = list(zip(kinds, "".join(parts[::2]).split(";")))
            known = {outline: self.shape_id(*outline) for outline in dict.fromkeys(outlines)}
            self.shape_ids.fromlist(list(map(known.__getitem__, outlines)))
            position = matches[-1].end()
            line = lines[-1] + text.count("\n", starts[-1], position)
            size = position - starts[0]
            if size > _PIECE // 2 and len(text) > _WORTH_NUMBA:
                while reached := self._read_compiled(text[position : position + size], line, is_kind):
                    position, line, size = position + reached[0], reached[1], min(2 * size, _COMPILED_PIECE)
        return position, line

    def _read_compiled(self, text: str, line: int, is_kind: Callable[[str], bool]) -> tuple[int, int] | None:
        """Like `read`, from the start of the text. Adds nothing unless all that the scanner cuts is plain."""
        import numpy as np

        from debugger.netlist.readers.verilog.cell_scanner import cut_instances

        cut = cut_instances(text)
        if not cut.end or not _NETS.fullmatch(cut.words):
            return None
        shapes = []
        for outline in cut.outlines:
            match = _INSTANCE.fullmatch(outline.replace("(", " name(", 1) + ");")
            if match is None or match[1] is None or not is_kind(match[1]):
                return None
            shapes.append((match[1], match[3].replace("(n)", "").replace("()", "!")))
        shape_ids = np.array([self.shape_id(*shape) for shape in shapes], np.int64)
        word_ids = np.fromiter(map(self.words.__getitem__, cut.words.split(")")[:-1]), np.int64)
        self.names += cut.names
        self.lines.frombytes((cut.lines + line).tobytes())
        self.shape_ids.frombytes(shape_ids[cut.outline_ids].tobytes())
        self.terminals.frombytes(word_ids[cut.terminals].tobytes())
        return cut.end, line + cut.end_line

    def connections(self, first: int, end: int, terminal: int) -> Iterator[tuple[int, list[tuple[str, int | None]]]]:
        """Each instance of a range that starts at this terminal, with the word on each of its pins."""
        terminals = map(self.terminals.__getitem__, count(terminal))
        for index in range(first, end):
            pins = self.shapes[self.shape_ids[index]].pins
            yield index, [(pin, next(terminals) if is_connected else None) for pin, is_connected in pins]


def _leading_instances(text: str, position: int, is_kind: Callable[[str], bool]) -> list[re.Match[str]]:
    matches = []
    for match in _INSTANCE.finditer(text, position, position + _PIECE):
        if match[1] is None or not is_kind(match[1]):
            break
        matches.append(match)
    return matches
