"""What the user can do to the diagnosis and its files. The keys are in `tui.commands`."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Awaitable, Callable, Sequence

from textual.app import SuspendNotSupported
from textual.screen import Screen

from debugger import CHOICES
from debugger.records.phrases import count, first_few
from debugger.system.processes import run_in_terminal
from tui.state.selection import Selection
from tui.widgets.dialogs import Confirm, Picker, Prompt, Reader, plain
from tui.work import jobs
from tui.work.process import JobFailed

_ENGINES = {
    "auto": "the fastest",
    "mcses-u": "relaxes only gates that lie in cores",
    "flint": "finds cores and candidates together",
    "mcses": "the plain search, by rising size",
}
_SUFFIXES = {"text": "txt", "yosys": "ys", "faults": "faults.txt"}


def editor_command(editor: str, file: str, line: int) -> list[str]:
    words, file = shlex.split(editor), os.path.abspath(file)
    program = os.path.basename(words[0])
    if program in ("code", "codium", "code-insiders"):
        return [*words, "--goto", f"{file}:{line}"]
    return [*words, f"{file}:{line}"] if program in ("subl", "hx", "zed") else [*words, f"+{line}", file]


class Actions(Screen[None]):
    """A subclass says what the actions work on."""

    wants_story = False  # once the screen has closed

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection, self.session = selection, selection.session

    def say(self, text: str) -> None:
        raise NotImplementedError

    def names_to_mark(self) -> Sequence[str]:
        raise NotImplementedError

    def place_to_edit(self) -> tuple[str, int] | None:
        raise NotImplementedError

    def obstacle(self, action: str) -> str | None:
        """Why the action cannot run now: a sentence, or an empty one if that needs no saying."""
        session, options, result = self.session, self.session.options, self.session.result
        if action in ("mark", "mark_module", "next_size", "all_sizes", "lift_limit", "engine", "clear_marks", "undo"):
            if action == "undo" and session.history and session.history[-1].fix:
                return None
            if not session.has_case:
                return (
                    "Press r to diagnose the files as they are now." if session.outdated else "There is no design yet."
                )
            if action == "undo":
                return None if session.history else "There is nothing to undo."
            if result and result.status == "pass":
                return "The design passes."
        if action in ("mark", "mark_module") and not self.names_to_mark():
            return "Select a gate or an instance first."
        if action in ("next_size", "all_sizes") and options.all:
            return "Every size is already asked for."
        if action in ("next_size", "all_sizes") and result and result.stopped == "limit":
            return "The list is at its limit. L lifts it."
        if action == "next_size" and not (options.max_size or session.listing.gates):
            return "There is no smallest size yet."
        if action == "lift_limit" and not (result and result.stopped == "limit"):
            return "The list has not reached a limit."
        if action == "undecided" and not (session.listing.undecided and session.has_case):
            return "No gate is undecided." if result and session.has_case else "There is no result to look at yet."
        if action == "why_not" and (not session.responses or (result and result.status == "pass")):
            return "The design passes." if session.responses else "There is no design yet."
        if action == "clear_marks" and not options.known_good:
            return "Nothing is marked."
        if action in ("save", "export") and result is None:
            return (
                "Wait for the search, or press c to keep what it has found." if session.phase else "There is no result."
            )
        return "" if action == "cancel" and not session.can_cancel else None

    def _is_hindered(self, action: str) -> bool:
        if obstacle := self.obstacle(action):
            self.say(obstacle)
        return obstacle is not None

    def _pick(self, heading: str, choices: Sequence[tuple[str, str]], then: Callable[[str], None], at: int = 0) -> None:
        self.app.push_screen(Picker(heading, choices, at), lambda i: None if i is None else then(choices[i][0]))

    def attempt(self, heading: str, work: Callable[[], Awaitable[None]]) -> None:
        async def guarded() -> None:
            try:
                await work()
            except JobFailed as failure:
                self.app.push_screen(Reader(heading, plain(failure.trouble.text)))

        self.run_worker(guarded())

    def action_cancel(self) -> None:
        self.session.cancel()

    def action_reload(self) -> None:
        self.session.reload()

    def action_undo(self) -> None:
        async def undo_fix() -> None:
            await self.session.undo_fix()
            self.say("Undone: the fix. The source is as it was.")

        if self._is_hindered("undo"):
            return
        if self.session.history[-1].fix:
            self.attempt("Nothing was changed", undo_fix)
        else:
            self.say(f"Undone: {self.session.undo()}.")

    def action_mark(self) -> None:
        if self._is_hindered("mark"):
            return
        names = self.names_to_mark()
        if len(names) == 1:
            self._toggle_mark(names[0])
        else:
            self._pick("Which gate is known good?", [(name, "") for name in names], self._toggle_mark)

    def action_mark_module(self) -> None:
        if not self._is_hindered("mark_module"):
            self.attempt("Cannot read the hierarchy", self._choose_module)

    async def _choose_module(self) -> None:
        if modules := await self.session.run(jobs.modules_around, tuple(self.names_to_mark())):
            self._pick("Which module is known good?", modules, self._toggle_mark)
        else:
            self.say("No module but the top one lies around it.")

    def _toggle_mark(self, name: str) -> None:
        marks = self.session.options.known_good
        if covering := self.selection.trusting(name):
            self.session.change(f"unmarking {covering}", known_good=tuple(m for m in marks if m != covering))
            self.say(f"{covering} is suspected again.")
        else:
            self.session.change(f"marking {name}", known_good=(*marks, name))
            self.say(f"{name} is known good. u undoes.")

    def action_clear_marks(self) -> None:
        if not self._is_hindered("clear_marks"):
            self.session.change("removing all marks", known_good=())

    def action_next_size(self) -> None:
        if not self._is_hindered("next_size"):
            size = (self.session.options.max_size or self.session.listing.largest) + 1
            self.session.change(f"asking for {count(size, 'gate')}", max_size=size)

    def action_all_sizes(self) -> None:
        if not self._is_hindered("all_sizes"):
            self.session.change("asking for every size", max_size=None, all=True)

    def action_lift_limit(self) -> None:
        if not self._is_hindered("lift_limit"):
            self.session.change("lifting the limit", limit=0)

    def action_engine(self) -> None:
        def switch(engine: str) -> None:
            self.session.change(f"switching to {engine}", engine=engine)

        if not self._is_hindered("engine"):
            choices = [(engine, _ENGINES.get(engine, "")) for engine in CHOICES["engine"]]
            self._pick(
                "Engine: all give the same candidates",
                choices,
                switch,
                CHOICES["engine"].index(self.session.options.engine),
            )

    def action_save(self) -> None:
        if not self._is_hindered("save"):
            self._ask_path("json", "Save the result as", self.session.saved)

    def action_export(self) -> None:
        async def choose() -> None:
            formats = list((await self.session.run(jobs.formats)).items())
            self._pick("Export as", formats, lambda form: self._ask_path(form, f"Write {form} to"))

        if not self._is_hindered("export"):
            self.attempt("Cannot export", choose)

    def _ask_path(self, form: str, heading: str, usual: str | None = None) -> None:
        session, listing = self.session, self.session.listing
        if listing.result is None:
            return

        def write(path: str) -> None:
            async def work() -> None:
                self.say(f"Writing {path}…")
                await session.run(jobs.export, listing.packed, form, path, session.has_case)
                self.say(f"Wrote {path}.")

            self.attempt(f"Cannot write {path}", work)

        def answered(path: str | None) -> None:
            if path and os.path.lexists(path := os.path.expanduser(path)):
                question = Confirm("Replace the file?", f"{path} exists.", "Replace")
                self.app.push_screen(question, lambda yes: write(path) if yes else None)
            elif path:
                write(path)

        stem = re.sub(r"[^\w.-]", "_", listing.result.top) or "design"
        self.app.push_screen(Prompt(heading, usual or f"{stem}-diagnosis.{_SUFFIXES.get(form, form)}"), answered)

    def confirm_fix(self, repair: jobs.Repair) -> None:
        async def apply() -> None:
            await self.session.apply_fix(repair.packed)
            self.say(f"Changed {files}. u undoes.")

        files = first_few([line[4:] for line in repair.diff.split("\n") if line.startswith("+++ ")], 4)
        text = f"{repair.description}\n\nThis changes {files}, then diagnoses again. u takes it out again."
        question = Confirm("Apply the fix?", text, "Apply")
        self.app.push_screen(question, lambda yes: self.attempt("Nothing was changed", apply) if yes else None)

    def action_edit(self) -> None:
        place, editor = self.place_to_edit(), (os.environ.get("EDITOR") or os.environ.get("VISUAL") or "vi").strip()
        if place is None:
            return self.say("Select a gate first.")
        before = _stamp(place[0])
        try:
            with self.app.suspend():
                trouble = run_editor(editor or "vi", *place)
        except SuspendNotSupported:
            trouble = "This terminal cannot be handed to an editor."
        if trouble:
            self.say(trouble)
        elif _stamp(place[0]) != before:
            self.session.reload()
            self.say(f"{os.path.basename(place[0])} changed, so it is diagnosed again.")

    def action_story(self) -> None:
        inputs = self.session.inputs
        if not (inputs.runs or inputs.golden):
            return self.say("A story needs a design with vectors, a failing run or a golden design.")
        self.wants_story = True
        self.app.exit()

    def action_notes(self) -> None:
        session, result = self.session, self.session.result
        errors = [trouble.text for trouble in (session.load_error, session.search_error) if trouble]
        unknowns = result.vectors.unknowns if result else 0
        sources = result.vectors.unknown_sources if result else []
        sections = {
            "Errors": errors,
            "Since the result was saved": session.outdated,
            "Warnings": [
                *(result.warnings if result else ()),
                *([f"{unknowns:,} unknown values may hide faults."] if unknowns and not sources else []),
                *[f"The {source}." for source in sources],
            ],
            "Undecided": [first_few(result.undecided, 40)] if result and result.undecided else [],
            "Known good": session.options.known_good,
            "What to try next": result.advice if result else [],
            "Files": [session.inputs.locate(path) for path in result.digests] if result else [],
        }
        text = "\n\n".join("\n• ".join([f"{heading}:", *lines]) for heading, lines in sections.items() if lines)
        self.app.push_screen(Reader("Notes", plain(text or "There is nothing to note yet.")))


def run_editor(editor: str, file: str, line: int) -> str | None:
    """Never raises, since the terminal must be taken back."""
    try:
        run_in_terminal(editor_command(editor, file, line))
    except (OSError, ValueError) as error:
        return f"Cannot run {editor}: {getattr(error, 'strerror', error)}. Set $EDITOR."
    except KeyboardInterrupt:
        pass
    return None


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
