"""An error's path in a few sentences: what the edited text does, how the error spreads, and where it is seen."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from debugger.netlist.statements import CONNECTION, LABEL, MISSING, Term
from debugger.records.phrases import in_words
from debugger.records.story import Step, Story, shown_value
from debugger.stories.changes import compare
from debugger.stories.drivers import Drivers
from debugger.stories.error_path import ErrorPath, Link, Spot
from debugger.stories.failure import Ending
from debugger.stories.run import Piece, Run, digits_in
from debugger.stories.signals import Named, outcomes
from debugger.stories.sources import Sources
from debugger.stories.wording import Sentence

_MOST_STEPS = 4
_MOST_PASSED = 4  # signals that are named between two steps


class _Action(NamedTuple):
    """What one version of the design does to a bit in a row."""

    assignment: Piece | None  # None if it keeps its value, or has no driver
    guards: list[Piece]
    is_stored: bool


def _only_copies(piece: Piece) -> bool:
    term = piece.part.term if piece.part else None
    return piece.assigns and term is not None and _is_wiring(term)


def _computes(piece: Piece) -> bool:
    return any(term is None or term.kind == "binary" for term in outcomes(piece.part.term if piece.part else None))


def _is_wiring(term: Term) -> bool:
    if term.kind in ("concatenation", "brackets"):
        return all(map(_is_wiring, term.operands))
    return term.kind in ("name", "number") or (term.kind == "select" and term.text == ":")


def _passing(signals: Sequence[Named]) -> str:
    """How the error gets from the first of these to the last."""
    start, end = signals[0].name, signals[-1].name
    between = [name for name in dict.fromkeys(signal.name for signal in signals) if name not in (start, end)]
    if end == start:
        return ""
    way = f", by way of {in_words(between, _MOST_PASSED)}" if between else ""
    return f"The error in {start} then spreads into {end}{way}. "


class Teller:
    def __init__(self, path: ErrorPath, sources: Sources, home: str, noun: str) -> None:
        """`noun` is what the edit is called. Lines of the file `home` go by their numbers alone."""
        self._path, self._sources, self._home, self._noun = path, sources, home, noun
        self._wrong, self._fixed = path.wrong, path.fixed
        self._drivers = {run: Drivers(run) for run in (self._wrong, self._fixed)}
        self._has_aside = False
        self._twins, self._removed, self._added = compare(self._wrong.netlist, self._fixed.netlist)

    def story(self, ending: Ending) -> Story:
        links = self._path.links(ending.spot)
        signals = [self._signal(link, ending) for link in links]
        # Past a condition that is x, our model has x where a simulator has taken the `else`. So the story ends there.
        fork = next((index for index, link in enumerate(links) if index and self._unknown_test(link)), None)
        first, (node, row) = links[0], links[0].spot
        if row in self._wrong.starts and row < ending.spot.row and self._path.differs(node, row + 1):
            # A simulator needs an edge to see a reset that is active from the start.
            links[0] = first._replace(spot=Spot(node, row + 1)) if self._resets(first, signals[0]) else first
        told = self._worth_telling(links[:fork], signals)
        told = told if fork is None else [*told[: _MOST_STEPS - 1], fork]
        steps = [self._origin(links[0], signals[0])]
        for before, index in pairwise(told):
            cause = self._as_read(links[index], signals[index - 1])
            step = self._spread(links[index], signals[index], cause)
            steps.append(dataclasses.replace(step, text=_passing([*signals[before:index], cause]) + step.text))
        is_there = links[told[-1]].spot == ending.spot and links[told[-1]].acts == ending.spot.row
        if is_there and fork is None and ending.kind == "output":
            steps[-1] = dataclasses.replace(steps[-1], text=f"{steps[-1].text} That is an output of the design.")
        elif fork is None and not is_there:
            steps.append(self._end(ending, signals[told[-1] :]))
        return tuple(steps)

    def _unknown_test(self, link: Link) -> Piece | None:
        tests = (piece for piece in link.passed if piece.decides)
        return next((test for test in tests if self._wrong.waves.value(test.node, link.acts) is None), None)

    def _signal(self, link: Link, ending: Ending) -> Named:
        """Of a net's names, the one that is assigned."""
        spot = link.spot
        if spot == ending.spot and (spot.node not in self._wrong.names or self._is_rewired(ending)):
            return ending.signal
        if spot.node not in self._wrong.names:
            return self._path.word_read(spot)
        names, writers = self._wrong.names[spot.node], [piece for piece in link.passed if piece.assigns][:1]
        written = [(each.instance, name) for each in writers if each.statement for name in each.statement.writes]
        return next((signal for signal in names if (signal.instance, signal.name) in written), names[0])

    def _is_rewired(self, ending: Ending) -> bool:
        return self._miswired(Link(ending.spot, ending.spot.row, (), None), ending.signal) is not None

    def _worth_telling(self, links: Sequence[Link], signals: Sequence[Named]) -> list[int]:
        """A link that only copies the wrong word is left out, as is a later round of a loop."""
        news, seen = [0], {signals[0].path}
        for index, link in list(enumerate(links))[1:]:
            own = signals[index]
            value = self._wrong.digits(own.nodes, link.spot.row)
            is_same = len(value) > 1 and value == self._wrong.digits(signals[index - 1].nodes, link.acts)
            is_handed_on = is_same and not any(piece.decides or _computes(piece) for piece in link.passed)
            if not (is_handed_on or all(map(_only_copies, link.passed)) or own.path in seen):
                news.append(index)
                seen.add(own.path)
        if len(news) >= _MOST_STEPS:
            news = [*news[: _MOST_STEPS - 2], news[-1]]
        return news

    def _action(self, run: Run, signal: Named, node: int, link: Link) -> _Action:
        drivers = self._drivers[run]
        trail = drivers.trail([node], signal.instance, 1 << link.spot.row)
        assignment = trail.assigned[0].piece if trail.assigned else None
        return _Action(assignment, drivers.guards(trail, assignment, link.acts) if assignment else [], trail.is_stored)

    def _actions(self, link: Link, signal: Named) -> tuple[_Action, _Action]:
        if signal.path not in self._wrong.signals:
            return _Action(next((p for p in link.passed if p.assigns), None), [], False), _Action(None, [], False)
        own, node = self._action(self._wrong, signal, link.spot.node, link), self._twin_node(link, signal)
        return own, _Action(None, [], False) if node is None else self._action(self._fixed, signal, node, link)

    def _twin_node(self, link: Link, signal: Named) -> int | None:
        twin, bit = self._fixed.signals.get(signal.path), signal.nodes.index(link.spot.node)
        return twin.nodes[bit] if twin and bit < len(twin.nodes) else None

    def _right(self, words: Sentence, signal: Named, row: int) -> str:
        if signal.path in self._fixed.signals:
            return words.value(self._fixed, self._fixed.signals[signal.path], row)
        return shown_value(digits_in(self._path.would, signal.nodes, row), signal.names, signal.is_signed)

    def _is_kept(self, run: Run, signal: Named, link: Link) -> bool:
        """Whether the whole word is as it was in the row before."""
        nodes, row = run.signals.get(signal.path, signal).nodes, link.spot.row
        is_known = signal.path in run.signals and row > 0 and row not in run.starts
        return is_known and run.digits(nodes, row) == run.digits(nodes, row - 1)

    def _cone(self, run: Run, node: int | None, signal: Named) -> list[Piece]:
        """The statements that compute the node from other signals."""
        return [] if node is None else list(run.pieces_before(run.computing(node), signal.instance))

    def _turning_test(self, link: Link, signal: Named, own: _Action, right: _Action) -> Piece | None:
        """The condition or label that the fix edits, or else one that comes out otherwise with it."""
        if own.assignment is not None and own.assignment.statement in self._removed:
            return None
        tests = [piece for piece in self._cone(self._wrong, link.spot.node, signal) if piece.decides]
        if edited := [test for test in tests if test.statement in self._removed]:
            return edited[0]
        for guard in reversed(right.guards):
            twin, truth = (
                guard.statement and self._twins.get(guard.statement),
                self._fixed.waves.value(guard.node, link.acts),
            )
            for test in tests:
                if test.statement is twin and self._wrong.waves.value(test.node, link.acts) != truth:
                    return test
        return None

    def _resets(self, link: Link, signal: Named) -> list[Named]:
        """The asynchronous reset that is active in either version."""
        node = self._twin_node(link, signal)
        resets = self._drivers[self._wrong].resets(link.spot.node, link.acts)
        resets = resets or ([] if node is None else self._drivers[self._fixed].resets(node, link.acts))
        return [self._wrong.signals[reset.path] for reset in resets if reset.path in self._wrong.signals]

    def _origin(self, link: Link, signal: Named) -> Step:
        wrong, words = self._wrong, Sentence(self._wrong, self._sources, link.acts, self._home)
        if (source := self._miswired(link, signal)) is not None:
            value, right_value = words.value(wrong, signal, link.spot.row), self._right(words, signal, link.spot.row)
            text = f"{words.opening()}, {signal.name} is {value}, since it is wired to {source.path}."
            return words.step(f"{text} With {self._noun}, it would be {right_value}.", None, signal)
        own, right = self._actions(link, signal)
        test = self._turning_test(link, signal, own, right)
        if test is not None:
            context = words.reads(wrong, [*(each for each in own.guards if each.kind == LABEL), test])
        else:
            context = words.reads(wrong, own.guards or right.guards, None if own.guards else self._fixed)
        if not context:
            context = in_words([words.given(wrong, reset) for reset in self._resets(link, signal)])
        text = f"{words.opening()}, with {context}, " if context else f"{words.opening()}, "
        if test is not None:
            text += f"{words.test(test)} {words.outcome(wrong, test)}, so "
        text += self._effect(words, link, signal, own)
        if own.assignment is not None and test is None and (operands := words.reads(wrong, [own.assignment])):
            text += f", from {operands}"
        text += f". {self._with_the_fix(words, link, signal, own, right)}."
        return words.step(text, test or own.assignment, signal)

    def _effect(self, words: Sentence, link: Link, signal: Named, own: _Action) -> str:
        value = words.value(self._wrong, signal, link.spot.row)
        if own.assignment is not None and own.assignment.kind == CONNECTION:
            return f"{words.place(own.assignment)} gives the port {signal.path} the value {value}"
        if own.assignment is not None:
            return f"{words.place(own.assignment)} sets {signal.name} to {value}"
        if own.is_stored and link.spot.row in self._wrong.starts:
            return f"{signal.name} starts as {value}"
        if own.is_stored and self._is_kept(self._wrong, signal, link):
            return f"nothing assigns {signal.name}, and it stays {value}"
        return f"{signal.name} {'becomes' if link.acts < link.spot.row else 'is'} {value}"

    def _miswired(self, link: Link, signal: Named) -> Named | None:
        """Another name of the same net, which the fix takes off it."""
        node = self._twin_node(link, signal)
        for other in self._wrong.names.get(link.spot.node, ()):
            twin = self._fixed.signals.get(other.path)
            if node is not None and twin is not None and node not in twin.nodes and other.instance != signal.instance:
                return other
        return None

    def _with_the_fix(self, words: Sentence, link: Link, signal: Named, own: _Action, right: _Action) -> str:
        fixed, value = self._fixed, self._right(words, signal, link.spot.row)
        added = [
            each for each in self._cone(fixed, self._twin_node(link, signal), signal) if each.statement in self._added
        ]
        doer = right.assignment
        twin = self._twins.get(doer.statement) if doer and doer.statement else None
        branch = [guard.statement and self._twins.get(guard.statement) for guard in right.guards]
        is_in_place = own.assignment is not None and (
            twin is own.assignment.statement or branch == [guard.statement for guard in own.guards]
        )
        reads = words.reads(fixed, [*added, *([doer] if doer else [])] if is_in_place else [*added, *right.guards])
        opening = f"With {self._noun}, given {reads}," if reads else f"With {self._noun},"
        if doer and twin and not is_in_place:
            return f"{opening} {words.place(doer._replace(line=twin.line))} would set it to {value}"
        if (
            doer
            and doer.statement in self._added
            and not (own.assignment and own.assignment.statement in self._removed)
        ):
            return f"{opening} the new assignment would make it {value}"
        if right.assignment is None and right.is_stored and self._is_kept(fixed, signal, link):
            return f"{opening} it would stay {value}"
        return f"{opening} it would be {value}"

    def _as_read(self, link: Link, cause: Named) -> Named:
        """Under the name by which its reader knows it."""
        reader = next((piece for piece in reversed(link.passed) if piece.kind != MISSING), None)
        names = self._wrong.names.get(link.cause.node, ()) if link.cause and reader else ()
        return next((signal for signal in names if reader and signal.instance == reader.instance), cause)

    def _aside(self, words: Sentence, signal: Named, row: int) -> str:
        """The first of a story spells out what the later ones mean."""
        value, is_first, self._has_aside = self._right(words, signal, row), not self._has_aside, True
        return f"({value} with {self._noun})" if is_first else f"(not {value})"

    def _spread(self, link: Link, signal: Named, cause: Named) -> Step:
        wrong, words = self._wrong, Sentence(self._wrong, self._sources, link.acts, self._home)
        own, _ = self._actions(link, signal)
        test = next((piece for piece in reversed(link.passed) if piece.decides), None)
        text = f"{words.opening()}, {words.given(wrong, cause)} {self._aside(words, cause, link.acts)}, so "
        if (unknown := self._unknown_test(link)) is not None:
            text += f"{words.test(unknown)} is x, which a simulator takes as false. With {self._noun} it "
            text += "is true" if self._path.would.value(unknown.node, link.acts) else "is false"
            return words.step(
                f"{text}, and {signal.name} becomes {self._right(words, signal, link.spot.row)}.", unknown, signal
            )
        if test is not None:
            text += f"{words.test(test)} {words.outcome(wrong, test)}, and "
        text += f"{self._effect(words, link, signal, own)} {self._aside(words, signal, link.spot.row)}."
        return words.step(text, test or own.assignment, signal)

    def _end(self, ending: Ending, signals: Sequence[Named]) -> Step:
        """`signals` are those from the last step's on."""
        signal, row = ending.signal, ending.spot.row
        words = Sentence(self._wrong, self._sources, row, self._home)
        text = "" if ending.is_assertion else _passing([*signals, signal])
        if ending.is_assertion:
            return words.step(f"{text}{words.opening()}, the {signal.name} fails.", None, None)
        text += f"{words.opening()}, "
        value, aside = words.value(self._wrong, signal, row), self._aside(words, signal, row)
        subject = {"miss": "the check finds", "output": "the design puts out", "inner": "the run ends with"}[
            ending.kind
        ]
        text += f"{subject} {signal.name} = {value} {aside}."
        return words.step(text, None, signal)


def last_use(run: Run, spot: Spot, sources: Sources) -> Story:
    """What a statement that has no fix last did for the wrong value."""
    piece = run.piece(spot.node)
    if piece is None or (piece.statement is not None and piece.site is None):
        return ()
    words = Sentence(run, sources, spot.row, piece.file)
    if piece.decides:
        does = f"{words.test(piece)} {words.outcome(run, piece)}"
    else:
        nodes = run.netlist.outputs_of(piece.gate)[:1]
        if piece.site is not None:
            nodes = tuple(run.netlist.net_nodes[net] for net in piece.site.outputs if net >= 0)
            if len(nodes) < len(piece.site.outputs):
                return ()
        does = f"{words.place(piece)} gives {shown_value(run.digits(nodes, spot.row), {})}"
    reads = words.reads(run, [piece])
    text = f"{words.opening()}, {f'with {reads}, ' if reads else ''}{does}. The wrong value depends on that."
    return (words.step(text, piece, None),)
