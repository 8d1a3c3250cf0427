"""Verilog files as slang's syntax tree, and insertions into their text.

A testbench need not elaborate in slang, and a design need not be one that our reader takes, so this stops at syntax and
passes over errors: the user's simulator is the judge of the text. Offsets are bytes of the files as they are on disk.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pyslang
from pyslang.parsing import PreprocessorOptions, Token, TokenKind
from pyslang.syntax import SyntaxKind, SyntaxNode, SyntaxTree

from debugger.system.collector import FreedLast
from debugger.system.files import read_bytes

Node = Any  # slang's `SyntaxNode`
Texts = Mapping[str, bytes]  # whole files, by real path

_ASCII = bytes(byte if 0 < byte < 128 else ord(" ") for byte in range(256))  # keeps each offset, in any encoding
_UNITS = ("ModuleDeclaration", "InterfaceDeclaration", "ProgramDeclaration", "PackageDeclaration", "UdpDeclaration")


class Span(NamedTuple):
    file: str
    start: int
    end: int


class Instance(NamedTuple):
    module: str
    name: str
    node: Node


@dataclass(eq=False)
class Module:
    """Also an interface, a program, a package or a primitive."""

    name: str
    file: str
    node: Node

    @property
    def kind(self) -> str:
        return str(self.node.kind.name)

    @cached_property
    def instances(self) -> list[Instance]:
        return [
            Instance(statement.type.valueText, node.decl.name.valueText if node.decl else "", node)
            for statement in find(self.node, "HierarchyInstantiation")
            for node in nodes_of(statement.instances)
        ]

    @property
    def has_ports(self) -> bool:
        if self.kind == "UdpDeclaration":
            return True
        ports = self.node.header.ports
        return ports is not None and bool(names_in(ports))


class Sources:
    def __init__(
        self, paths: Sequence[str], include_dirs: Sequence[str], defines: Sequence[str], patched: Texts | None = None
    ) -> None:
        self.paths = list(dict.fromkeys(map(os.path.realpath, paths)))
        self.include_dirs, self.defines = tuple(include_dirs), tuple(defines)
        self._contents = dict(patched or {})
        self._manager = pyslang.SourceManager()
        self._files: dict[Any, str] = {}
        buffers = {
            path: self._manager.assignText(path, self.content(path).translate(_ASCII).decode())
            for path in dict.fromkeys([*self.paths, *self._contents])
        }
        options = PreprocessorOptions()
        options.additionalIncludePaths, options.predefines = list(include_dirs), list(defines)
        self.tree: Any = SyntaxTree.fromBuffers([buffers[p] for p in self.paths], self._manager, pyslang.Bag([options]))
        self._owners = FreedLast()
        self._owners.append((self.tree, self._manager))
        self.modules: dict[str, Module] = {}
        for node in find(self.tree.root, *_UNITS):
            name = (node.name if node.kind.name == "UdpDeclaration" else node.header.name).valueText
            self.modules.setdefault(name, Module(name, self.span(node).file, node))

    def with_texts(self, patched: Texts) -> Sources:
        return Sources(self.paths, self.include_dirs, self.defines, patched) if patched else self

    def content(self, path: str) -> bytes:
        if path not in self._contents:
            self._contents[path] = read_bytes(path)
        return self._contents[path]

    @cached_property
    def includes(self) -> list[tuple[str, str]]:
        """Each including file, with the file that it includes."""
        found = [each for each in self.tree.getIncludeDirectives() if each.buffer]
        return [(self.span(each.syntax).file, self._file(each.buffer.id)) for each in found]

    def _file(self, buffer: Any) -> str:
        if buffer.id not in self._files:
            self._files[buffer.id] = os.path.realpath(self._manager.getFullPath(buffer))
        return self._files[buffer.id]

    def is_from_macro(self, token: Any) -> bool:
        return bool(self._manager.isMacroLoc(token.location))

    def token_span(self, token: Any) -> Span:
        """A token that a macro gives has the span of the macro's use."""
        start, end = token.range.start, token.range.end
        while self._manager.isMacroLoc(start):
            use = self._manager.getExpansionRange(start)
            start, end = use.start, use.end
        return Span(self._file(start.buffer), start.offset, end.offset)

    def span(self, node: Node) -> Span:
        first, last = self.token_span(node.getFirstToken()), self.token_span(node.getLastToken())
        return Span(first.file, first.start, last.end if last.file == first.file else first.end)

    def first_error(self) -> tuple[str, int] | None:
        """Its file and line."""
        for diagnostic in self.tree.diagnostics:
            if diagnostic.isError():
                place = self._manager.getFullyExpandedLoc(diagnostic.location)
                return self._file(place.buffer), self._manager.getLineNumber(place)
        return None


