"""The phrases of one step. `Sentence.value` keeps each value as a `Reading`, so that it can be checked."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator

from debugger.edits.statements.context import subterms
from debugger.netlist.statements import CONDITION, LABEL, Term
from debugger.records.phrases import in_words
from debugger.records.story import Cited, Reading, Step, shown_value
from debugger.stories.run import GATE, Piece, Run
from debugger.stories.signals import Named, path_of
from debugger.stories.sources import Sources

_MOST_READS = 4
_WIDEST_READ = 64  # bits
_ARRAY_WORD = re.compile(r"\w+\[[^#]{1,16}\]")


def signals_read(run: Run, piece: Piece) -> list[Named]:
    """A label reads what its `case` does."""
    if piece.statement is None:
        nodes = run.netlist.inputs_of(piece.gate)
        return list({s.path: s for s in (run.names[node][-1] for node in nodes if node in run.names)}.values())
    names = list(piece.statement.reads)
    if piece.kind == LABEL:
        heads = (each for each in run.pieces_before([piece.node], piece.instance) if each.kind == CONDITION)
        names += [name for head in heads if head.statement for name in head.statement.reads]
    paths = dict.fromkeys(path_of(piece.instance, name) for name in names)
    return [run.signals[path] for path in paths if path in run.signals]


def _selects_of(run: Run, piece: Piece, signal: Named) -> dict[str, Named]:
    """By their text, the parts of the signal that the piece reads; none if it also reads the whole."""
    terms = list(subterms(piece.part.term)) if piece.part and piece.part.term else []
    design = run.netlist.statements
    selects = [term for term in terms if term.kind == "select" and term.operands[-1].text == signal.name]
    if design is None or piece.site is None or len(selects) != sum(term[:2] == ("name", signal.name) for term in terms):
        return {}
    parts = {}
    for term in selects:
        if term.span is None or not 0 <= term.probe < len(piece.site.probes):
            return {}
        text = " ".join(design.texts[piece.file][slice(*term.span)].decode(errors="replace").split())
        parts[text] = Named("", "", tuple(run.netlist.net_nodes[net] for net in piece.site.probes[term.probe]))
    return parts


class Sentence:
    def __init__(self, wrong: Run, sources: Sources, row: int, home: str) -> None:
        """`home` is the file whose lines go by their numbers alone."""
        self._wrong, self._sources, self.row, self._home = wrong, sources, row, os.path.abspath(home)
        self._readings: list[Reading] = []
        self._cited: list[Cited] = []
        self._said: set[tuple[str, str]] = set()

    def opening(self) -> str:
        when = self._wrong.when(self.row)
        return f"{'At' if when[0].isdigit() or when.startswith('time') else 'In'} {when}"

    def value(self, run: Run, signal: Named, row: int) -> str:
        digits = run.digits(signal.nodes, row)
        if run.signals.get(signal.path) is signal:
            self._readings.append(Reading(signal.path, row, run.when(row), digits, run is not self._wrong))
        return shown_value(digits, self._wrong.signals.get(signal.path, signal).names, signal.is_signed)

    def _line_of(self, piece: Piece) -> Cited:
        return Cited(self._sources.label(piece.file), piece.line, self._sources.line(piece.file, piece.line))

    def place(self, piece: Piece) -> str:
        self._cited.append(self._line_of(piece))
        line = (
            f"line {piece.line}"
            if os.path.abspath(piece.file) == self._home
            else f"{os.path.basename(piece.file)}:{piece.line}"
        )
        return f"{self._wrong.netlist.gate_names[piece.gate]} ({line})" if piece.kind == GATE else line

    def outcome(self, run: Run, test: Piece) -> str:
        truth = run.waves.value(test.node, self.row)
        if test.kind == LABEL:
            return {True: "matches", False: "does not match", None: "is compared with an x"}[truth]
        return {True: "is true", False: "is false", None: "is x"}[truth]

    def test(self, test: Piece) -> str:
        return f"the {'label' if test.kind == LABEL else 'condition'} on {self.place(test)}"

    def reads(self, run: Run, pieces: Iterable[Piece], owner: Run | None = None) -> str:
        """Such as `a = 1 and b = 0x5e`, without what has been said. `owner` has the pieces, if `run` has not."""
        phrases: list[str] = []
        for piece in pieces:
            if owner is None:
                operands = list(self._operands(run, piece))
            else:
                same = (run.signals[each.path] for each in signals_read(owner, piece) if each.path in run.signals)
                operands = [(signal.name, signal) for signal in same]
            for name, signal in operands:
                digits = run.digits(signal.nodes, self.row)
                if (name, digits) in self._said or len(phrases) == _MOST_READS or len(digits) > _WIDEST_READ:
                    continue
                self._said.add((name, digits))
                phrases.append(f"{name} = {self.value(run, signal, self.row)}")
        return in_words(phrases)

    def given(self, run: Run, signal: Named) -> str:
        self._said.add((signal.name, run.digits(signal.nodes, self.row)))
        return f"{signal.name} = {self.value(run, signal, self.row)}"

    def _operands(self, run: Run, piece: Piece) -> Iterator[tuple[str, Named]]:
        """The signals, and then the words of arrays and, in a test, the parameters."""
        terms: dict[str, tuple[Term, Named]] = {}
        if piece.part and piece.part.term and piece.site:
            for term in subterms(piece.part.term):
                if term.kind in ("name", "opaque") and 0 <= term.probe < len(piece.site.probes):
                    nodes = tuple(run.netlist.net_nodes[net] for net in piece.site.probes[term.probe])
                    terms[term.text] = term, Named("", "", nodes, term.is_signed)
        signals = signals_read(run, piece)
        for signal in signals:
            seen = terms[signal.name][1] if signal.name in terms else signal
            if run.digits(seen.nodes, self.row) != run.digits(signal.nodes, self.row):
                yield f"{signal.name} (as just assigned)", seen  # after a blocking assignment
            elif selects := _selects_of(run, piece, signal):
                self.value(run, signal, self.row)
                yield from selects.items()
            else:
                yield signal.name, signal
        named = {name for signal in signals for name in (signal.name, *signal.names.values())}
        for text, (term, word) in terms.items():
            is_parameter = term.kind == "name" and piece.decides and path_of(piece.instance, text) not in run.signals
            if text not in named and (is_parameter or _ARRAY_WORD.fullmatch(text)):
                yield text, word

    def step(self, text: str, piece: Piece | None, signal: Named | None) -> Step:
        path, readings = signal.path if signal else "", tuple(dict.fromkeys(self._readings))
        own = self._line_of(piece) if piece else Cited("", 0, "")
        instance = piece.instance if piece else signal.instance if signal else ""
        return Step(text, self.row, *own, instance, path, readings, tuple(sorted(set(self._cited) - {own})))
