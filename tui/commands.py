"""Which keys run which actions. The bindings, the footer, the help and the palette all come from these tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from textual.binding import Binding, BindingType

_KEY_NAMES = {
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "slash": "/",
    "full_stop": ".",
    "comma": ",",
    "plus": "+",
    "minus": "-",
    "equals_sign": "=",
    "colon": ":",
    "asterisk": "*",
    "left_square_bracket": "[",
    "right_square_bracket": "]",
    "left_curly_bracket": "{",
    "right_curly_bracket": "}",
    "question_mark": "?",
    "escape": "Esc",
    "pageup": "PgUp",
    "pagedown": "PgDn",
}


class Command(NamedTuple):
    keys: str  # separated by commas; empty for one that only the palette offers
    action: str
    summary: str
    hint: str = ""  # its word in the footer

    @property
    def key_names(self) -> list[str]:
        return [_key_name(key) for key in self.keys.split(",") if key]


def _key_name(key: str) -> str:
    if "+" in key:
        return "+".join(_KEY_NAMES.get(part, part.capitalize()) for part in key.split("+"))
    return _KEY_NAMES.get(key, key.capitalize() if len(key) > 1 else key)


def bindings(commands: Iterable[Command]) -> list[BindingType]:
    """Priority bindings run in the order typed, even when an earlier key moves the focus."""
    return [Binding(command.keys, command.action, show=False, priority=True) for command in commands if command.keys]


MOVING = (
    Command("up,k", "move(-1)", "Up"),
    Command("down,j", "move(1)", "Down"),
    Command("left,h", "sideways(-1)", "Left, or close"),
    Command("right,l", "sideways(1)", "Right, or open"),
    Command("pageup,ctrl+u", "page(-1)", "Page up"),
    Command("pagedown,ctrl+d", "page(1)", "Page down"),
    Command("home,g", "edge(-1)", "To the start"),
    Command("end,G", "edge(1)", "To the end"),
)

PANES = ("Faults", "Candidates", "Why", "Failures", "Schematic", "Source", "Hierarchy", "Fix", "Matrix", "Defects")
SHOWING = tuple(Command(str(number), f"show('{pane}')", f"Show {pane}") for number, pane in enumerate(PANES))

GENERAL = (
    Command("c", "cancel", "Cancel the running work", "cancel"),
    Command("escape", "back", "Leave the search, zoom or pane; else cancel"),
    Command("m", "mark", "Mark or unmark as known good", "known good"),
    Command("M", "mark_module", "Mark a module around the gate as known good"),
    Command("u", "undo", "Undo the last mark, size, engine or applied fix", "undo"),
    Command("W", "why_not", "Ask what clears any gate", "why not"),
    Command("U", "undecided", "List the gates that a stopped search left undecided", "undecided"),
    Command("n", "next_size", "Also list the next size", "next size"),
    Command("L", "lift_limit", "Lift the limit on the number of candidates", "lift limit"),
    Command("f", "show('Fix')", "Find a fix for the candidate", "fix"),
    Command("slash", "search", "Search candidates, or the hierarchy", "search"),
    Command("tab", "cycle(1)", "Next pane", "pane"),
    Command("shift+tab", "cycle(-1)", "Previous pane"),
    Command("z", "zoom", "Zoom the pane in or out", "zoom"),
    Command("x", "export", "Export in any format", "export"),
    Command("s,ctrl+s", "save", "Save the result, with its marks", "save"),
    Command("y", "copy", "Copy the name", "copy"),
    Command("e", "edit", "Open the line in $EDITOR", "edit"),
    Command("E", "engine", "Switch engine"),
    Command("S", "story", "Switch to the source with its values, and the story"),
    Command("r", "reload", "Read the files and diagnose again", "diagnose again"),
    Command("i", "notes", "Show warnings and advice"),
    Command("t", "switch_theme", "Switch between dark and light"),
    Command("", "all_sizes", "List candidates of every size"),
    Command("", "clear_marks", "Remove all marks"),
    Command("ctrl+p", "app.command_palette", "Open the command palette", "commands"),
    Command("question_mark,f1", "help", "Show the keys and symbols", "help"),
    Command("q", "app.quit", "Quit", "quit"),
)
