"""A verified change for the selected candidate."""

from __future__ import annotations

from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import GOOD, Line, slide, with_role, wrap
from tui.state.selection import Selection
from tui.work.jobs import Repair

_ROLES = {"+": "added", "-": "removed", "@": "faint"}


class FixPane(Pane):
    TITLE = "Fix"
    ABOUT = "A small edit of the selected candidate that makes the design pass. No file changes until you confirm."
    COMMANDS = (Command("enter,a", "choose", "Apply the fix, after confirmation", "apply"),)
    HAS_CURSOR = False
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.repair: Repair | None = None
        self._words: list[Line] = []
        self._diff: list[str] = []

    def prepare(self) -> list[Line] | None:
        answer, shown, self.repair = self.selection.repair(), self.repair, None
        if answer is None or answer.value is None:
            return self.waiting(answer, "Looking for a fix")
        if isinstance(answer.value, str):
            return self.message("No fix was found for this candidate.", answer.value, "warn")
        repair = self.repair = answer.value
        self._words = [
            *wrap(repair.description, self.columns, "bold"),
            *wrap(f"{GOOD} {repair.verification}", self.columns, "good"),
            [],
        ]
        if repair is not shown:
            self.top = self.pan = 0
        self._diff = repair.diff.removesuffix("\n").split("\n")
        if len(self._words) + len(self._diff) > self.rows:  # the changed lines come before their context
            self._diff = [line for line in self._diff if not line.startswith((" ", "--- "))]
        self.count = len(self._words) + len(self._diff)
        self.caption = "Enter applies it" if self.is_active else "f, then Enter applies it"
        return None

    def row(self, index: int) -> Line:
        if index < len(self._words):
            return self._words[index]
        text = self._diff[index - len(self._words)].removesuffix("\r").expandtabs(4)
        role = "dim" if text.startswith(("--- ", "+++ ")) else _ROLES.get(text[:1], "")
        return with_role([(text[:1], ""), *slide([(text[1:], "")], self.pan, self.columns - 1)], role)

    def name_to_copy(self) -> str | None:
        return self.repair.diff if self.repair else super().name_to_copy()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "choose" or self.repair is not None

    def action_choose(self) -> None:
        if self.repair is not None:
            self.main_screen.confirm_fix(self.repair)
