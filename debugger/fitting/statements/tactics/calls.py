"""A call of the wrong function, where another takes and gives words of the same widths.

The reader writes each call out in its place, so a function has no logic of its own. But a call's arguments are sites,
and its result is a probe. What lies between them, in any one call, is the function's logic, and a copy of that on the
arguments of another call is a lane. A function that is never called, or only with a constant, has no such call.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from debugger.edits import priors
from debugger.edits.statements.context import subterms
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.mutations import Place, likeness
from debugger.fitting import effort
from debugger.fitting.search import Steps
from debugger.fitting.statements.logic import DesignLogic
from debugger.fitting.statements.screening import PartScreen, Trial
from debugger.fitting.statements.search import StatementSearch
from debugger.netlist.statements import UNUSED, Part, Site, Statement, Term
from debugger.netlist.words import Word, WordGraph

_OPENING = re.compile(rb"([A-Za-z_][\w:]*)\s*\(\s*")


class Call(NamedTuple):
    statement: Statement
    part: Part
    term: Term
    function: str
    arguments: tuple[Part, ...]

    @property
    def signature(self) -> tuple[object, ...]:
        widths = (len(argument.sites[0].outputs) for argument in self.arguments)
        return self.statement.module, self.term.width, self.term.is_signed, *widths


class Body(NamedTuple):
    """The logic of one call in one site."""

    arguments: list[Site]
    slots: list[int]  # of the steps from the arguments to the result, in order
    result: Word


def of_other_functions(search: StatementSearch) -> Steps:
    return search.follow(search.lasting(_trials(search), 0))


def _trials(search: StatementSearch) -> Iterator[Trial]:
    run = search.failing_run
    calls = {gate: list(_calls_in(each, run.design.texts[each.file])) for gate, each in run.design.by_gate.items()}
    functions = Functions(run, [call for some in calls.values() for call in some])
    gates = [gate for gate in search.traced if gate in search.standing and any(map(functions.others, calls[gate]))]
    for screen in search.screens(gates):
        places = {id(place.term): place for place in screen.mutations.places()} if screen.mutations.root else {}
        for call in calls[screen.gate]:
            if call.part is screen.part and id(call.term) in places:
                with suppress(Meaningless):
                    yield from _trials_at(screen, call, places[id(call.term)], functions)


def _trials_at(screen: PartScreen, call: Call, place: Place, functions: Functions) -> Iterator[Trial]:
    others = {name: likeness(name, call.function) for name in functions.others(call)}
    if not others or call.term.span is None:
        return
    run = screen.run
    brackets = run.design.texts[call.statement.file][slice(*call.term.span)].decode().removeprefix(call.function)
    arguments = [functions.arguments(call, site, screen.graph) for site in call.part.sites]
    own_slots = {run.program.literals[node] >> 1 for node in screen.nodes}
    for name, weight in others.items():
        with suppress(Meaningless):
            new = Term("name", name + brackets)
            for evaluation, words in zip(screen.evaluations, arguments):
                run.budget.check()
                body = functions.body_of(name, call, evaluation.site.instance)
                if not own_slots.isdisjoint(body.slots):  # the function would call itself
                    raise Meaningless
                evaluation.given[new.text] = functions.copy(body, words, screen.graph)
            edit = screen.mutations.edit(place, new, priors.FUNCTION * weight / sum(others.values()))
            if call.term.is_signed:
                edit = edit._replace(root=place.rebuilt(Term("cast", "$signed", (new,))))
            yield from screen.promising([edit])
        if len(screen.graph.steps) > effort.CALL_STEPS:
            return


def _calls_in(statement: Statement, text: bytes) -> Iterator[Call]:
    """Those whose arguments are given by position, and are all sites."""
    operands = {
        part.term.span[0]: (part, part.term.span[1])
        for part in statement.parts
        if part.role == "operand" and part.sites and part.term and part.term.span
    }
    if not operands:
        return
    terms = ((part, term) for part in statement.parts if part.term and part.sites for term in subterms(part.term))
    for part, term in terms:
        if term.kind == "opaque" and term.span and (opening := _OPENING.match(text, *term.span)):
            arguments, position, last = [], opening.end(), term.span[1]
            while position in operands:
                argument, end = operands[position]
                arguments.append(argument)
                position = last - len(text[end:last].lstrip().removeprefix(b",").lstrip())
            if arguments and text[position:last] == b")":
                yield Call(statement, part, term, opening[1].decode(), tuple(arguments))


class Functions:
    """Its methods raise `Meaningless` where a call's logic cannot be told apart."""

    def __init__(self, logic: DesignLogic, calls: Sequence[Call]) -> None:
        self._logic = logic
        self._calls: dict[tuple[object, ...], dict[str, list[Call]]] = {}  # by signature, then by function
        for call in calls:
            self._calls.setdefault(call.signature, {}).setdefault(call.function, []).append(call)
        self._bodies: dict[tuple[object, ...], Body] = {}
        self._sites: dict[Part, dict[int, Site]] = {}  # of an argument, by the slots of their outputs

    def others(self, call: Call) -> list[str]:
        return [name for name in self._calls[call.signature] if name != call.function]

    def body_of(self, function: str, like: Call, instance: str) -> Body:
        """From a call in the same instance, whose parameters and signals it may read."""
        key = function, like.signature, instance
        if key not in self._bodies:
            calls = self._calls[like.signature][function]
            models = ((call, site) for call in calls for site in call.part.sites if site.instance == instance)
            for model in models:
                with suppress(Meaningless):
                    self._bodies[key] = self._body(*model)
                    break
            else:
                raise Meaningless
        return self._bodies[key]

    def arguments(self, call: Call, site: Site, graph: WordGraph) -> list[Word]:
        """With the bits that this function does not read, since another may."""
        words, context = [], self._logic.context(call.statement.module)
        for part, own in zip(call.arguments, self._body(call, site).arguments):
            assert part.term is not None
            evaluation, width = context.evaluation(graph, own), len(own.outputs)
            own_width, is_signed = evaluation.type_of(part.term)
            words.append(evaluation.value(part.term, max(width, own_width), is_signed, width))
        return words

    def copy(self, body: Body, arguments: Sequence[Word], graph: WordGraph) -> Word:
        """The result for other arguments."""
        program, copies = self._logic.program, dict[int, int]()
        for site, word in zip(body.arguments, arguments):
            for net, bit in zip(site.outputs, word):
                if net != UNUSED:
                    literal = self._logic.literal_of(net)
                    copies[literal >> 1] = bit ^ literal & 1

        def copied(literal: int) -> int:
            return copies[literal >> 1] ^ literal & 1 if literal >> 1 in copies else literal

        for slot in body.slots:
            step = program.steps[slot - program.first_step]
            if any(literal >> 1 in copies for literal in step):
                copies[slot] = graph.select(*map(copied, step))
        return list(map(copied, body.result))

    def _body(self, call: Call, site: Site) -> Body:
        program, by_slot = self._logic.program, list(map(self._sites_by_slot, call.arguments))
        result = [0 if net == UNUSED else self._logic.literal_of(net) for net in site.probes[call.term.probe]]
        earliest = max(program.first_step, min(next(iter(sites)) for sites in by_slot))
        found, inside = [dict[int, Site]() for _ in by_slot], set[int]()
        pending = [literal >> 1 for literal in result]
        for slot in pending:  # grows
            if slot < earliest or slot in inside:
                continue
            reached = [(some, sites[slot]) for some, sites in zip(found, by_slot) if slot in sites]
            for some, argument in reached:
                some[id(argument)] = argument
            if not reached:
                inside.add(slot)
                pending += (literal >> 1 for literal in program.steps[slot - program.first_step])
        if any(len(some) != 1 for some in found):
            raise Meaningless
        return Body([argument for some in found for argument in some.values()], sorted(inside), result)

    def _sites_by_slot(self, argument: Part) -> dict[int, Site]:
        """The earliest slot first."""
        if argument not in self._sites:
            outputs = ((net, site) for site in argument.sites for net in site.outputs if net != UNUSED)
            sites = {self._logic.literal_of(net) >> 1: site for net, site in outputs}
            self._sites[argument] = {slot: sites[slot] for slot in sorted(sites)}
        return self._sites[argument]
