"""The story screen's actions that reach outside it: files, the test, the editor and the viewers."""

from __future__ import annotations

import dataclasses
import os
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

from textual.app import SuspendNotSupported

import debugger
from debugger import InputError
from tui.actions import run_editor
from tui.story import keys, viewers
from tui.story.screen import BrowsingScreen
from tui.story.session import StorySession
from tui.widgets.dialogs import Confirm, Picker, Prompt, Reader, plain
from tui.widgets.theme import DARK, LIGHT

if TYPE_CHECKING:
    from debugger import CheckedFix, DebugResult

_EXPORTS = {
    "html": ("html", "one page with the story, the source and the waves"),
    "text": ("txt", "the report of gatehound debug"),
    "json": ("json", "the whole answer, which tui and export read back"),
    "gtkw": ("gtkw", "the story's signals and markers, for GTKWave"),
    "surfer": ("sucl", "the same as commands for Surfer"),
    "vcd": ("vcd", "the recorded signals, with and without the fix"),
}
_SAVED = "A saved answer holds only diffs, and runs no command. Open the design and its test for that."


class StoryScreen(BrowsingScreen):
    def __init__(self, session: StorySession) -> None:
        super().__init__(session)
        self.open_viewers = ExitStack()
        self.wants_candidates = False

    def _obstacle(self) -> str:
        if self.session.task.saved:
            return _SAVED
        return "Wait for the running work, or cancel it." if self.session.doing else ""

    def action_test(self) -> None:
        fix, applied = self.browser.entry.fix, self.session.applied
        if applied is not None and fix is not None and fix is not applied:
            return self.say("Another fix is applied. Undo it first, with u.")
        if not (obstacle := self._obstacle()):
            self.session.test(fix)
        self.say(obstacle)

    def action_apply(self) -> None:
        fix = self.browser.entry.fix
        if fix is None:
            return self.say("This suspect has no fix.")
        if obstacle := self._obstacle() or ("A fix is applied. Undo it first, with u." if self._is_applied() else ""):
            return self.say(obstacle)
        text = f"This changes {', '.join(fix.gates)}. u takes it out again."
        self.app.push_screen(Confirm(f"Apply fix {fix.rank}?", text, "Apply"), partial(self._apply, fix))

    def _is_applied(self) -> bool:
        return any(fix is self.session.applied for fix in self.browser.answer.fixes)

    def _apply(self, fix: CheckedFix, is_confirmed: bool | None) -> None:
        try:
            if is_confirmed:
                self.session.apply(fix)
                self.say(f"Fix {fix.rank} is applied; the screen still shows the failing run. t tests it, u undoes it.")
        except InputError as error:
            self.say(str(error))

    def action_undo(self) -> None:
        fix = self.session.applied
        if fix is None or self.session.doing:
            return self.say(self._obstacle() if fix else "No fix is applied.")
        is_shown = self.session.browser is not None and self._is_applied()
        try:
            self.session.undo(fix)
        except InputError as error:
            return self.say(str(error))
        if not is_shown:
            self.session.start()
        self.say("The fix is taken out again.")

    def action_reload(self) -> None:
        self.page.zoom = ""
        self.session.start()
        self.say()

    def action_edit(self) -> None:
        cursor, editor = self.browser.cursor, (os.environ.get("EDITOR") or os.environ.get("VISUAL") or "").strip()
        path = self.session.task.inputs.locate(cursor.file)
        if not os.path.isfile(path):
            return self.say(f"{cursor.file} is not here.")
        try:
            with self.app.suspend():
                trouble = run_editor(editor or "vi", os.path.abspath(path), cursor.line)
        except SuspendNotSupported:
            trouble = "This terminal cannot be handed to an editor."
        self.say(trouble or ("" if self.session.task.saved else "After a change, r debugs again."))

    def action_open(self) -> None:
        files = list(self.browser.sources)

        def chosen(index: int | None) -> None:
            if index is not None:
                self.browser.history.append(self.browser.cursor)
                self.browser.go_to(files[index], 1)
                self.say()

        if files:
            self.app.push_screen(Picker("Open", [(file, "") for file in files]), chosen)

    def _as_shown(self) -> DebugResult:
        """With the present suspect first, since a viewer gets the first story."""
        browser, answer = self.browser, self.browser.answer
        fix = browser.entry.fix
        if fix is None or answer.recording is None:
            return answer
        waves = tuple(dataclasses.replace(w, fixed=w.fixed[browser.version :][:1]) for w in answer.recording.waves)
        return dataclasses.replace(answer, fixes=[fix], recording=dataclasses.replace(answer.recording, waves=waves))

    def action_viewer(self) -> None:
        answer, programs = self._as_shown(), viewers.installed()
        if answer.recording is None:
            return self.say("There are no waves to show.")
        if not programs:
            return self.say("Neither surfer nor gtkwave is on the PATH. x exports the story for either.")
        dumps = viewers.dumps_for(answer, self.session.task.inputs.directory or ".")
        choices = [(program, dump) for program in programs for dump in (*dumps, None)]

        def chosen(index: int | None) -> None:
            try:
                if index is not None:
                    viewers.start(self.open_viewers, choices[index][0], answer, choices[index][1])
                    self.say("The viewer is starting. It closes with this screen.")
            except (InputError, OSError) as error:
                self.say(f"The viewer did not start: {error}")

        recorded = "the recorded signals, with and without the fix"
        names = [(viewers.VIEWERS[program][0], os.path.basename(dump or recorded)) for program, dump in choices]
        self.app.push_screen(Picker("Open the waves", names), chosen)

    def action_export(self) -> None:
        def chosen(index: int | None) -> None:
            if index is not None:
                form = list(_EXPORTS)[index]
                self.app.push_screen(Prompt("Write to", f"story.{_EXPORTS[form][0]}"), partial(self._named, form))

        self.app.push_screen(Picker("Export", [(form, text) for form, (_, text) in _EXPORTS.items()]), chosen)

    def _named(self, form: str, name: str | None) -> None:
        path = os.path.expanduser(name or "")
        if os.path.lexists(path):
            self.app.push_screen(Confirm("Replace it?", f"{path} exists.", "Replace"), partial(self._write, form, path))
        else:
            self._write(form, path, bool(path))

    def _write(self, form: str, path: str, is_confirmed: bool | None) -> None:
        inputs = self.session.task.inputs
        given = (*inputs.design, *inputs.filelist, *inputs.lib, *inputs.runs, *inputs.golden)
        if not is_confirmed:
            return
        if os.path.realpath(path) in {os.path.realpath(inputs.locate(each)) for each in given}:
            return self.say(f"{path} is one of the inputs, so it was not replaced.")
        try:
            debugger.export(self._as_shown() if form in ("gtkw", "surfer", "vcd") else self.browser.answer, form, path)
            self.say(f"Written to {path}.")
        except InputError as error:
            self.say(str(error))

    def action_candidates(self) -> None:
        inputs = self.session.task.inputs
        if not (inputs.runs or inputs.golden):
            return self.say("Candidates and cores need --vectors, --stimulus or --golden. c marks a core here.")
        self.wants_candidates = True
        self.app.exit()

    def action_notes(self) -> None:
        warnings = self.session.browser.answer.warnings if self.session.browser else []
        self.app.push_screen(Reader("Warnings", plain("\n\n".join(warnings) or "There are none.")))

    def action_help(self) -> None:
        self.app.push_screen(Reader("Keys", keys.help_page()))

    def action_switch_theme(self) -> None:
        if not self.app.no_color:
            self.app.theme = (LIGHT if self.app.current_theme.dark else DARK).name
