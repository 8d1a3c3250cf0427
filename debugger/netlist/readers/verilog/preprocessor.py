"""Comments, attributes and compiler directives, removed in a way that lets each line be traced to its file."""

from __future__ import annotations

import os
import re
from bisect import bisect_right

from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog.syntax import closing, split_list
from debugger.system import limits
from debugger.system.errors import InputError, UnsynthesisableVerilog
from debugger.system.files import read_text

_KEPT = r'\\\S+|"(?:\\.|[^"\\\n])*"'
_NOISE = rf'{_KEPT}|//[^\n]*|/\*.*?(?:\*/|\Z)|\(\*(?!\s*\))(?:"[^"\n]*"|[^";])*?\*\)'
_LEADING_ATTRIBUTE = re.compile(r"""\n[ \t]*+\(\* (?:src = "[ !#-~]*+" |[\w =']++(?:"[ !#-~]*+" |))\*\)""", re.ASCII)
_LINE_END = re.compile(r"\n(?<!\\\n)")  # not one over which a string goes on
_PIECE = 1 << 16
_DIRECTIVE = rf"{_KEPT}|`(\w+)"
_TO_LINE_END = {"timescale", "default_nettype", "line", "pragma", "begin_keywords", "uselib"}
_BARE = {"resetall", "nounconnected_drive", "end_keywords", "protect", "endprotect", "suppress_faults", "accelerate"}
_BARE |= {"nosuppress_faults", "enable_portfaults", "disable_portfaults", "noaccelerate"}
_BARE |= {f"delay_mode_{mode}" for mode in ("path", "zero", "unit", "distributed")}
_EXPANSIONS = 500_000


class Source:
    """The text of all files. Its lines are numbered through, from 1."""

    def __init__(self) -> None:
        self.text = ""
        self.files: list[str] = []
        self.starts: list[int] = []  # the first line of each stretch that comes from one file
        self.origins: list[tuple[str, int]] = []
        self.is_from_xilinx = False
        self.cell_bounds: list[int] = []  # lines at which `celldefine turns on, off, on, ...

    def place(self, line: int) -> tuple[str, int]:
        stretch = bisect_right(self.starts, line) - 1
        file, first = self.origins[stretch]
        return file, first + line - self.starts[stretch]

    def error(self, cause: str, remedy: str, line: int) -> InputError:
        return InputError(cause, remedy, *self.place(line))


def _without_noise(text: str, path: str) -> str:
    """Goes by pieces of whole lines, most of which hold no noise, or only attributes that start a line."""
    if "/" not in text and "*" not in text:
        return text
    kept, start, noise = [], 0, re.compile(_NOISE, re.DOTALL)
    while start < len(text):
        cut = _LINE_END.search(text, start + _PIECE)
        end = cut.start() if cut else len(text)
        piece = text[start:end]
        if "*" in piece:
            piece = _LEADING_ATTRIBUTE.sub("\n", piece)
        if "*" not in piece and ("/" not in piece or "//" not in piece):
            kept.append(piece)
            start = end
            continue
        for match in noise.finditer(text, start):
            found = match[0]
            if found.startswith("/*") and not found[2:].endswith("*/"):
                line = text.count("\n", 0, match.start()) + 1
                raise InputError("this comment is never closed", "End it with */.", path, line)
            if match.start() >= end:
                end = max(end, text.rfind("\n", end, match.start()))
                break
            if found[0] not in '\\"':
                kept += text[start : match.start()], " " + "\n" * found.count("\n")
                start = match.end()
            end = max(end, match.end())
        else:
            end = len(text)
        kept.append(text[start:end])
        start = end
    return "".join(kept)


def preprocess(paths: list[str], options: ReadOptions) -> Source:
    reader = _Preprocessor(options)
    for path in paths:
        reader.read(path, 0)
    del reader.pieces[-1:]  # the line end after the last file; a lone piece then needs no copy
    reader.source.text = "".join(reader.pieces)
    return reader.source


