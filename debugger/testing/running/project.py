"""Which of the user's files a test may need, and copies of them in which it can run.

A copy mirrors the folders from their common root, so relative paths work as they do at home. Before each run it is put
back as it was made, which costs a `stat` for each file and means that every run starts from clean.
"""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from debugger.system import limits
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.system.processes import remove_folder

# What a build makes again, and would otherwise reuse with the paths of the user's folder in it.
_LEFT_OUT = frozenset(["obj_dir", "sim_build", "__pycache__", ".pytest_cache", ".mypy_cache", ".hg", ".svn"])
_WAVEFORMS = (".vcd", ".fst", ".ghw", ".lxt", ".lxt2", ".fsdb", ".wlf")
_LARGE_WAVEFORM_BYTES = 1 << 24
_SCRIPT = re.compile(r"(?:GNU)?[Mm]akefile.*|.*\.(?:mk|sh|py|f|tcl|do|s?v)")
_SCRIPT_BYTES = 1 << 18
_UPWARD_PATH = re.compile(r"(?:\.\./)+[\w.+-]+")
_PATH_LIKE = re.compile(r"[\w./+-]+")


class _TooLarge(Exception):
    pass


@dataclass
class Project:
    """Paths are real and absolute, and those in the lists lie under `root`."""

    root: str
    start: str  # where the test is started
    folders: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    links: dict[str, str] = field(default_factory=dict)  # to their targets
    shared: list[str] = field(default_factory=list)  # Python environments, which are linked to and not copied
    size: int = 0

    def holds(self, path: str) -> bool:
        return is_within(path, self.root)


def is_within(path: str, folder: str) -> bool:
    return os.path.commonpath([path, folder]) == folder


def survey(start: str, sources: Sequence[str], command: str | None, budget: Budget) -> Project:
    """The common root of `start` and the sources if it is small enough, and otherwise as much as is surely needed."""
    near = [start, *map(os.path.dirname, sources)]
    upward = _paths_upward(start, sources, command or "")
    common, root = os.path.commonpath(near), os.path.commonpath([*near, *upward])
    choices = [[*near, *upward]]
    if common not in near and not _is_everyones(common):
        choices.insert(0, [common, *upward])
    if command is None and any(map(_is_everyones, near)):
        choices.clear()
    for trees in choices:
        with contextlib.suppress(_TooLarge):
            return _listed(Project(root, start), trees, budget)
    if command is None:
        with contextlib.suppress(_TooLarge):
            return _listed(Project(root, start), [*sources, *_files_named(start, sources)], budget)
    cause = (
        f"the test runs in a copy, which may hold {limits.COPIED_BYTES >> 20:,} MiB in {limits.COPIED_FILES:,} files"
    )
    raise InputError(
        f"{cause}, and this folder has more", "Remove old results, or start from a smaller folder.", common
    )


def _is_everyones(folder: str) -> bool:
    homes = ("/", "/tmp", "/home", "/usr", "/opt", "/mnt", "/var", os.path.expanduser("~"), tempfile.gettempdir())
    return folder in map(os.path.realpath, homes)


def script_text(path: str) -> str:
    """Nothing if it is no small, readable file."""
    with contextlib.suppress(OSError, ValueError):
        if os.path.isfile(path) and os.path.getsize(path) <= _SCRIPT_BYTES:
            with open(path, "rb") as stream:
                return os.fsdecode(stream.read())
    return ""


def _paths_upward(start: str, sources: Sequence[str], command: str) -> list[str]:
    """What the command, the scripts beside it and the sources name as `../something`."""
    scripts = [os.path.join(start, name) for name in os.listdir(start) if _SCRIPT.fullmatch(name)] if command else []
    named = {path for text in (command, *map(script_text, [*scripts, *sources])) for path in _UPWARD_PATH.findall(text)}
    paths = {os.path.normpath(os.path.join(start, path)) for path in named if not path.endswith(".")}
    return sorted(filter(os.path.exists, paths))


def _files_named(start: str, sources: Sequence[str]) -> list[str]:
    words = {word for path in sources for word in _PATH_LIKE.findall(script_text(path)) if "." in word}
    paths = {os.path.normpath(os.path.join(start, word)) for word in words if not os.path.isabs(word)}
    return sorted(filter(os.path.isfile, paths))


