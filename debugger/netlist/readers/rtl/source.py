"""The design's files as slang parses them, and the way back from its locations to the user's text."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, dropwhile, islice
from typing import Any

import pyslang
from pyslang.ast import CompilationOptions
from pyslang.parsing import PreprocessorOptions, Token
from pyslang.syntax import SyntaxKind, SyntaxTree

from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.statements import Span
from debugger.system import limits
from debugger.system.collector import FreedLast
from debugger.system.errors import InputError
from debugger.system.files import read_text, suffix

Slang = Any  # an object of pyslang's: a syntax node, symbol, type, expression or statement
Place = tuple[str, int]  # a file and a line

# slang shows no symbol for a default disable, so it is parsed as a wire. Both texts have the same length.
DEFAULT_DISABLE = "gatehound_off"
_DEFAULT_DISABLE = re.compile(r"default(?<!\wdefault)[ \t]+disable[ \t]+iff\b")
_TRANSLATE_OFF = re.compile(
    r"(?://|/\*)\s*(?:synopsys|synthesis|pragma)\s+translate_off\b.*?translate_on\b(?:[ \t]*\*/)?", re.DOTALL
)
_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|("(?:\\.|[^"\\\n])*"|\\\S+)', re.DOTALL)
_HARMLESS = (pyslang.Diags.MisplacedTrailingSeparator,)  # errors to slang that leave the meaning plain


def descendants(syntax: Slang, *kinds: SyntaxKind) -> list[Slang]:
    """In the order of the text, the node itself included."""
    found: list[Slang] = []
    syntax.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def start_of(syntax: Slang) -> Slang:
    """After its attributes."""
    if not getattr(syntax, "attributes", None):
        return syntax.sourceRange.start
    last = syntax.attributes[len(syntax.attributes) - 1].getLastToken().location
    following = dropwhile(lambda token: token.location != last, tokens(syntax))
    return next(islice(following, 1, None)).location


def tokens(syntax: Slang) -> Iterator[Slang]:
    for child in syntax:
        if isinstance(child, Token):
            if child.rawText:
                yield child
        elif child is not None:
            yield from tokens(child)


def _neighbours(syntax: Slang) -> list[Slang]:
    """The tokens just before and just after it, where there are any."""
    before = after = None
    while syntax.parent is not None and (before is None or after is None):
        siblings = list(syntax.parent)
        place = next(place for place, each in enumerate(siblings) if each is syntax)
        if before is None:
            before = _last_token(siblings[:place])
        if after is None:
            after = next(tokens(siblings[place + 1 :]), None)
        syntax = syntax.parent
    return [token for token in (before, after) if token is not None]


def _last_token(children: list[Slang]) -> Slang | None:
    for child in reversed(children):
        token = child if child is None or isinstance(child, Token) else _last_token(list(child))
        if token is not None and token.rawText:
            return token
    return None


def _blanked(stretch: re.Match[str]) -> str:
    return re.sub(rb"[^\n]", b" ", stretch[0].encode()).decode()


def _too_many_steps(diagnostic: Slang) -> str:
    """slang's own words leave the limit out."""
    settings = CompilationOptions()
    if diagnostic.code == pyslang.Diags.MaxGenerateStepsExceeded:
        return f"this generate loop does not end within the limit of {settings.maxGenerateSteps:,} rounds"
    return f"this constant function does not end within the limit of {settings.maxConstexprSteps:,} steps"