class _Preprocessor:
    def __init__(self, options: ReadOptions) -> None:
        self.options, self.source = options, Source()
        self.pieces: list[str] = []
        self.line = 1
        self.macros: dict[str, tuple[list[str] | None, str]] = {}
        for define in options.defines:
            name, has_value, value = define.partition("=")
            self.macros[name] = (None, value if has_value else "1")
        self.added = self.expansions = 0
        self.conditions: list[tuple[bool, bool]] = []  # whether this branch is read, and whether one has been

    @property
    def is_active(self) -> bool:
        return all(reading for reading, _ in self.conditions)

    def error(self, cause: str, remedy: str) -> InputError:
        return self.source.error(cause, remedy, self.line)

    def read(self, path: str, depth: int) -> None:
        text = read_text(path)
        self.source.is_from_xilinx |= "Xilinx" in text
        text = _without_noise(text, path)
        if depth:
            self._count(len(text), 100)
        if path not in self.source.files:
            self.source.files.append(path)
        self._start_stretch(path, 1)
        open_conditions = len(self.conditions)
        self._scan(text, depth, 0)
        if len(self.conditions) > open_conditions:
            raise self.error("an `ifdef is still open at the end of the file", "Add the `endif.")
        self._emit("\n")

    def _start_stretch(self, path: str, line: int) -> None:
        self.source.starts.append(self.line)
        self.source.origins.append((path, line))

    def _count(self, size: int, expansions: int) -> None:
        self.added += size
        self.expansions += expansions
        if self.added > limits.EXPANDED_BYTES or self.expansions > _EXPANSIONS:
            raise self.error("macros and includes expand beyond the limit", "Look for ones that multiply each other.")

    def _emit(self, text: str) -> None:
        lines = text.count("\n")
        self.pieces.append(text if self.is_active else "\n" * lines)
        self.line += lines

    def _scan(self, text: str, depth: int, nesting: int) -> None:
        done = position = 0
        while "`" in text and (match := re.compile(_DIRECTIVE).search(text, position)):
            position = match.end()
            if match[1]:
                self._emit(text[done : match.start()])
                position = done = self._directive(match[1], text, position, depth, nesting)
                self._emit("\n" * text.count("\n", match.end(), done))
        self._emit(text[done:])

    def _expect(self, pattern: str, text: str, position: int, what: str) -> re.Match[str]:
        match = re.compile(pattern).match(text, position)
        if match is None:
            raise self.error(f"this directive lacks {what}", "Add it on the same line.")
        return match

    def _directive(self, word: str, text: str, position: int, depth: int, nesting: int) -> int:
        """Carry it out, and return where it ends."""
        if word in ("ifdef", "ifndef", "elsif", "else", "endif"):
            return self._condition(word, text, position)
        if word == "define":
            match = self._expect(r"[ \t]+(\w+)(?:\(([^)]*)\))?((?:\\\n|[^\n])*)", text, position, "a name")
            if self.is_active:
                formals = None if match[2] is None else [part.strip() for part in match[2].split(",") if part.strip()]
                self.macros[match[1]] = (
                    formals,
                    match[3].replace("\\\n", " ").strip(" \t") + (" " if "\\" in match[3] else ""),
                )
            return match.end()
        if not self.is_active or word in _BARE:
            return position
        if word in _TO_LINE_END:
            return self._expect(r"[^\n`]*", text, position, "").end()
        if word == "unconnected_drive":
            cause, remedy = "`unconnected_drive gives open ports a value", "Connect them, or declare them tri0 or tri1."
            raise UnsynthesisableVerilog(cause, remedy, *self.source.place(self.line))
        if word == "undefineall":
            self.macros.clear()
            return position
        if word == "undef":
            match = self._expect(r"[ \t]+(\w+)", text, position, "a name")
            self.macros.pop(match[1], None)
            return match.end()
        if word == "include":
            match = self._expect(r'\s*"([^"\n]+)"', text, position, "a file name in quotes")
            self._include(match[1], depth)
            return match.end()
        if word in ("celldefine", "endcelldefine"):
            if len(self.source.cell_bounds) % 2 == (word == "endcelldefine"):
                place = self.source.place(self.line)
                self._emit("\n")  # so that modules on either side of it never share a line
                self._start_stretch(*place)
                self.source.cell_bounds.append(self.line)
            return position
        return self._expand(word, text, position, depth, nesting)

    def _condition(self, word: str, text: str, position: int) -> int:
        holds = taken = False
        if word not in ("else", "endif"):
            match = self._expect(r"\s+(\w+)", text, position, "a name")
            holds, position = (match[1] in self.macros) != (word == "ifndef"), match.end()
        if not word.startswith("if"):
            if not self.conditions:
                raise self.error(f"`{word} has no `ifdef", "Remove it, or add the `ifdef.")
            _, taken = self.conditions.pop()
        if len(self.conditions) > limits.NESTING:
            raise self.error(f"`ifdef is nested more than {limits.NESTING} deep", "Close some with `endif.")
        if word != "endif":
            reading = not taken and (holds or word == "else")
            self.conditions.append((reading, taken or reading))
        return position

    def _include(self, name: str, depth: int) -> None:
        here, line = self.source.place(self.line)
        if depth >= limits.INCLUDE_DEPTH:
            raise self.error(f"includes nest more than {limits.INCLUDE_DEPTH} deep", "Does the file include itself?")
        for folder in (os.path.dirname(here), *self.options.include_dirs, ""):
            if os.path.isfile(path := os.path.join(folder, name)):
                self._emit("\n")
                self.read(path, depth + 1)
                self._start_stretch(here, line)
                return
        raise self.error(f"cannot find the include file {name}", "Give its folder with -I.")

    def _expand(self, name: str, text: str, position: int, depth: int, nesting: int) -> int:
        if name not in self.macros:
            raise self.error(f"macro `{name} is not defined", f"Define it, or pass -D {name}=VALUE.")
        if nesting >= limits.MACRO_DEPTH:
            raise self.error(f"macro `{name} nests more than {limits.MACRO_DEPTH} deep", "Does it use itself?")
        formals, body = self.macros[name]
        if formals is not None:
            start = self._expect(r"\s*\(", text, position, "its arguments").end()
            position = closing(text, start - 1)
            actuals = split_list(text[start : position - 1].replace("\n", " ")) if position else []
            names, defaults = [f.partition("=")[0].strip() for f in formals], [f.partition("=")[2] for f in formals]
            if all(defaults[len(actuals) :]):
                actuals += [""] * (len(formals) - len(actuals))
            if not position or len(actuals) != max(1, len(formals)):
                raise self.error(f"macro `{name} takes {len(formals)} arguments", "Give that many, in brackets.")
            formals, actuals = names, [given if given.strip() else usual for given, usual in zip(actuals, defaults)]
            values = {
                formal: actual.strip() + (" " if "\\" in actual else "") for formal, actual in zip(formals, actuals)
            }
            self._count(sum(body.count(formal) * len(value) for formal, value in values.items()), 0)
            body = re.sub(r"\w+", lambda word: values.get(word[0], word[0]), body)
        self._count(len(body), 1)
        self._scan(body.replace("``", ""), depth, nesting + 1)
        return position
