"""The help page: first the pane in use, then what holds everywhere."""

from __future__ import annotations

from collections.abc import Iterable

from rich.text import Text

from tui.commands import GENERAL, MOVING, Command
from tui.panes.base import Pane
from tui.spans import CORE, GOOD, SUSPECT, WRONG

_KEY_WIDTH = 16
_SYMBOLS = (
    (SUSPECT, "A gate of the selected candidate"),
    (CORE, "A gate of the selected core"),
    (GOOD, "Marked as known good"),
    (WRONG, "A wrong value"),
    ("0→1", "Is 0, and should be 1"),
    ("@11→12", "A register that loads in cycle 11 and shows it in 12"),
    ("40%", "The chance that the gate is at fault, if one of the candidates is"),
    ("?", "A correction that may hold needless gates; or an undecided gate"),
    ("▒", "In a waveform, more changes than there is room to draw"),
    ("2×", "A candidate of two gates"),
    ("▸ +5", "A closed group with five more candidates"),
)


def _keys(commands: Iterable[Command]) -> list[tuple[str, str]]:
    return [(" ".join(command.key_names), command.summary) for command in commands if command.keys]


def help_page(pane: Pane) -> Text:
    sections = (
        (pane.TITLE, f"{pane.ABOUT}\n", _keys(pane.COMMANDS)),
        ("Everywhere", "", [("0 to 9", "Show the pane with that number"), *_keys(GENERAL)]),
        ("Moving", "", _keys(MOVING)),
        ("Symbols", "", _SYMBOLS),
    )
    return key_table(sections)


def key_table(sections: Iterable[tuple[str, str, Iterable[tuple[str, str]]]]) -> Text:
    """Each section has a heading, a text, and its keys with what they do."""
    text = Text()
    for heading, about, rows in sections:
        text.append(f"{heading}\n", "bold underline").append(about)
        for key, summary in rows:
            text.append(f"  {key:<{_KEY_WIDTH}}", "bold").append(f"{summary}\n")
        text.append("\n")
    text.rstrip()
    return text
