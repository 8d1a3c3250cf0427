"""The source at the selected gate's line."""

from __future__ import annotations

import os
import re

from debugger.system.files import suffix
from tui.panes.base import Pane
from tui.spans import Line, Span, slide
from tui.state.selection import Selection
from tui.work import jobs

_KEYWORDS = (
    "always|always_ff|and|assign|begin|buf|bufif0|bufif1|case|dff|else|end|endcase|endgenerate|endmodule|for|generate|"
    "genvar|if|initial|inout|input|localparam|module|nand|negedge|nor|not|notif0|notif1|or|output|parameter|posedge|"
    "reg|supply0|supply1|tri|wire|xnor|xor"
)
_REST = r"""(?P<string>"[^"]*")|(?P<number>\d*'[sS]?[bodhBODH][\w?]+|\d+\b)|[\w$]+"""
_VERILOG = re.compile(rf"(?P<comment>//.*|/\*.*?(?:\*/|$))|\\\S+|(?P<keyword>`\w+|(?:{_KEYWORDS})\b)|{_REST}")
_OTHER = re.compile(rf"(?P<comment>#.*)|(?P<keyword>^\.\w+|(?i:{_KEYWORDS}|buff)(?=\s*\())|{_REST}")


def highlighted(text: str, file: str, starts_in_comment: bool) -> Line:
    line: Line = []
    position = 0
    if starts_in_comment:
        position = text.find("*/") + 2 if "*/" in text else len(text)
        line.append((text[:position], "comment"))
    tokens = _OTHER if suffix(file) in (".bench", ".blif", ".aag", ".csv") else _VERILOG
    for match in tokens.finditer(text, position):
        if match.lastgroup:
            line += [(text[position : match.start()], ""), (match[0], match.lastgroup)]
            position = match.end()
    return [*line, (text[position:], "")]


class SourcePane(Pane):
    TITLE = "Source"
    ABOUT = "The file that holds the selected gate or instance. A dot marks the line of a gate in another candidate."

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.place: tuple[str, int] | None = None
        self._excerpt: jobs.Excerpt | None = None
        self._gates: dict[int, list[str]] = {}  # by line
        self._built: object = None
        self._height = 0

    def prepare(self) -> list[Line] | None:
        session, place = self.session, self.selection.place()
        if place is None and (self.place is None or not session.places.is_busy):
            self.place = None
            return self.message("Select a gate to see its source.") if session.responses else self.waiting(None, "")
        if place is not None and place != self.place:
            self.place, self.cursor, self.pan = place, place[1] - 1, 0
            self.top = max(0, self.cursor - self.rows // 2)
        if self.rows != self._height:
            self._height, self.top = self.rows, max(0, self.cursor - self.rows // 2)
        assert self.place is not None
        file = self.place[0]
        if any(session.inputs.locate(phrase).startswith(f"{file} ") for phrase in session.outdated):
            return self.waiting(None, "")
        answer = session.excerpts.want(None, jobs.excerpt, file, (self.top + self.rows // 2) // jobs.PAGE)
        self._excerpt = answer.value or self._excerpt
        if answer.trouble or self._excerpt is None or self._excerpt.file != file:
            return self.waiting(answer, "Reading the source")
        if (file, session.listing) != self._built:
            self._built, self._gates = (file, session.listing), {}
            if session.result:
                for name, gate in session.result.gates.items():
                    if session.inputs.locate(gate.file) == file:
                        self._gates.setdefault(gate.line, []).append(name)
        self.count = self._excerpt.total
        self.caption = f"{os.path.basename(file)}:{min(self.cursor + 1, self.count)}"
        return None

    def update(self) -> None:
        top = self.top
        super().update()
        if self.count and self.top // jobs.PAGE != top // jobs.PAGE:
            self.session.changed()  # following the cursor led to another page

    def _mark(self, number: int) -> Span:
        marks = [mark for mark in map(self.mark_of, self._gates.get(number, [])[:50]) if mark[1]]
        return max(marks, key=lambda mark: mark[1]) if marks else ("• " if number in self._gates else "  ", "dim")

    def row(self, index: int) -> Line:
        assert self._excerpt is not None
        file, total, first, lines, commented = self._excerpt
        gutter = [(f"{index + 1:>{len(str(total))}} ", "faint"), self._mark(index + 1)]
        text = lines[index - first] if 0 <= index - first < len(lines) else ""
        return gutter + slide(highlighted(text, file, index in commented), self.pan, self.columns - len(str(total)) - 3)

    def moved(self) -> None:
        gates = self._gates.get(self.cursor + 1)
        if gates and self.place and self.selection.name not in gates:
            self.selection.name, self.place = gates[0], (self.place[0], self.cursor + 1)
