"""Expected beside actual values: a table of vectors or cycles, or a waveform."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Awaitable, Callable, Sequence

from textual import events

from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.panes.waveform import Needs, Strip, Waveform
from tui.spans import WRONG, Line, cells, fit
from tui.state.selection import Selection
from tui.views.responses import Responses, spell
from tui.views.traces import RADIXES, next_in
from tui.widgets.dialogs import Prompt
from tui.work import jobs

_WIDEST_NAME = 18
_SPACED_FROM = 14  # rows; a smaller pane has no blank line between its signals
_OF_WAVEFORM = (
    Command("plus,equals_sign", "magnify(1)", "Zoom in on the cycles", "in"),
    Command("minus", "magnify(-1)", "Zoom out", "out"),
    Command("colon", "go_to", "Go to a cycle or a time", "go to"),
    Command("right_curly_bracket", "change(1)", "Next change of the signal", "next change"),
    Command("left_curly_bracket", "change(-1)", "Previous change of the signal"),
    Command("A", "add", "Add any net, bus or gate", "add"),
    Command("D", "drop", "Remove an added signal"),
    Command("R", "radix", "Show the bus in hex, decimal, signed or binary", "radix"),
    Command("F", "magnify(-99)", "Fit the whole trace"),
    Command("asterisk", "act", "Next cycle in which the suspect acts"),
    Command("shift+left", "pan(-1)", "Half a screen earlier"),
    Command("shift+right", "pan(1)", "Half a screen later"),
)
_WAVEFORM_ACTIONS = {command.action.partition("(")[0] for command in _OF_WAVEFORM}


class FailuresPane(Pane):
    TITLE = "Failures"
    ABOUT = (
        "The vectors against the outputs, failing outputs first and inputs last. A wrong value reads actual≠expected; "
        "x is unknown. A clocked design gets a waveform with ▼ at the first mismatch, ✗ at the others, and ★ where "
        "the suspect acts. The schematic follows the chosen vector and output."
    )
    COMMANDS = (
        *_OF_WAVEFORM,
        Command("enter", "choose", "Trace this output in the schematic", "trace"),
        Command("a", "all_rows", "Show all rows, or only failing ones", "all/failing"),
        Command("w", "waveform", "Switch between waveform and table", "table/wave"),
        Command("],full_stop", "failure(1)", "Next failing vector or cycle", "next failure"),
        Command("[,comma", "failure(-1)", "Previous failing vector or cycle"),
    )
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._shows_all = self._prefers_table = False
        self._signal = self._first = 0
        self._rows: Sequence[int] = ()
        self._failing: Sequence[int] = ()
        self._built: object = None
        self._columns: list[tuple[int, int]] = []  # signal and width
        self._label = 0
        self._waveform = Waveform()
        self._needs: Needs = ()
        self._needing: object = None
        self._lines: list[int | None] = []  # of the waveform: a strip's index, or None for a gap

    @property
    def _survey(self) -> Responses:
        assert self.session.responses is not None
        return self.session.responses

    @property
    def _is_waveform(self) -> bool:
        return self.session.responses is not None and self._survey.traces is not None and not self._prefers_table

    def prepare(self) -> list[Line] | None:
        responses, result = self.session.responses, self.session.result
        if responses is None:
            return self.waiting(None, "")
        if not responses.rows or not responses.signals:
            return self.message("There are no vectors to show.")
        if (responses, result is None) != self._built:
            self._built = responses, result is None
            # With unknowns, an observation can fail although no single value is certainly wrong.
            listed = [f for f in result.vectors.failures if f.vector < responses.observations] if result else []
            self._failing = sorted(
                {
                    *responses.failing,
                    *(responses.rows_of(f.vector)[(f.cycle or 0) - responses.first_cycle] for f in listed),
                }
            )
        row = self.selection.row
        noun = responses.noun
        self.caption = f"{len(self._failing):,} of {count(responses.rows, noun)} wrong"
        self.foot = [self._summary(row)]
        if self._is_waveform:
            self._prepare_waveform(row)
        else:
            self._prepare_table(row, noun)
        return None

    def _prepare_waveform(self, row: int) -> None:
        answer, waveform = self.selection.picture(), self._waveform
        if answer is not None and answer.value is not None:
            self._needs, self._needing = answer.value.needs, (self.selection.candidate, self._survey)
        elif self._needing != (self.selection.candidate, self._survey):  # else they stay, and the lines do not jump
            self._needs = ()
        chosen = self._strip if self._lines else None
        waveform.prepare(self._survey, row, self._needs, self.selection.onset, self.columns)
        self._lines = []
        for index, strip in enumerate(waveform.strips):
            if index and self.rows >= _SPACED_FROM and not strip.name.startswith(" "):
                self._lines.append(None)
            if chosen is not None and strip[:2] == chosen[:2]:
                self.cursor = len(self._lines)
            self._lines.append(index)
        self.head, self.count = waveform.head(), len(self._lines)
        self.cursor = min(self.cursor, self.count - 1)
        self.caption = " · ".join(filter(None, [waveform.legend(), self.caption]))

    @property
    def _strip(self) -> Strip:
        """The one under the cursor, or under the gap that the cursor is on."""
        return self._waveform.strips[next(index for index in self._lines[self.cursor :] if index is not None)]

    def _summary(self, row: int) -> Line:
        responses, wrong = self._survey, []
        for signal in map(responses.signals.__getitem__, responses.wrong_signals(row)[:20]):
            values = f"is {spell(signal.actual, row)}, expected {spell(signal.given, row, '-')}"
            wrong.append(f"{signal.name} {'fails' if signal.name.startswith('assertion ') else values}")
        if wrong or row in self._failing:
            text = "; ".join(wrong) or "no choice of the unknowns gives all expected values"
            return [(f"{self._survey.name_of(row)}: ", "dim"), (text, "bad")]
        return [(f"{self._survey.name_of(row)}: no output is wrong", "dim")]

    def _prepare_table(self, row: int, noun: str) -> None:
        responses = self._survey
        place = bisect_left(self._failing, row)
        is_listed = place < len(self._failing) and self._failing[place] == row
        self._rows = self._failing if is_listed and not self._shows_all else range(responses.rows)
        self.count, self.cursor = len(self._rows), bisect_left(self._rows, row)
        if not self.selection.nets:
            self._signal = next(iter(responses.wrong_signals(row)), 0)
        self._signal = min(self._signal, len(responses.signals) - 1)
        labels = (
            max((cells(responses.labels[row]) + 1 for row in self._rows[:200]), default=0) if responses.labels else 0
        )
        self._label = max(len(noun) + 4, 4 + len(str(responses.rows)) + min(labels, 16))
        self._first = min(self._first, self._signal)
        self._fit_columns()
        if self._columns[-1][0] < self._signal:
            self._first = max(self._first + 1, self._signal - max(0, len(self._columns) - 2))
            self._fit_columns()
        if self._columns[-1][0] < self._signal:
            self._first = self._signal
            self._fit_columns()
        head = [(fit(f"  {noun}", self._label - 2) + ("… " if self._first else "  "), "dim")]
        for index, width in self._columns:
            signal = responses.signals[index]
            name = fit(("▾" if index == self._signal else "") + signal.name, width - 2, keep_end=True)
            head.append((f"{name}  ", "bold" if signal.is_checked else "dim"))
        self.head = [head + ([("…", "dim")] if self._columns[-1][0] + 1 < len(responses.signals) else [])]
        if responses.failing:
            self.caption += " · actual≠expected"

    def _fit_columns(self) -> None:
        responses, room = self._survey, self.columns - self._label
        self._columns = []
        for index in range(self._first, len(responses.signals)):
            signal = responses.signals[index]
            value = len(spell(signal.given, 0))
            width = max(2 * value + 1 if signal.is_checked else value, min(cells(signal.name), _WIDEST_NAME) + 1) + 2
            if width > room and self._columns:
                break
            self._columns.append((index, width))
            room -= width

    def row(self, index: int) -> Line:
        if self._is_waveform:
            strip = self._lines[index]
            return self._waveform.gap() if strip is None else self._waveform.line(strip)
        responses, row = self._survey, self._rows[index]
        is_failing = self._rows is self._failing or row in self._failing[bisect_left(self._failing, row) :][:1]
        number = row if responses.traces is None else row - responses.rows_of(responses.observation_of(row)).start
        number += responses.first_cycle
        label = f"{number:<{len(str(responses.rows))}} {responses.labels[row] if responses.labels else ''}".rstrip()
        line = [(f"{WRONG} " if is_failing else "  ", "bad"), (fit(label, self._label - 3) + " ", "")]
        for column, width in self._columns:
            signal = responses.signals[column]
            actual, expected = spell(signal.actual, row), spell(signal.given, row, "-")
            if responses.is_wrong(column, row):
                line.append((fit(f"{actual}≠{expected}", width), "bad"))
            elif signal.is_checked and "x" in actual and expected.strip("'h-"):
                line.append((fit(f"{actual}?{expected}", width), "warn"))
            else:
                line.append((fit(actual, width), "" if signal.is_checked else "dim"))
        return line

    def moved(self) -> None:
        if not self.count:
            return
        if self._is_waveform:
            self._go(self.selection.row, self._strip.signal)
        else:
            row = self._rows[self.cursor]
            self._go(row, self._signal if self.selection.nets and self._survey.is_wrong(self._signal, row) else None)

    def _go(self, row: int, signal: int | None) -> None:
        self._signal = self._signal if signal is None else signal
        self.selection.choose_row(row, () if signal is None else self._survey.signals[signal].nets)

    def clicked(self, index: int, x: int, is_double: bool) -> None:
        self.cursor = index
        if self._is_waveform:
            self._go(self._waveform.row_at(x), self._strip.signal)
        else:
            edge, signal = self._label, None
            for column, width in self._columns:
                signal, edge = column if x >= edge else signal, edge + width
            self._go(self._rows[index], signal)
        if is_double:
            self.action_choose()

    def name_to_copy(self) -> str | None:
        if self.count and self._is_waveform:
            return self._strip.owner
        return self._survey.signals[self._signal].name if self.count else None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        is_clocked = self.session.responses is not None and self._survey.traces is not None
        allowed = {"waveform": is_clocked, "all_rows": not self._is_waveform, "failure": bool(self._failing)}
        return bool(self.count) and (self._is_waveform if action in _WAVEFORM_ACTIONS else allowed.get(action, True))

    def action_move(self, step: int) -> None:
        target = self.cursor + step
        is_gap = self._is_waveform and 0 <= target < len(self._lines) and self._lines[target] is None
        super().action_move(step + is_gap * (1 if step > 0 else -1))

    def _seek(self, row: int | None, missing: str = "") -> None:
        if row is None:
            return self.main_screen.say(missing)
        self.selection.choose_row(row, self.selection.nets)
        self.after_key()

    def action_magnify(self, steps: int) -> None:
        self._waveform.zoom(steps)
        self.after_key()

    def action_pan(self, direction: int) -> None:
        self._seek(self._waveform.pan(direction))

    def _wheel(self, direction: int, event: events.MouseEvent) -> None:
        if not (self.count and self._is_waveform and (event.ctrl or event.shift)):
            return super()._wheel(direction, event)
        event.stop()
        return self.action_magnify(-direction) if event.ctrl else self.action_pan(direction)

    def action_change(self, direction: int) -> None:
        row, side = (
            next_in(self._strip.trace.changes, self.selection.row, direction),
            "after" if direction > 0 else "before",
        )
        self._seek(row, f"{self._strip.owner} does not change {side} this cycle.")

    def action_act(self) -> None:
        acting = self._waveform.acting
        first = (acting & -acting).bit_length() - 1 if acting else None
        self._seek(next_in(acting, self.selection.row, 1) or first, "It is not known when the suspect acts.")

    def action_radix(self) -> None:
        strip, waveform = self._strip, self._waveform
        if len(strip.trace.waves) == 1:
            return self.main_screen.say(f"{strip.owner} is one bit. Choose a bus.")
        radix = waveform.radixes[strip.owner] = RADIXES[(RADIXES.index(waveform.radix(strip)) + 1) % len(RADIXES)]
        self.main_screen.say(f"{strip.owner} is shown in {radix}.")
        self.after_key()

    def _ask(self, question: str, usual: str, failure: str, work: Callable[[str], Awaitable[None]]) -> None:
        def answered(text: str | None) -> None:
            if text:
                self.main_screen.attempt(failure, lambda: work(text))

        self.app.push_screen(Prompt(question, usual), answered)

    def action_go_to(self) -> None:
        async def go(when: str) -> None:
            self._seek(await self.session.run(jobs.row_at, when, self._survey.observation_of(self.selection.row)))

        self._ask("Go to which cycle, or time such as 350ns?", "", "Cannot go there", go)

    def action_add(self) -> None:
        async def add(name: str) -> None:
            self._waveform.added[name] = await self.session.run(jobs.signal, name)
            self.update()
            strips = self._waveform.strips
            self.cursor = self._lines.index(next(i for i, strip in enumerate(strips) if strip.name == name))
            self.after_key()

        self._ask("Add which net, bus or gate?", self.selection.name or "", "Cannot add it", add)

    def action_drop(self) -> None:
        if self._waveform.added.pop(self._strip.name, None) is None:
            self.main_screen.say("Only an added signal can be removed.")
        self.after_key()

    def action_sideways(self, direction: int) -> None:
        responses, row = self._survey, self.selection.row
        if self._is_waveform:
            step = direction * self._waveform.window.scale.cycles
            self.selection.choose_row(max(0, min(row + step, responses.rows - 1)), self.selection.nets)
        else:
            self._go(row, max(0, min(self._signal + direction, len(responses.signals) - 1)))
        self.after_key()

    def action_failure(self, direction: int) -> None:
        row = self.selection.row
        place = bisect_right(self._failing, row) if direction > 0 else bisect_left(self._failing, row) - 1
        self._go(self._failing[place % len(self._failing)], None)
        self.after_key()

    def action_all_rows(self) -> None:
        self._shows_all = not isinstance(self._rows, range)
        if not self._shows_all and self._failing and self.selection.row not in self._failing:
            self.action_failure(1)
        self.after_key()

    def action_waveform(self) -> None:
        self._prefers_table, self.cursor, self._lines = not self._prefers_table, 0, []
        self.after_key()

    def action_choose(self) -> None:
        self.main_screen.action_show("Schematic")
