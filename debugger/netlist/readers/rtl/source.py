"""The design's files as one list of tokens and a syntax tree, from slang's preprocessor and parser."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyslang
from pyslang.parsing import PreprocessorOptions
from pyslang.parsing import Token as SlangToken
from pyslang.syntax import SyntaxTree

from debugger import limits
from debugger.errors import InputError
from debugger.files import read_text, suffix
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.rtl import skipped
from debugger.netlist.statements import Span

_WRAPPERS = {"SimplePropertyExpr", "SimpleSequenceExpr", "ConditionalPredicate", "ConditionalPattern"}
_DEEPEST = 300  # levels of syntax that the walks over the tree can take


class Token(NamedTuple):
    """The tokens that a macro gives all have the place of its use."""

    text: str
    file: str
    start: int
    end: int


class Node:
    """`items` are nodes and the numbers of tokens. The node's tokens are those from `first` up to `stop`."""

    __slots__ = ("first", "items", "kind", "nodes", "stop")

    def __init__(self, kind: str, items: list[Node | int], first: int, stop: int) -> None:
        self.kind, self.items, self.first, self.stop = kind, items, first, stop
        self.nodes = [item for item in items if isinstance(item, Node)]

    def children(self, *kinds: str) -> list[Node]:
        return [node for node in self.nodes if node.kind in kinds]

    def child(self, *kinds: str) -> Node | None:
        return next((node for node in self.nodes if node.kind in kinds), None)

    def find(self, *kinds: str) -> Iterator[Node]:
        """In the order of the text, itself included; all nodes if no kind is given."""
        pending = [self]
        while pending:
            node = pending.pop()
            if not kinds or node.kind in kinds:
                yield node
            pending += reversed(node.nodes)


