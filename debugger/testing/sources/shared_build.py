"""Many edits in one build, for simulators that take seconds to compile (the mutant schemata of mutation testing).

Where an edit stays within a statement or the right side of an `assign`, the text holds both forms, and a number that
the run reads from a file chooses between them. An edit of a declaration, an event list or an instance needs its own
build. The choice can widen an expression, so a pass counts only once the plain text has passed too.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyslang.syntax import SyntaxTree

from debugger.system.wrapping import common_length
from debugger.testing.running.runner import CHOICE_PATH
from debugger.testing.sources.syntax import Sources, Span, Texts, ancestors, find, spliced

_CHOICE = "gatehound_choice"
_READ_CHOICE = (
    f' function automatic integer gatehound_read(); integer f, n; f = $fopen("{CHOICE_PATH}", "r"); '
    f'if ($fscanf(f, "%d", n) != 1) n = 0; $fclose(f); return n; endfunction integer {_CHOICE} = gatehound_read(); '
)
_STATEMENTS = ("ExpressionStatement", "ConditionalStatement", "CaseStatement", "SequentialBlockStatement")
_NAMED_BLOCK = re.compile(rb"\bbegin\s*:")
_ASSIGNMENT = re.compile(rb"(\w+)\s*(?:\[[^;=]*\]\s*)?(<?=)(?!=)")


class Site(NamedTuple):
    span: Span
    is_statement: bool
    module: str


class Variant(NamedTuple):
    site: Site
    text: bytes


class SharedBuild:
    def __init__(self, sources: Sources, modules: Sequence[str]) -> None:
        self._sources = sources
        self._sites: dict[str, list[Site]] = defaultdict(list)
        for name in modules:
            for site in _sites_of(sources, name):
                self._sites[site.span.file].append(site)
        for sites in self._sites.values():
            sites.sort(key=lambda site: site.span.end - site.span.start)

    def variant(self, texts: Texts) -> Variant | None:
        """The edit as another text for the smallest site that holds all of it, if there is one."""
        changed = [(file, new) for file, new in texts.items() if new != self._sources.content(file)]
        if len(changed) != 1:
            return None
        ((file, new),) = changed
        old = self._sources.content(file)
        start = common_length(old, new)
        end = len(old) - common_length(old[start:][::-1], new[start:][::-1])
        for site in self._sites[file]:
            if site.span.start <= start and end <= site.span.end:
                text = new[site.span.start : site.span.end + len(new) - len(old)]
                if _can_stand_beside(old[site.span.start : site.span.end], text, site.is_statement):
                    return Variant(site, text)
        return None

    def texts(self, variants: Mapping[int, Variant]) -> dict[str, bytes]:
        """With each variant under its number, which is above 0."""
        by_site: dict[Site, dict[int, bytes]] = defaultdict(dict)
        for number, (site, text) in variants.items():
            by_site[site][number] = text
        splices: dict[str, list[tuple[int, int, bytes]]] = defaultdict(list)
        for module in {site.module for site in by_site}:
            file, _, end = self._sources.token_span(self._sources.modules[module].node.header.semi)
            splices[file].append((end, end, _READ_CHOICE.encode()))
        for site in _outermost(list(by_site)):
            splices[site.span.file].append((site.span.start, site.span.end, self._written(site, by_site)))
        return {file: spliced(self._sources.content(file), some) for file, some in splices.items()}

    def _written(self, site: Site, by_site: Mapping[Site, Mapping[int, bytes]]) -> bytes:
        file, start, end = site.span
        inner = _outermost([other for other in by_site if _lies_in(other, site)])
        splices = [(each.span.start - start, each.span.end - start, self._written(each, by_site)) for each in inner]
        original = spliced(self._sources.content(file)[start:end], splices)
        form = b"if (%s == %d) begin %s end else " if site.is_statement else b"%s == %d ? (%s) : "
        choices = b"".join(form % (_CHOICE.encode(), number, text) for number, text in by_site[site].items())
        return (
            b"begin %s begin %s end end" % (choices, original) if site.is_statement else b"%s(%s)" % (choices, original)
        )


def _sites_of(sources: Sources, module: str) -> list[Site]:
    root = sources.modules[module].node
    statements = [
        node
        for node in find(root, *_STATEMENTS)
        if not any(above.kind.name in ("FunctionDeclaration", "InitialBlock") for above in ancestors(node))
    ]
    values = [each.right for node in find(root, "ContinuousAssign") for each in find(node, "AssignmentExpression")]
    values += [each.expr for node in find(root, "NetDeclaration") for each in find(node, "EqualsValueClause")]
    return [
        Site(sources.span(node), is_statement, module)
        for nodes, is_statement in ((statements, True), (values, False))
        for node in nodes
        if not sources.is_from_macro(node.getFirstToken())
    ]


def _can_stand_beside(old: bytes, new: bytes, is_statement: bool) -> bool:
    """Verilator refuses two blocks of one name, and a variable that is assigned both with `=` and with `<=`."""
    if _NAMED_BLOCK.search(old):
        return False
    before = set(_ASSIGNMENT.findall(old))
    if any(
        (name, b"=" if operator == b"<=" else b"<=") in before
        for name, operator in set(_ASSIGNMENT.findall(new)) - before
    ):
        return False
    text = new.decode(errors="replace").replace("`", "")
    member = f"initial {text}" if is_statement else f"assign y = ({text});"
    tree = SyntaxTree.fromText(f"module m; {member} endmodule")
    return not any(diagnostic.isError() for diagnostic in tree.diagnostics)


def _lies_in(inner: Site, outer: Site) -> bool:
    is_within = outer.span.start <= inner.span.start and inner.span.end <= outer.span.end
    return inner.span != outer.span and inner.span.file == outer.span.file and is_within


def _outermost(sites: Sequence[Site]) -> list[Site]:
    return [site for site in sites if not any(_lies_in(site, other) for other in sites)]
