"""The design's files as plain trees whose nodes know their bytes, from slang's parser.

Nothing is elaborated, so this works on any text that parses, whether or not it describes a circuit.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import pyslang
from pyslang.parsing import PreprocessorOptions
from pyslang.parsing import Token as SlangToken
from pyslang.syntax import SyntaxTree

from debugger.netlist.readers.options import ReadOptions
from debugger.system import limits
from debugger.system.files import read_text, suffix

NAMES = ("IdentifierName", "IdentifierSelectName")
NUMBERS = ("IntegerLiteralExpression", "IntegerVectorExpression", "UnbasedUnsizedLiteralExpression")
_WRAPPERS = {"SimplePropertyExpr", "SimpleSequenceExpr", "ConditionalPredicate", "ConditionalPattern"}
_DEEPEST = 300  # levels of syntax; what lies deeper is not edited


class Token(NamedTuple):
    """The tokens that a macro gives all have the bytes of its use."""

    text: str
    start: int
    end: int


class Node:
    """`tokens` are its own, without those of its `nodes`."""

    __slots__ = ("end", "first", "kind", "nodes", "parent", "start", "tokens")

    def __init__(self, kind: str, items: Sequence[Node | Token]) -> None:
        self.kind = kind
        self.start: int = items[0].start
        self.end: int = items[-1].end
        self.first: Token = items[0] if isinstance(items[0], Token) else items[0].first
        self.nodes: list[Node] = [item for item in items if isinstance(item, Node)]
        self.tokens = [item for item in items if isinstance(item, Token)]
        self.parent: Node | None = None
        for node in self.nodes:
            node.parent = self

    @property
    def word(self) -> str:
        """Its first token: the name, for a name with or without selects."""
        return self.first.text

    def child(self, *kinds: str) -> Node | None:
        return next((node for node in self.nodes if node.kind in kinds), None)

    def children(self, *kinds: str) -> list[Node]:
        return [node for node in self.nodes if node.kind in kinds]

    def find(self, *kinds: str) -> Iterator[Node]:
        """In the order of the text, itself included; all nodes if no kind is given."""
        pending = [self]
        while pending:
            node = pending.pop()
            if not kinds or node.kind in kinds:
                yield node
            pending += reversed(node.nodes)

    def enclosing(self, *kinds: str) -> Node | None:
        node = self.parent
        while node is not None and node.kind not in kinds:
            node = node.parent
        return node

    def token(self, *texts: str) -> Token | None:
        return next((token for token in self.tokens if token.text in texts), None)

    def names(self) -> set[str]:
        return {name.word for name in self.find(*NAMES)}

    def holds(self, other: Node) -> bool:
        return self.start <= other.start and other.end <= self.end


class ParsedFiles:
    """`modules` holds each module that stands in one of the files, with that file."""

    def __init__(self, paths: Sequence[str], options: ReadOptions) -> None:
        texts = {path: read_text(path) for path in paths}
        self.texts = {path: text.encode() for path, text in texts.items()}
        self._tree = self._parse(texts, options, is_plain=False)
        # Plain Verilog may use SystemVerilog's keywords as names.
        if self._has_errors() and all(suffix(path) not in (".sv", ".svh") for path in paths):
            self._tree = self._parse(texts, options, is_plain=True)
        root = self._tree.root
        self.modules: list[tuple[str, Node]] = []
        for member in [root] if root.kind.name == "ModuleDeclaration" else root.members:
            if member.kind.name == "ModuleDeclaration":
                file = self._files.get(member.header.moduleKeyword.location.buffer.id)
                if file is not None and (node := self._convert(member, file, 0)) is not None:
                    self.modules.append((file, node))

    @cached_property
    def warnings(self) -> list[tuple[str, str, int]]:
        """What slang's elaboration finds odd: the name of each warning, with its file and line."""
        compilation, found = pyslang.ast.Compilation(), []
        compilation.addSyntaxTree(self._tree)
        for diagnostic in compilation.getAllDiagnostics():
            place = self._manager.getFullyExpandedLoc(diagnostic.location)
            if place.buffer.id in self._files:
                name = str(diagnostic.code).removeprefix("DiagCode(").removesuffix(")")
                file = self._files[place.buffer.id]
                found.append((name, file, self.texts[file].count(b"\n", 0, place.offset) + 1))
        return found

    def _parse(self, texts: dict[str, str], options: ReadOptions, is_plain: bool) -> Any:
        self._manager, settings = pyslang.SourceManager(), PreprocessorOptions()
        self._manager.setDisableProximatePaths(True)
        settings.predefines = [*options.defines] if options.as_simulated else [*options.defines, "SYNTHESIS"]
        settings.maxIncludeDepth = limits.INCLUDE_DEPTH
        settings.additionalIncludePaths = [os.path.abspath(folder) for folder in (*options.include_dirs, "")]
        if is_plain:
            settings.languageVersion = pyslang.LanguageVersion.v1364_2005
        buffers = [self._manager.assignText(_printable(path), text) for path, text in texts.items()]
        self._files = {buffer.id.id: path for buffer, path in zip(buffers, texts)}
        buffers = buffers or [self._manager.assignText("")]  # slang refuses an empty list
        return SyntaxTree.fromBuffers(buffers, self._manager, pyslang.Bag([settings]))

    def _has_errors(self) -> bool:
        return any(diagnostic.isError() for diagnostic in self._tree.diagnostics)

    def _convert(self, syntax: Any, file: str, depth: int) -> Node | None:
        """None if none of it stands in `file`, as with what is included."""
        kind = syntax.kind.name
        if kind == "AttributeInstance" or depth > _DEEPEST:
            return None
        items: list[Node | Token] = []
        for child in syntax:
            if child is not None:
                is_token = isinstance(child, SlangToken)
                item = self._token(child, file) if is_token else self._convert(child, file, depth + 1)
                if item is not None:
                    items.append(item)
        if kind in _WRAPPERS and len(items) == 1 and isinstance(items[0], Node):
            return items[0]
        return Node(kind, items) if items else None

    def _token(self, token: Any, file: str) -> Token | None:
        text, start = token.rawText, token.location
        if not text:
            return None
        end = start.offset + len(text.encode())
        while start.buffer.id not in self._files and self._manager.isMacroLoc(start):
            use = self._manager.getExpansionRange(start)
            start, end = use.start, use.end.offset
        return Token(text, start.offset, end) if self._files.get(start.buffer.id) == file else None


def _printable(path: str) -> str:
    """slang takes only names that are valid UTF-8."""
    return os.path.abspath(path).encode(errors="backslashreplace").decode()