class Insertions:
    """Text to put before and after nodes. Lines keep their numbers. A macro's use is written out if need be."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._before: dict[tuple[int, int], str] = defaultdict(str)
        self._after: dict[tuple[int, int], str] = defaultdict(str)
        self._tokens: dict[tuple[int, int], Any] = {}

    def before(self, token: Any, text: str) -> None:
        self._tokens[_key(token)] = token
        self._before[_key(token)] += f" {text} "

    def after(self, token: Any, text: str) -> None:
        self._tokens[_key(token)] = token
        self._after[_key(token)] = f" {text} " + self._after[_key(token)]

    def ahead_of(self, statement: Node, text: str) -> None:
        """The two become one statement, so that an `if` or a loop around the old one governs both."""
        self.before(statement.getFirstToken(), f"begin {text}")
        self.after(statement.getLastToken(), "end")

    def among_members(self, module: Node, text: str) -> None:
        """As the first member, though after any `timeunit`, which must lead."""
        leading = [member for member in nodes_of(module.members) if member.kind.name == "TimeUnitsDeclaration"]
        self.after(leading[-1].getLastToken() if leading else module.header.semi, text)

    def texts(self) -> dict[str, bytes]:
        sources = self._sources
        pieces = {sources.token_span(token): [token] for token in self._tokens.values()}
        uses: dict[Span, list[Any]] = {span: [] for span, (token,) in pieces.items() if sources.is_from_macro(token)}
        if uses:
            for token in filter(sources.is_from_macro, tokens_of(sources.tree.root)):
                uses.get(sources.token_span(token), []).append(token)
        splices: dict[str, list[tuple[int, int, bytes]]] = defaultdict(list)
        for (file, start, end), tokens in (pieces | uses).items():
            text = "".join(map(self._written, tokens)).encode()
            splices[file].append((start, end, text + b"\n" * sources.content(file).count(b"\n", start, end)))
        return {file: spliced(sources.content(file), some) for file, some in splices.items()}

    def _written(self, token: Any) -> str:
        return self._before.get(_key(token), "") + _spelling(token) + self._after.get(_key(token), "")


def _key(token: Any) -> tuple[int, int]:
    return token.location.buffer.id, token.location.offset


def spliced(content: bytes, splices: Sequence[tuple[int, int, bytes]]) -> bytes:
    parts: list[bytes] = []
    done = 0
    for start, end, text in sorted(splices):
        parts += content[done:start], text
        done = end
    return b"".join([*parts, content[done:]])


def find(root: Node, *kinds: str) -> list[Node]:
    """In the order of the text, the root included."""
    found: list[Node] = []
    root.visit(lookup_table={getattr(SyntaxKind, kind): found.append for kind in kinds})
    return found


def nodes_of(items: Any) -> list[Node]:
    """Of a node or a list, without the commas and other tokens."""
    return [item for item in items if isinstance(item, SyntaxNode)]


def ancestors(node: Node) -> Iterator[Node]:
    while (node := node.parent) is not None:
        yield node


def tokens_of(node: Node) -> list[Any]:
    found: list[Any] = []
    node.visit(lambda item: found.append(item) if isinstance(item, Token) else None)
    return [token for token in found if not token.isMissing]


def _spelling(token: Any) -> str:
    try:
        text: str = token.rawText
    except UnicodeDecodeError:  # a string in an included file, in some code page
        text = '"?"'
    if text.startswith("\\"):
        text += " "
    return " " + text if token.trivia else text


def text_of(node: Node) -> str:
    """On one line, without comments, and with macros written out."""
    return "".join(map(_spelling, tokens_of(node))).lstrip()


def names_in(node: Node) -> frozenset[str]:
    return frozenset(token.valueText for token in tokens_of(node) if token.kind == TokenKind.Identifier)


def strings_in(node: Node) -> list[str]:
    """As they are written, without their quotes."""
    return [text_of(literal)[1:-1] for literal in find(node, "StringLiteralExpression")]


def system_calls(node: Node) -> set[str]:
    return {name.systemIdentifier.valueText for name in find(node, "SystemName")}


def bare(expression: Node) -> Node:
    """Without brackets, and without the nodes that slang wraps around a condition or an argument."""
    while True:
        kind = expression.kind.name
        if kind == "ParenthesizedExpression":
            expression = expression.expression
        elif kind in ("SimplePropertyExpr", "SimpleSequenceExpr", "ParenthesizedPropertyExpr", "ConditionalPattern"):
            expression = expression.expr
        elif kind == "ConditionalPredicate":
            expression = nodes_of(expression.conditions)[0]
        else:
            return expression