def _listed(project: Project, trees: Iterable[str], budget: Budget) -> Project:
    trees = sorted({tree for tree in trees if project.holds(tree)})
    trees = [tree for tree in trees if not any(other != tree and is_within(tree, other) for other in trees)]
    for path in [*map(os.path.dirname, trees), project.start]:
        while project.holds(path) and path != project.root and not any(is_within(path, tree) for tree in trees):
            project.folders.append(path)
            path = os.path.dirname(path)
    pending, followed = list(trees), set[str]()
    while pending:
        budget.check()
        path = pending.pop()
        if os.path.islink(path):
            target = os.path.realpath(path)
            if any(is_within(target, tree) for tree in trees):
                project.links[path] = target
                continue
            if target in followed and os.path.isdir(target):
                continue
            followed.add(target)  # what lies outside is copied, so that nothing is written through a link
        with contextlib.suppress(OSError):
            pending += _add(project, path, is_asked_for=path in trees)
        if project.size > limits.COPIED_BYTES or len(project.files) + len(project.folders) > limits.COPIED_FILES:
            raise _TooLarge
    project.folders = sorted(set(project.folders))
    return project


def _add(project: Project, path: str, is_asked_for: bool) -> list[str]:
    """Returns what it holds."""
    status, name = os.stat(path), os.path.basename(path)
    if stat.S_ISREG(status.st_mode):
        if os.access(path, os.R_OK) and not (name.endswith(_WAVEFORMS) and status.st_size > _LARGE_WAVEFORM_BYTES):
            project.files.append(path)
            project.size += status.st_size
        return []
    if not stat.S_ISDIR(status.st_mode) or (name in _LEFT_OUT and not is_asked_for):
        return []
    if not is_asked_for and (name == "node_modules" or os.path.exists(os.path.join(path, "pyvenv.cfg"))):
        project.shared.append(path)
        return []
    project.folders.append(path)
    if name == ".git":  # enough for `git rev-parse --show-toplevel`, which Makefiles ask
        project.folders += [os.path.join(path, "objects"), os.path.join(path, "refs")]
        return [os.path.join(path, "HEAD")]
    return [entry for entry in (os.path.join(path, each) for each in os.listdir(path)) if not _is_our_scratch(entry)]


def _is_our_scratch(path: str) -> bool:
    folder, name = os.path.split(path)
    return name.startswith("gatehound-") and folder == os.path.realpath(tempfile.gettempdir())


class Copy:
    def __init__(self, project: Project, folder: str) -> None:
        self.project = project
        self.root = os.path.join(folder, os.path.basename(project.root) or "root")
        self._stamps: dict[str, tuple[int, ...]] = {}  # of files, as they were when copied
        self._folders = {self.root, *map(self.path_of, project.folders)}
        self._files = {self.path_of(path): path for path in project.files}
        self._links = {self.path_of(path): self.path_of(target) for path, target in project.links.items()}
        self._links |= {self.path_of(path): path for path in project.shared}

    def path_of(self, original: str) -> str:
        return os.path.normpath(os.path.join(self.root, os.path.relpath(original, self.project.root)))

    def original_of(self, path: str) -> str:
        """A path outside the copy is its own original."""
        if not is_within(path, self.root):
            return path
        return os.path.realpath(os.path.join(self.project.root, os.path.relpath(path, self.root)))

    def reset(self, texts: Mapping[str, bytes]) -> None:
        """As the user's folder is, but with these texts. They are newer than all else, so `make` builds again."""
        try:
            os.makedirs(self.root, exist_ok=True)
            intact = self._sweep(self.root)
            for folder in sorted(self._folders - intact):
                os.makedirs(folder, exist_ok=True)
            for path in self._links.keys() - intact:
                os.symlink(self._links[path], path)
            for path in self._files.keys() - intact:
                shutil.copy2(self._files[path], path)
                os.chmod(path, os.stat(path).st_mode | stat.S_IRUSR | stat.S_IWUSR)
                self._stamps[path] = _stamp(os.stat(path))
            for original, text in texts.items():
                if (path := self.path_of(original)) in self._files:
                    with open(path, "wb") as stream:
                        stream.write(text)
                    self._stamps.pop(path, None)
        except OSError as error:
            remedy = "Check that the folder for temporary files (TMPDIR) is writable and has room."
            raise InputError(f"cannot copy the project: {error.strerror}", remedy, error.filename) from None

    def _sweep(self, folder: str) -> set[str]:
        """Remove what a run has made or changed, and return the rest."""
        intact = {folder}
        os.chmod(folder, 0o755)
        for entry in list(os.scandir(folder)):
            if entry.is_dir(follow_symlinks=False):
                if entry.path in self._folders:
                    intact |= self._sweep(entry.path)
                else:
                    remove_folder(entry.path)
            elif self._is_intact(entry):
                intact.add(entry.path)
            else:
                os.unlink(entry.path)
        return intact

    def _is_intact(self, entry: os.DirEntry[str]) -> bool:
        if entry.is_symlink():
            return os.readlink(entry.path) == self._links.get(entry.path)
        return self._stamps.get(entry.path) == _stamp(entry.stat())


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
