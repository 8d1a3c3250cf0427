"""A user's test, set up in scratch folders and run once as it is.

Setting up settles everything that later runs rely on: the command, the files and macros of its build, which modules are
the design, what the testbench's lines mean, and that the command really reads the copy.
"""

from __future__ import annotations

import contextlib
import os
import queue
import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace

from debugger.netlist.readers.filelist import expand
from debugger.netlist.readers.options import ReadOptions
from debugger.records.request import Inputs
from debugger.system import processes
from debugger.system.budget import Budget, Stopped, threads
from debugger.system.errors import InputError
from debugger.system.files import declare_read, encoding_of, read_bytes
from debugger.testing.outcome.verdict import Verdict, Vocabulary, verdict_on
from debugger.testing.running.builds import Build, build_behind, builds_in, ways_to_run
from debugger.testing.running.project import Project, is_within, survey
from debugger.testing.running.runner import Request, Runner, require_relative_paths
from debugger.testing.running.transcript import Transcript
from debugger.testing.running.wrappers import environment_with_wrappers
from debugger.testing.settings import UserTest
from debugger.testing.sources.checks import Checks, read_checks
from debugger.testing.sources.roles import Roles, assign_roles
from debugger.testing.sources.syntax import Sources

_FIRST_RUN_SHARE = 1 / 3  # of the time, after which a test that has not ended is looked at for a hang
_FIRST_RUN_SECONDS = 600.0  # likewise, where time is not limited
_MOST_RUNNERS = 8
_MOST_BUILDS = 50  # in one command, whose testbenches are read
_CANARY_SECONDS = 20.0
_CANARY = b"gatehound checks here that the command reads this copy ) ;\n"


@contextlib.contextmanager
def open_rig(inputs: Inputs, test: UserTest, budget: Budget) -> Iterator[Rig]:
    """Raises `InputError` if the test cannot be built, or its verdict cannot be read."""
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(processes.scratch_folder())
        except OSError as error:
            remedy = "Check that the folder for temporary files (TMPDIR) is writable and has room."
            raise InputError(f"cannot make a scratch folder: {error.strerror}", remedy) from None
        yield Rig(inputs, test, folder, budget)