class Source:
    def __init__(self, paths: Sequence[str], options: ReadOptions) -> None:
        self.tokens: list[Token] = []
        self.texts: dict[str, bytes] = {}
        self.attributes: dict[int, str] = {}  # by the token that follows
        self._line_starts: dict[str, list[int]] = {}
        self._paths = list(dict.fromkeys(paths))
        texts = [read_text(path) for path in self._paths]
        self.texts = {path: text.encode() for path, text in zip(self._paths, texts)}
        # Plain Verilog may use SystemVerilog's keywords as names, and many a .v file holds SystemVerilog.
        is_plain = all(suffix(path) not in (".sv", ".svh") for path in paths)
        self._has_directives = any("`" in text for text in texts)
        refusals = []
        for self.is_system_verilog in (False, True) if is_plain else (True,):
            tree = self._parse(texts, options)
            if (refusal := self._first_error(tree)) is None:
                self.tokens, self.attributes, self._guards = [], {}, skipped.SynthesisGuards()
                self.root = self._convert(tree.root, 0)
                if self.is_system_verilog or not self._calls_assert():
                    self.warnings = self._skipped_assertions(texts)
                    return
                continue
            refusals.append(refusal)
        raise max(refusals, key=lambda refusal: refusal[0])[1]

    def _skipped_assertions(self, texts: list[str]) -> list[str]:
        places = [self._located(self._manager.getFullyExpandedLoc(place)) for place in self._guards.assertions]
        warnings = [skipped.guard_warning(file, self.line_at(file, offset)) for file, offset in places]
        for path, text in zip(self._paths, texts):
            warnings += skipped.translate_off_warnings(path, text)
        return list(dict.fromkeys(warnings))

    def _calls_assert(self) -> bool:
        """To plain Verilog's grammar, an assertion is the call of a task."""
        calls = {self.word(statement.nodes[-1]) for statement in self.root.find("ExpressionStatement")}
        tasks = {self.word(name) for task in self.root.find("TaskDeclaration") for name in task.nodes[0].nodes}
        return not (calls - tasks).isdisjoint(("assert", "assume", "cover"))

    def _parse(self, texts: list[str], options: ReadOptions) -> Any:
        manager, settings = pyslang.SourceManager(), PreprocessorOptions()
        manager.setDisableProximatePaths(True)
        settings.predefines = [*options.defines, "SYNTHESIS"]
        settings.maxIncludeDepth = limits.INCLUDE_DEPTH
        settings.additionalIncludePaths = [os.path.abspath(folder) for folder in (*options.include_dirs, "")]
        if not self.is_system_verilog:
            settings.languageVersion = pyslang.LanguageVersion.v1364_2005
        blanked = map(skipped.without_translate_off, texts)
        buffers = [manager.assignText(os.path.abspath(path), text) for path, text in zip(self._paths, blanked)]
        self._manager, self._files = manager, {buffer.id.id: path for buffer, path in zip(buffers, self._paths)}
        self._carriage_returns: dict[int, list[int]] = {}
        return SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag([settings]))

    def _first_error(self, tree: Any) -> tuple[tuple[int, int], InputError] | None:
        """With how far the parser came."""
        engine = pyslang.DiagnosticEngine(self._manager)
        for diagnostic in tree.diagnostics:
            if diagnostic.isError():
                cause, place = engine.formatMessage(diagnostic), self._manager.getFullyExpandedLoc(diagnostic.location)
                if not self._manager.isFileLoc(place) or not os.path.isabs(self._manager.getFullPath(place.buffer)):
                    return (0, 0), InputError(cause, "Check the macros given with -D.")
                file, offset = self._located(place)
                remedy = "Give its folder with -I." if "No such file" in cause else "Correct the text there."
                return (place.buffer.id, offset), InputError(cause, remedy, file, self.line_at(file, offset))
        return None

    def _located(self, location: Any) -> tuple[str, int]:
        buffer, offset = location.buffer.id, location.offset
        if buffer not in self._files:
            full = str(self._manager.getFullPath(location.buffer))
            near = os.path.relpath(full)
            path = next((p for p in self._paths if os.path.abspath(p) == full), full if near.startswith("..") else near)
            self._files[buffer] = path
            self.texts.setdefault(path, read_text(path).encode())
            with open(full, "rb") as stream:  # as slang has read it
                self._carriage_returns[buffer] = [found.start() for found in re.finditer(rb"\r\n", stream.read())]
        return self._files[buffer], offset - bisect_right(self._carriage_returns.get(buffer, ()), offset - 1)

    def _add(self, token: Any) -> int:
        text, start = token.rawText, token.location
        if start.buffer.id in self._files or not self._manager.isMacroLoc(start):
            file, offset = self._located(start)
            self.tokens.append(Token(text, file, offset, offset + len(text.encode())))
        else:
            while self._manager.isMacroLoc(start):
                use = self._manager.getExpansionRange(start)
                start = use.start
            self.tokens.append(Token(text, *self._located(start), self._located(use.end)[1]))
        return len(self.tokens) - 1

    def _convert(self, syntax: Any, depth: int) -> Node:
        kind, first = syntax.kind.name, len(self.tokens)
        if depth > _DEEPEST:
            raise self.error(first - 1, f"the text nests more than {_DEEPEST} deep", "Split the statement.")
        items: list[Node | int] = []
        for child in syntax:
            if isinstance(child, SlangToken):
                if self._has_directives:
                    self._guards.pass_over(child)
                items += [self._add(child)] if child.rawText else []
            elif child is not None and child.kind.name == "AttributeInstance":
                self.attributes[len(self.tokens)] = str(child)
            elif child is not None:
                node = self._convert(child, depth + 1)
                items += [node] * (node.stop > node.first or node.kind == "EmptyPortConnection")
        if kind == "IntegerVectorExpression":
            pieces, self.tokens[first:] = self.tokens[first:], []
            self.tokens.append(pieces[0]._replace(text="".join(t.text for t in pieces), end=pieces[-1].end))
            items = [first]
        if kind in _WRAPPERS and len(items) == 1 and isinstance(items[0], Node):
            return items[0]
        return Node(kind, items, first, len(self.tokens))

    def line_at(self, file: str, offset: int) -> int:
        if file not in self._line_starts:
            self._line_starts[file] = [0, *(found.end() for found in re.finditer(rb"\n", self.texts[file]))]
        return bisect_right(self._line_starts[file], offset)

    def place(self, token: int) -> tuple[str, int]:
        _, file, start, _ = self.tokens[token]
        return file, self.line_at(file, start)

    def column(self, token: int) -> int:
        file, line = self.place(token)
        return self.tokens[token].start - self._line_starts[file][line - 1] + 1

    def error(self, token: int, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, *self.place(token))

    def word(self, token: Node | int) -> str:
        """A token, or a node's first, without an escaped name's backslash."""
        return self.tokens[token.first if isinstance(token, Node) else token].text.removeprefix("\\")

    def words(self, node: Node) -> list[str]:
        """The node's own tokens."""
        return [self.word(item) for item in node.items if isinstance(item, int)]

    def names(self, node: Node) -> set[str]:
        return set(map(self.word, node.find("IdentifierName", "IdentifierSelectName")))

    def span(self, first: int, stop: int) -> Span | None:
        """None unless these tokens are all that a stretch of one file gives."""
        head, tail = self.tokens[first], self.tokens[stop - 1]
        around = self.tokens[max(0, first - 1) : first] + self.tokens[stop : stop + 1]
        is_cut = any(token[1:] in (head[1:], tail[1:]) for token in around)
        return None if is_cut or head.file != tail.file else (head.start, tail.end)

    def shown(self, first: int, stop: int) -> str:
        """As the user wrote it, on one line and without comments."""
        pieces, last = [], None
        for token in self.tokens[first:stop]:
            if last is None or token[1:] != last[1:]:
                text = self.texts[token.file][token.start : token.end].decode(errors="replace")
                pieces.append(" " * (last is not None and last.end != token.start) + " ".join(text.split()))
            last = token
        return "".join(pieces)
