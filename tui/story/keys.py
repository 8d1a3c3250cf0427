"""The keys of the story screen. The bindings, the footer and the help all come from these tables."""

from __future__ import annotations

from rich.text import Text

from tui.commands import Command
from tui.help import key_table
from tui.spans import CORE, SUSPECT, WRONG

FOLLOWING = (
    Command("n,space", "step(1)", "Next step of the story", "step"),
    Command("p", "step(-1)", "Previous step"),
    Command("d,enter", "driver", "Go to the assignment that last drove the selected signal", "driver"),
    Command("b,backspace", "back", "Go back from there", "back"),
    Command("tab", "signal(1)", "Select the next signal of the line", "signal"),
    Command("shift+tab", "signal(-1)", "Select the previous one"),
    Command("f", "zoom('fixes')", "Compare the fixes", "fixes"),
    Command("c", "core", "Mark the lines that together produce the wrong value", "core"),
    Command("right_square_bracket", "suspect(1)", "Next fix or suspect", "suspect"),
    Command("left_square_bracket", "suspect(-1)", "Previous fix or suspect"),
)
MOVING = (
    Command("right,l", "time(1)", "A cycle later", "later"),
    Command("left,h", "time(-1)", "A cycle earlier"),
    Command("full_stop", "change(1)", "Next change of the selected signal"),
    Command("comma", "change(-1)", "Previous change"),
    Command("down,j", "move(1)", "Down"),
    Command("up,k", "move(-1)", "Up"),
    Command("pagedown,ctrl+d", "page(1)", "Page down"),
    Command("pageup,ctrl+u", "page(-1)", "Page up"),
    Command("home,g", "page(-1000000)", "To the start"),
    Command("end,G", "page(1000000)", "To the end"),
    Command("right_curly_bracket", "marked(1)", "Next marked line"),
    Command("left_curly_bracket", "marked(-1)", "Previous marked line"),
    Command("o", "open", "Open another file"),
)
FIXING = (
    Command("t", "test", "Run the test with the fix", "test"),
    Command("a", "apply", "Apply the fix, after confirmation", "apply"),
    Command("u", "undo", "Take the applied fix out again", "undo"),
    Command("e", "edit", "Open the line in $EDITOR", "edit"),
    Command("r", "reload", "Read the files and debug again"),
)
VIEWS = (
    Command("s", "zoom('story')", "The whole story"),
    Command("w", "zoom('waves')", "The waves alone", "waves"),
    Command("z", "zoom('source')", "The source alone"),
    Command("escape", "leave", "Return from those; else cancel the running work"),
    Command("A", "pin", "Keep the selected signal in the waves, or drop it"),
    Command("plus,equals_sign", "stretch(1)", "Stretch the waves"),
    Command("minus", "stretch(-1)", "Shrink them"),
    Command("v", "viewer", "Open Surfer or GTKWave with the story's signals", "viewer"),
    Command("x", "export", "Export the answer", "export"),
    Command("C", "candidates", "Switch to the candidates and cores of diagnose"),
    Command("i", "notes", "Show the warnings"),
    Command("T", "switch_theme", "Switch between dark and light"),
    Command("question_mark,f1", "help", "Show the keys and symbols", "help"),
    Command("q", "app.quit", "Quit", "quit"),
)
ALL = (*FOLLOWING, *MOVING, *FIXING, *VIEWS)
_SYMBOLS = (
    ("sum‹0x45›", "The value at the cursor's time, just before that edge"),
    ("‹0x45→0x65›", "As it is, and as it is with the fix"),
    ("‹next 3›", "The line assigns it at this edge: the value after it"),
    (f"{SUSPECT} •", "This suspect's line; another of the first five"),
    ("▸", "A step of the story"),
    (CORE, "A line that helps to produce the wrong value"),
    ("- +", "A line that the fix removes; one that it adds"),
    (f"{WRONG} ⋯", "In the waves, the failure; cycles that were not kept"),
)


def help_page() -> Text:
    sections = {"Following the error": FOLLOWING, "Fixing": FIXING, "Moving": MOVING, "Views": VIEWS}
    keys = [(title, "", [(" ".join(c.key_names), c.summary) for c in some]) for title, some in sections.items()]
    return key_table([*keys, ("Symbols", "", _SYMBOLS)])