class Rig:
    """Paths are real and absolute, and name the user's own files."""

    project: Project
    command: str
    build: Build
    sources: Sources
    roles: Roles
    checks: Checks
    first_run: Transcript

    def __init__(self, inputs: Inputs, test: UserTest, folder: str, budget: Budget) -> None:
        self.inputs, self.test, self.folder = inputs, test, folder
        self.warnings: list[str] = []
        self.width = min(threads(), _MOST_RUNNERS)  # runs at a time
        self.start = os.path.realpath(inputs.directory or os.curdir)
        self._environment = environment_with_wrappers(os.path.join(folder, "tools"))
        self._idle: queue.LifoQueue[Runner] = queue.LifoQueue()
        self._read_names()
        passes, fails = (None if pattern is None else re.compile(pattern) for pattern in (test.pass_, test.fail))
        self.vocabulary = Vocabulary(passes, fails)
        if test.run is None:
            self._start_testbench(budget)
        else:
            self._start_command(test.run, budget)
        self.verdict = verdict_on(self.first_run, self.vocabulary)
        self._require_a_verdict()

    def _read_names(self) -> None:
        inputs = self.inputs
        lists, paths, libraries, folders = (
            [inputs.locate(path) for path in some]
            for some in (inputs.filelist, inputs.design, inputs.lib, inputs.include)
        )
        paths, libraries, options = expand(lists, paths, libraries, ReadOptions(None, tuple(folders), inputs.define))
        if not paths:
            raise InputError("no design was given", "Name its files, or try gatehound demo.")
        for path in paths:
            if os.path.exists(path) and not os.path.isfile(path):
                raise InputError("this is no file that a simulator can be given", "Name the Verilog files.", path)
        self._texts = {os.path.realpath(path): read_bytes(path) for path in paths}
        self.spellings = {os.path.realpath(path): path for path in paths}
        self.given = list(self._texts)
        self.libraries = list(map(os.path.realpath, libraries))
        self._models = [path for path in self.libraries if path.endswith(("v", "vh"))]  # and not Liberty
        self._named = Build("", [], list(map(os.path.realpath, options.include_dirs)), list(options.defines))

    def run(self, request: Request, budget: Budget) -> Transcript:
        with self.runner() as runner:
            return self.run_in(runner, request, budget)

    @contextlib.contextmanager
    def runner(self) -> Iterator[Runner]:
        runner = self._idle.get()
        try:
            yield runner
        finally:
            self._idle.put(runner)

    def run_in(self, runner: Runner, request: Request, budget: Budget) -> Transcript:
        """The design's files are written anew even where they are unchanged, so that no old build is used."""
        return runner.run(self.command, request._replace(texts={**self._texts, **request.texts}), budget)

    def _make_runners(self, sources: Sequence[str], budget: Budget) -> None:
        self.project = survey(self.start, sources, self.test.run, budget)
        for number in range(self.width):
            self._idle.put(Runner(self.project, os.path.join(self.folder, str(number)), self._environment))

    def _run_as_it_is(self, budget: Budget) -> Transcript:
        remaining = budget.remaining()
        return self.run(Request({}, _FIRST_RUN_SECONDS if remaining is None else remaining * _FIRST_RUN_SHARE), budget)

    def _start_testbench(self, budget: Budget) -> None:
        for path, text in self._texts.items():
            if (encoding := encoding_of(text)).startswith(("utf-16", "utf-32")):
                cause = f"the file is in {encoding[:6].upper()}, which simulators cannot read"
                raise InputError(cause, "Save it again as UTF-8.", self.spellings[path])
        named = self._named
        folders = list(dict.fromkeys([*named.include_dirs, self.start, *map(os.path.dirname, self.given)]))
        self._read_sources(replace(named, tool="iverilog", files=self.given + self._models, include_dirs=folders))
        self._require_one_testbench()
        build = replace(self.build, files=self._in_order_of_compiling(), tops=list(self.roles.benches))
        included = [path for _, path in self.sources.includes]
        outside = {*self.roles.cell_files, *self._models}
        self._make_runners([path for path in self.given + included if path not in outside], budget)
        copied = {*self.project.files, *self.project.folders, self.project.root}

        def spell(path: str) -> str:
            relative = os.path.relpath(path, self.start) if path in copied else path
            return os.path.join(os.curdir, relative) if relative.startswith(("-", "+")) else relative

        refusals: dict[str, str] = {}
        for tool, command in ways_to_run(build, self.test.sim, spell):
            self.command = command
            self.first_run = self._run_as_it_is(budget)
            verdict = verdict_on(self.first_run, self.vocabulary)
            if verdict.outcome != "unbuildable":
                self._read_sources(replace(build, tool=tool))
                return
            refusals.setdefault(tool, verdict.remark)
            if self.first_run.failed_build() is None:
                remedy = "Start from the folder in which the testbench finds its data."
                raise InputError(f"the test cannot run:\n{verdict.remark}", remedy)
        cause = "\n".join(f"{tool} says:\n{_indented(printed)}" for tool, printed in refusals.items())
        remedy = "Name every file, with -I and -D as the build needs them, or give your own command with --run."
        if marked := [self.spellings[path] for path, text in self._texts.items() if encoding_of(text) == "utf-8-sig"]:
            remedy = f"Save {marked[0]} without its byte-order mark, which simulators take for text."
        raise InputError(f"the test does not build.\n{cause}", remedy)

    def _require_one_testbench(self) -> None:
        if not self.roles.benches or not self.roles.placed:
            if (place := self.sources.first_error()) is not None:
                cause = "no testbench could be found, and the text has a syntax error here"
                raise InputError(cause, "Correct it, or add the file or macro that it needs.", *place)
            cause = "no testbench is among the files: none has a module without ports that instantiates a design"
            remedy = "Add it, give the test's command with --run, or give --vectors, --stimulus or --golden."
            raise InputError(cause, remedy)
        if len(self.roles.benches) > 1:
            cause = f"there are several testbenches: {', '.join(self.roles.benches)}"
            raise InputError(cause, "Name the files of one, or choose it with --top.")

    def _in_order_of_compiling(self) -> list[str]:
        """Packages and macros come before their users, in whatever order a shell has listed them."""
        sources = self.sources
        packages = {
            module.file: name for name, module in sources.modules.items() if module.kind == "PackageDeclaration"
        }
        with_modules = {module.file for module in sources.modules.values()}
        included = {path for _, path in sources.includes}
        paths = [path for path in sources.paths if path not in included]
        headers = [path for path in paths if path not in with_modules]

        def needs(path: str) -> int:
            return sum(
                f"{name}::".encode() in sources.content(path) for other, name in packages.items() if other != path
            )

        ordered = [*headers, *sorted((path for path in paths if path in packages), key=needs)]
        return list(dict.fromkeys([*ordered, *(path for path in paths if path in with_modules)]))

    def _start_command(self, command: str, budget: Budget) -> None:
        self.command = command
        self._make_runners(self.given, budget)
        require_relative_paths(self.project, command)
        run = self.first_run = self._run_as_it_is(budget)
        verdict = verdict_on(run, self.vocabulary)
        if verdict.outcome == "unbuildable":
            raise InputError(f"the test does not build:\n{_indented(verdict.remark)}", self._remedy_for_a_command())
        builds = builds_in(run)
        self._require_the_copy({path for build in builds for path in build.files})
        if len(builds) > 1:
            for build in builds[:_MOST_BUILDS]:  # each testbench complains in words of its own
                with contextlib.suppress(InputError):
                    self._read_sources(self._as_the_users(build))
        verdict = verdict_on(run, self.vocabulary)
        self._read_sources(self._as_the_users(build_behind(run, verdict.lines[0] if verdict.lines else None)))
        known = {*self.sources.paths, *(path for _, path in self.sources.includes)}
        unseen = [path for path in self.given + self._models if path not in known]
        if unseen and (not self.roles.tops or self._lacks_a_module()):  # the simulator finds them by itself
            self._read_sources(replace(self.build, files=self.build.files + unseen))
        self._require_a_response(verdict, budget)

    def _as_the_users(self, seen: Build) -> Build:
        """With the paths of the user's own files, and with what the flags add."""
        with self.runner() as runner:
            files, folders = (list(map(runner.copy.original_of, some)) for some in (seen.files, seen.include_dirs))
        files = [path for path in files if os.path.isfile(path) and not is_within(path, self.folder)]
        folders += [*self._named.include_dirs, self.start, *map(os.path.dirname, files + self.given)]
        folders = [path for path in dict.fromkeys(folders) if os.path.isdir(path)]
        defines = list(dict.fromkeys(seen.defines + self._named.defines))
        return Build(seen.tool, files or self.given, folders, defines, seen.tops)

    def _lacks_a_module(self) -> bool:
        modules = self.sources.modules
        return any(instance.module not in modules for module in modules.values() for instance in module.instances)

    def _remedy_for_a_command(self) -> str:
        if not shutil.which("iverilog") and not shutil.which("verilator"):
            return "No simulator is on the PATH. Install one: `apt install iverilog verilator`."
        return "Check that the command works from this folder. It runs in a copy, so it must use relative paths."

    def _require_the_copy(self, built: set[str]) -> None:
        for path in sorted(set(self.given).intersection(map(os.path.realpath, built))):
            cause = "the command builds this file from your folder, and not from the copy in which edits are tried"
            raise InputError(cause, "Make its path in the command or the Makefile relative.", self.spellings[path])

    def _require_a_response(self, verdict: Verdict, budget: Budget) -> None:
        """With the design's text ruined, a command that reads it cannot end as it did."""
        ruined = dict.fromkeys(self.roles.editable or self.given, _CANARY)
        run = self.run(Request(ruined, min(self.first_run.seconds * 3 + 2, _CANARY_SECONDS)), budget)
        if run.cap is not None:
            return
        again = verdict_on(run, self.vocabulary)
        is_same = (again.outcome, again.count, run.code) == (verdict.outcome, verdict.count, self.first_run.code)
        if is_same and not any(call.code for call in run.builds) and _masked(run.text) == _masked(self.first_run.text):
            cause = (
                "the command does not read the design's files from the copy: it ends the same with their text ruined"
            )
            raise InputError(cause, "Name the files that it builds, and let it build them anew, by relative paths.")
        if is_same and verdict.outcome != "pass" and any(call.code for call in self.first_run.builds):
            raise InputError("the test does not build", self._remedy_for_a_command())

    def _read_sources(self, build: Build) -> None:
        self.build = build
        self.sources = Sources(build.files, build.include_dirs, build.macros)
        declare_read(*self.sources.paths, *(path for _, path in self.sources.includes))
        self.roles = assign_roles(self.sources, self.given, self.libraries, build.tops, self.inputs.top)
        self.checks = checks = read_checks(self.sources, self.roles)
        is_ours = self.test.run is None
        earlier = self.vocabulary
        self.vocabulary = replace(
            self.vocabulary,
            complaints=list(dict.fromkeys([*earlier.complaints, *checks.complaint_patterns])),
            headings=list(dict.fromkeys([*earlier.headings, *checks.heading_patterns])),
            success=checks.success if is_ours else "",
            is_silence_a_pass=not is_ours or bool(checks.complaints) or checks.has_assertions,
        )

    def _require_a_verdict(self) -> None:
        if self.verdict.outcome == "unclear":
            cause = f"cannot tell whether the test passes: {self.verdict.remark}"
            raise InputError(cause, "Say what it prints, with --pass REGEX or --fail REGEX.")
        if self.verdict.outcome == "hang" and any(call.code != 0 for call in self.first_run.builds[-1:]):
            raise Stopped(
                "timeout", f"the test was not built in {self.first_run.seconds:.0f} s; give a longer --timeout"
            )
        if self.verdict.outcome != "pass" and not self.roles.editable:
            cause = "the test fails, but builds no module of the files that were named"
            raise InputError(cause, "Name the design's Verilog files.")


def _indented(text: str) -> str:
    return "\n".join(f"    {line[:300]}" for line in text.split("\n"))


def _masked(text: str) -> str:
    """Without times, seeds and addresses, which may differ from run to run."""
    return re.sub(r"\s*\b[0-9a-f]*\d[\w.]*", "0", text)
