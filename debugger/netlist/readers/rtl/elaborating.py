"""Getting Yosys to read the marked text: with the front end that takes it, and with as many marks as it allows."""

from __future__ import annotations

import re
from typing import NamedTuple

from debugger.budget import Budget
from debugger.errors import InputError
from debugger.netlist.readers.rtl import yosys
from debugger.netlist.readers.rtl.marking import Marking
from debugger.netlist.readers.rtl.outline import PROCESSES
from debugger.netlist.readers.rtl.rewriting import TOP, Rewriting
from debugger.netlist.readers.rtl.yosys import Answer, Json
from debugger.netlist.readers.rtl.yosys_worker import TOO_LARGE

_MOST_TRIES = 12


class Attempt(NamedTuple):
    answer: Answer
    firsts: list[int]  # by line of the text, its first token
    marking: Marking | None


class Elaborator:
    def __init__(self, rewriting: Rewriting, budget: Budget) -> None:
        self.rewriting, self.source, self.budget = rewriting, rewriting.source, budget
        # Yosys's own front end is the more lenient with old Verilog, and slang knows all of SystemVerilog.
        is_new = self.source.is_system_verilog
        self.front_ends = [yosys.SLANG, yosys.SYSTEM_VERILOG] if is_new else [yosys.VERILOG, yosys.SLANG]
        self._plain: Attempt | None = None

    def _attempt(self, rewriting: Rewriting, marking: Marking | None = None) -> Attempt:
        text, firsts = rewriting.text()
        attempt = Attempt(yosys.elaborate(text, rewriting.files, self.front_ends[0], self.budget), firsts, marking)
        if any(cause.startswith(TOO_LARGE) for _, cause in attempt.answer.errors):
            raise self._refusal(attempt)
        return attempt

    def plain(self) -> tuple[Json, Attempt]:
        """Without marks. This settles the front end, or raises the error that the user should see."""
        refused = []
        while self._plain is None and self.front_ends:
            attempt = self._attempt(self.rewriting)
            if attempt.answer.module is None:
                refused.append(attempt)
                del self.front_ends[0]
            else:
                self._plain = attempt
        if self._plain is None or self._plain.answer.module is None:
            raise self._refusal(min(refused, key=lambda attempt: "syntax error" in attempt.answer.errors[0][1]))
        return self._plain.answer.module, self._plain

    def marked(self, by_statement: bool) -> tuple[Json, Attempt]:
        skipped, wary = set[int](), False
        for _ in range(_MOST_TRIES):
            rewriting, front_end = self.rewriting.copy(), self.front_ends[0]
            marking = Marking(rewriting, by_statement, skipped, wary, front_end != yosys.SLANG)
            attempt = self._attempt(rewriting, marking)
            if attempt.answer.module is not None:
                return attempt.answer.module, attempt
            self.plain()
            if self.front_ends[0] != front_end:
                continue
            bounds = [*attempt.firsts, len(self.source.tokens)]
            lines = [line for line, _ in attempt.answer.errors if 0 < line < len(bounds)]
            tokens = {token for line in lines for token in range(bounds[line - 1], bounds[line])}
            blamed = {token for mark in marking.marks for token in tokens.intersection(mark.tokens)}
            if wary and not blamed:  # a pass on processes names only the block
                blocks = (block for block in self.source.root.find(*PROCESSES) if block.first in tokens)
                blamed = {token for block in blocks for token in range(block.first, block.stop)} - skipped
            needs_constants = any(re.search("constant|unroll", cause, re.I) for _, cause in attempt.answer.errors)
            if not wary and (needs_constants or not blamed):
                wary = True
            elif blamed:
                skipped |= blamed
            else:
                break
        error = self._refusal(attempt)
        raise InputError(f"the suspects cannot be marked here: {error.cause}", error.remedy, error.file, error.line)

    def place(self, attempt: Attempt, line: int) -> tuple[str, int]:
        is_known = 0 < line <= len(attempt.firsts)
        return self.source.place(attempt.firsts[line - 1] if is_known else self.rewriting.outline.top.node.first)

    def _refusal(self, attempt: Attempt) -> InputError:
        line, cause = attempt.answer.errors[0]
        if cause.startswith(TOO_LARGE):
            remedy = "Make it smaller with --parameter, or use --blackbox."
            return InputError(cause.removeprefix(TOO_LARGE).rpartition(" ")[0], remedy, *self.place(attempt, line))
        cause = re.sub(r"`\\?([^`']*)'", r"\1", cause.replace(TOP, self.rewriting.outline.top.name))
        cause = re.sub(r"\S*design\.v\S*", "this block", cause).rstrip(".! ")
        remedy = "Correct it, or write it in a form that can be synthesised."
        return InputError(f"Yosys cannot read this: {cause}", remedy, *self.place(attempt, line))
