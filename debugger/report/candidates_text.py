"""The candidates for a terminal: single gates as a ranked table, and larger sets as separate faults."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from debugger.records.faults import Fault, by_size, faults_among
from debugger.records.phrases import count, in_words, likelihood_of, notes_on, short_file, suspect_noun, type_of
from debugger.records.result import Candidate, Result
from debugger.system.wrapping import Heading, printable, shortened, table

_SINGLES_SHOWN = 24
_ALTERNATIVES_SHOWN = 6  # gates of one part of a fault
_WAYS_SHOWN = 4  # of one fault
_SIZES_SHOWN = 3
_BOLD, _DIM = "1", "2"
_TEXT_INDENT = 20  # at most, before a line of source

Row = tuple[str, ...] | str


class CandidateLines:
    def __init__(self, result: Result, paint: Callable[[str, str], str], width: int) -> None:
        self.result, self.paint, self.width = result, paint, width
        self.has_chances = any(likelihood_of(result, name) for name in result.candidates[0].gates)

    def __iter__(self) -> Iterator[str]:
        levels = by_size(self.result.candidates)
        singles = [candidate for some in levels[:_SIZES_SHOWN] for candidate in some if candidate.size == 1]
        hidden = sum(map(len, levels[_SIZES_SHOWN:])) + len(singles[_SINGLES_SHOWN:])
        for place, some in enumerate(levels[:_SIZES_SHOWN]):
            if place:
                yield ""
            if len(levels) > 1:
                size = count(some[0].size, suspect_noun(self.result))
                yield self.paint(f"{count(len(some), 'candidate')} of {size}:", _BOLD)
            yield from self._singles(some) if some[0].size == 1 else self._faults(some)
        if hidden:
            yield ""
            yield f"{count(hidden, 'more candidate')}: --format csv lists all, and gatehound tui browses them."

    def _header(self, first: str) -> Row:
        titles = first, ("chance" if self.has_chances else ""), "suspect", "type", "drives", "source"
        return tuple(self.paint(title, _DIM) for title in titles)

    def _gate(self, first: str, name: str) -> Iterator[Row]:
        gate, paint = self.result.gates[name], self.paint
        details = type_of(gate), in_words(gate.outputs, 2), f"{short_file(self.result, gate)}:{gate.line}"
        yield first, likelihood_of(self.result, name), paint(name, _BOLD), *(paint(cell, "") for cell in details)
        if gate.text or gate.origin:
            text = shortened(printable(gate.text), self.width - _TEXT_INDENT)
            yield paint(f"| {'  '.join(filter(None, (gate.origin, text)))}", _DIM)

    def _singles(self, candidates: Sequence[Candidate]) -> Iterator[str]:
        rows = [self._header("rank")]
        for candidate in candidates[:_SINGLES_SHOWN]:
            rows += self._gate(str(candidate.rank), candidate.gates[0])
            if notes := notes_on(candidate):
                rows.append(self.paint("; ".join(notes), _DIM))
        return table(rows, 2, self.width)

    def _faults(self, candidates: Sequence[Candidate]) -> Iterator[str]:
        """One table, so that the columns of all faults line up, with the headings set into it."""
        best, rows = candidates[0], [self._header("")]
        for fault in faults_among(self.result, candidates):
            rows += self._fault(fault)
        yield from table(rows, 2, self.width)
        yield ""
        yield self.paint(f"Rank {best.rank}: ", _BOLD) + self.paint(" + ".join(best.gates), "")
        yield from (self.paint(f"  {note}", _DIM) for note in notes_on(best))

    def _fault(self, fault: Fault) -> Iterator[Row]:
        yield Heading(self.paint(f"{fault.title}:", _BOLD) + self.paint(f" {fault.summary}", ""))
        is_tied = len(fault.labels) > 1
        for number, way in enumerate(fault.ways[:_WAYS_SHOWN]):
            if is_tied:
                yield Heading(self.paint("  or else" if number else "  either", _DIM))
            for label, part in zip(fault.labels, way):
                for name in part[:_ALTERNATIVES_SHOWN]:
                    yield from self._gate(f"    {label if is_tied else ''}", name)
                if rest := part[_ALTERNATIVES_SHOWN:]:
                    yield self.paint(f"or {in_words(rest, _ALTERNATIVES_SHOWN, 'or')}", _DIM)
        if more := len(fault.ways[_WAYS_SHOWN:]):
            yield Heading(self.paint(f"  or {count(more, 'more way')}; --format csv lists all candidates", _DIM))