class Source:
    """Offsets count bytes of `texts`, which are UTF-8 with `\\n` line ends whatever the files are."""

    def __init__(self, paths: Sequence[str], options: ReadOptions, must_parse: bool = True) -> None:
        self.paths, self.options = list(dict.fromkeys(paths)), options
        self.texts = {path: read_text(path).encode() for path in self.paths}
        self._names = {os.path.abspath(path): path for path in self.paths}  # by full path, as the user would write it
        self._owners = FreedLast()
        self._line_starts: dict[str, list[int]] = {}
        self._parse_with_includes(pyslang.LanguageVersion.v1800_2017)
        refusal = self._first_error()
        if refusal and all(suffix(path) not in (".sv", ".svh") for path in paths):
            # Plain Verilog may use SystemVerilog's keywords as names.
            self._parse_with_includes(pyslang.LanguageVersion.v1364_2005)
            second = self._first_error()
            refusal = second and max(refusal, second, key=self._progress)
        if refusal and must_parse:
            raise refusal

    def _progress(self, refusal: InputError) -> tuple[int, int]:
        return (self.paths.index(refusal.file) if refusal.file in self.paths else -1), refusal.line or 0

    def _parse_with_includes(self, language: Slang) -> None:
        """slang reads an included file raw. Where we would read it otherwise, it gets our text and starts again."""
        is_settled = False
        while not is_settled:
            self._parse(language)
            is_settled = True
            for include in self.tree.getIncludeDirectives():
                if not include.buffer:
                    continue
                full = self.manager.getRawFileName(include.buffer.id)  # as slang looks it up, with any `./`
                if full not in self._names:
                    near = os.path.relpath(full)
                    same = (path for path in self.texts if os.path.samefile(path, full))
                    path = self._names[full] = next(same, full if near.startswith("..") else near)
                    self.texts[path] = read_text(path).encode()
                    with open(full, "rb") as stream:
                        is_settled &= stream.read() == self._prepared(path).encode()

    def _prepared(self, path: str) -> str:
        """The text that slang gets. Every byte keeps its place."""
        text = self.texts[path].decode()
        if not self.options.as_simulated and "translate_off" in text:
            text = _TRANSLATE_OFF.sub(_blanked, text)
        return _DEFAULT_DISABLE.sub(lambda found: f"wire {DEFAULT_DISABLE}=".ljust(len(found[0])), text)

    def _parse(self, language: Slang) -> None:
        manager, settings = pyslang.SourceManager(), PreprocessorOptions()
        manager.setDisableProximatePaths(True)
        defines = [define.encode(errors="replace").decode() for define in self.options.defines]
        settings.predefines = defines if self.options.as_simulated else [*defines, "SYNTHESIS"]
        settings.maxIncludeDepth, settings.languageVersion = limits.INCLUDE_DEPTH, language
        settings.additionalIncludePaths = [os.path.abspath(folder) for folder in (*self.options.include_dirs, "")]
        buffers = {full: manager.assignText(full, self._prepared(path)) for full, path in self._names.items()}
        named = [buffers[full] for full in dict.fromkeys(map(os.path.abspath, self.paths))]
        self.manager = manager
        self.tree: Slang = SyntaxTree.fromBuffers(named, manager, pyslang.Bag([settings]))
        self._owners.append((self.tree, manager))
        self._files: dict[int, str | None] = {}  # by buffer
        self._spans: dict[Slang, Span | None] = {}

    def _first_error(self) -> InputError | None:
        for diagnostic in self.tree.diagnostics:
            if diagnostic.isError() and diagnostic.code not in _HARMLESS:
                return self.refusal(diagnostic)
        return None

    def refusal(self, diagnostic: Slang) -> InputError:
        cause = pyslang.DiagnosticEngine(self.manager).formatMessage(diagnostic)
        if not self.holds(diagnostic.location):
            return InputError(cause, "Check the macros given with -D.")
        if diagnostic.code in (pyslang.Diags.ConstEvalExceededMaxSteps, pyslang.Diags.MaxGenerateStepsExceeded):
            return self.error(
                diagnostic.location, _too_many_steps(diagnostic), "Check the condition that should end it."
            )
        is_missing = diagnostic.code == pyslang.Diags.CouldNotOpenIncludeFile
        remedy = "Give its folder with -I." if is_missing else "Correct the text there."
        return InputError(cause, remedy, *self.place(diagnostic.location))

    def _file_of(self, location: Slang) -> str | None:
        number = location.buffer.id
        if number not in self._files:
            is_file = bool(location) and self.manager.isFileLoc(location)
            self._files[number] = self._names.get(self.manager.getRawFileName(location.buffer)) if is_file else None
        return self._files[number]

    def holds(self, location: Slang) -> bool:
        """Whether it lies in the user's files, and not in text of ours."""
        return bool(location) and self._file_of(self.manager.getFullyExpandedLoc(location)) is not None

    def is_in_macro(self, location: Slang) -> bool:
        return self._file_of(location) is None

    def located(self, location: Slang, is_end: bool = False) -> tuple[str, int]:
        """The file and the offset. All that a macro gives starts where its use starts, and ends where that ends."""
        while (file := self._files.get(location.buffer.id) or self._file_of(location)) is None:
            if not location or not self.manager.isMacroLoc(location):
                return self.paths[0], 0
            use = self.manager.getExpansionRange(location)
            location = use.end if is_end else use.start
        return file, location.offset

    def line_at(self, file: str, offset: int) -> int:
        if file not in self._line_starts:
            lengths = (len(line) + 1 for line in self.texts[file].split(b"\n"))
            self._line_starts[file] = list(accumulate(lengths, initial=0))[:-1]
        return bisect_right(self._line_starts[file], offset)

    def place(self, location: Slang) -> Place:
        file, offset = self.located(location)
        return file, self.line_at(file, offset)

    def position(self, location: Slang) -> tuple[str, int, int]:
        """The file, the line, and the column in characters."""
        file, offset = self.located(location)
        return file, self.line_at(file, offset), len(self._lead(file, offset)) + 1

    def lead(self, location: Slang) -> str:
        """What stands before it on its line."""
        return self._lead(*self.located(location))

    def _lead(self, file: str, offset: int) -> str:
        text = self.texts[file]
        return text[text.rfind(b"\n", 0, offset) + 1 : offset].decode(errors="replace")

    def error(self, location: Slang, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, *self.place(location))

    def span(self, syntax: Slang) -> Span | None:
        """None unless the node is all that a stretch of one file gives."""
        if syntax not in self._spans:
            self._spans[syntax] = self._span(syntax)
        return self._spans[syntax]

    def _span(self, syntax: Slang) -> Span | None:
        whole = syntax.sourceRange
        first, last = whole.start, whole.end
        buffer = first.buffer.id
        if buffer == last.buffer.id and self._files.get(buffer) and not getattr(syntax, "attributes", None):
            return first.offset, last.offset
        (file, start), (last_file, end) = self.located(start_of(syntax)), self.located(last, True)
        is_in_macro = self.is_in_macro(first) or self.is_in_macro(last)
        if file != last_file or (is_in_macro and self._shares_a_macro(syntax, (start, end))):
            return None
        return start, end

    def _shares_a_macro(self, syntax: Slang, span: Span) -> bool:
        """Whether a token next to the node comes from its span too."""
        return any(span[0] <= self.located(token.location)[1] < span[1] for token in _neighbours(syntax))

    def token_span(self, token: Slang) -> Span | None:
        """None inside a macro."""
        location = token.location
        if self.is_in_macro(location):
            return None
        return location.offset, location.offset + len(token.rawText.encode())

    def shown(self, start: Slang, end: Slang) -> str:
        """The text between two locations as the user wrote it, on one line and without comments."""
        (file, first), (last_file, stop) = self.located(start), self.located(end, True)
        text = self.texts[file]
        stretch = (text[first:stop] if file == last_file else text[first:].partition(b"\n")[0]).decode(errors="replace")
        if "/" in stretch:
            stretch = _COMMENT_OR_STRING.sub(lambda found: found[1] or " ", stretch)
        return " ".join(stretch.split())

    def text_of(self, node: Slang) -> str:
        """Of a syntax node or an expression."""
        whole = node.sourceRange
        return self.shown(whole.start, whole.end)
