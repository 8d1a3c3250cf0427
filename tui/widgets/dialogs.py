"""Questions and notices over the panes. Text goes in as `Text` or `Content`, which are never read as markup."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Input, OptionList, Static

from debugger.system.wrapping import printable
from tui.spans import cells, fit

T = TypeVar("T")


def plain(text: str) -> Content:
    return Content("\n".join(map(printable, text.split("\n"))))


class Dialog(ModalScreen[T | None]):
    """Esc, or a click outside, answers None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,q", "answer(None)")]
    KEYS: ClassVar[str] = "Enter chooses · Esc closes"

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._heading = heading

    def compose(self) -> ComposeResult:
        with Vertical(id="dialog") as box:
            box.border_title, box.border_subtitle = plain(self._heading), plain(self.KEYS)
            yield from self.body()

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def action_answer(self, answer: T | None) -> None:
        if self.is_active:
            self.dismiss(answer)

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.action_answer(None)


class _Choices(OptionList):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("j", "cursor_down"), Binding("k", "cursor_up")]


class Picker(Dialog[int]):
    """Answers with the index of one of the (name, remark) pairs."""

    def __init__(self, heading: str, choices: Sequence[tuple[str, str]], current: int = 0) -> None:
        super().__init__(heading)
        self._choices, self._current = choices, current

    def body(self) -> ComposeResult:
        width = min(44, max(cells(name) for name, _ in self._choices))
        prompts = [
            Content.assemble(Content(fit(name, width, keep_end=True)), "  ", plain(remark).stylize("dim"))
            for name, remark in self._choices
        ]
        choices = _Choices(*prompts, markup=False, compact=True)
        choices.highlighted = self._current
        yield choices

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_answer(event.option_index)


class Prompt(Dialog[str]):
    KEYS = "Enter accepts · Esc closes"

    def __init__(self, heading: str, value: str) -> None:
        super().__init__(heading)
        self._value = value

    def body(self) -> ComposeResult:
        yield Input(self._value, compact=True)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.action_answer(event.value.strip() or None)


class Confirm(Dialog[bool]):
    """The focus starts on the harmless answer."""

    AUTO_FOCUS = "#no"
    KEYS = "y or n"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "answer(True)"),
        Binding("n", "answer(False)"),
        Binding("left,right,h,l", "app.focus_next"),
    ]

    def __init__(self, heading: str, text: str, yes: str, no: str = "Cancel") -> None:
        super().__init__(heading)
        self._text, self._yes, self._no = text, yes, no

    def body(self) -> ComposeResult:
        yield Static(plain(self._text))
        with Horizontal(id="buttons"):
            yield Button(plain(f"{self._yes} (y)"), id="yes", compact=True)
            yield Button(plain(f"{self._no} (n)"), id="no", compact=True)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.action_answer(event.button.id == "yes")


class _Page(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("j", "scroll_down"), Binding("k", "scroll_up")]


class Reader(Dialog[None]):
    KEYS = "↑↓ scroll · Esc closes"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark,i,enter", "answer(None)")]

    def __init__(self, heading: str, text: Text | Content) -> None:
        super().__init__(heading)
        self._text = text

    def body(self) -> ComposeResult:
        with _Page():
            yield Static(self._text)
