"""The one place that starts child processes and makes scratch folders. Neither outlives Gatehound.

No handler in this process can promise that, since SIGKILL runs none. So each child has a keeper (`keeper.py`), and each
folder a sweeper, that waits for a pipe from this process to close. Both have a session of their own, which Ctrl-C and a
closed terminal do not reach. Keepers hold the sweepers' pipes as well, so a folder goes only when nothing writes to it.
"""

from __future__ import annotations

import contextlib
import math
import os
import selectors
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Literal

from debugger.system.budget import Budget

Cap = Literal["time", "output"]

_KEEPER = os.path.join(os.path.dirname(os.path.abspath(__file__)), "keeper.py")
_SWEEPER = 'read -r line; chmod -R u+rwx "$1"; rm -rf "$1"'
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5  # for a child that is past its time to write out what it has
_CHUNK = 1 << 16

_lock = threading.Lock()
_sweeper_pipes: set[int] = set()


@dataclass(frozen=True)
class Ended:
    code: int  # minus the signal, if one ended it
    output: bytes
    errors: bytes  # empty unless they were kept apart
    seconds: float
    cpu_seconds: float  # with its descendants
    cap: Cap | None  # that it was ended for
    bytes_in_time: int  # of `output`, that came before any cap


class Child:
    """A running process. Leaving the `with` block ends it and all that it started.

    `cpu_seconds` and `file_bytes` cap each process of the family, and `inherited` are further descriptors for it.
    Raises `OSError` if the program cannot be started.
    """

    def __init__(
        self,
        words: Sequence[str],
        *,
        folder: str | None = None,
        environment: Mapping[str, str] | None = None,
        stdin: int = subprocess.DEVNULL,
        stdout: int = subprocess.PIPE,
        stderr: int | None = None,
        cpu_seconds: float = 0,
        file_bytes: int = 0,
        inherited: Sequence[int] = (),
    ) -> None:
        far_lifeline, lifeline = os.pipe()
        report, far_report = os.pipe()
        self._lifeline, self._report = os.fdopen(lifeline, "wb"), os.fdopen(report, "rb", buffering=0)
        self._code: int | None = None
        self.cpu_seconds = 0.0
        try:
            with _lock:
                held = ",".join(map(str, _sweeper_pipes))
                settings = map(str, (far_lifeline, far_report, held, math.ceil(cpu_seconds), file_bytes))
                self._keeper = subprocess.Popen(
                    [sys.executable, "-I", "-S", _KEEPER, *settings, *words],
                    cwd=folder,
                    env=environment,
                    stdin=stdin,
                    stdout=stdout,
                    stderr=stderr,
                    pass_fds=(far_lifeline, far_report, *_sweeper_pipes, *inherited),
                    start_new_session=True,
                )
        except BaseException:
            self._lifeline.close()
            self._report.close()
            raise
        finally:
            os.close(far_lifeline)
            os.close(far_report)
        self.stdin: IO[bytes] | None = self._keeper.stdin
        self.stdout: IO[bytes] | None = self._keeper.stdout
        self.stderr: IO[bytes] | None = self._keeper.stderr
        try:
            self.pid = self._await_start(words[0])
        except BaseException:
            self.close()
            raise

    def _await_start(self, program: str) -> int:
        fields = self._report.readline().split()
        if not fields:
            raise ChildProcessError(0, "it ended as it started", program)
        if errno := int(fields[1]):
            raise OSError(errno, os.strerror(errno), program)
        return int(fields[0])

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def is_running(self) -> bool:
        return self._keeper.poll() is None

    def send_signal(self, number: int) -> None:
        """To its process group, as a terminal would."""
        if self.is_running():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, number)

    def kill(self) -> None:
        """For any thread. Does not wait."""
        self._lifeline.close()

    def wait(self) -> int:
        """The exit code, once the whole family has ended."""
        if self._code is None:
            fields = self._report.readline().split()
            keepers_code = self._keeper.wait()
            self._code, self.cpu_seconds = (int(fields[0]), float(fields[1])) if fields else (keepers_code, 0.0)
        return self._code

    def close(self) -> None:
        self.kill()
        self.wait()
        for stream in (self.stdin, self.stdout, self.stderr, self._report):
            if stream is not None:
                with contextlib.suppress(OSError):
                    stream.close()


def run(
    words: Sequence[str],
    budget: Budget | None = None,
    *,
    folder: str | None = None,
    environment: Mapping[str, str] | None = None,
    feed: bytes | None = None,
    errors_apart: bool = False,
    named_pipe: str | None = None,
    seconds: float = math.inf,
    cpu_seconds: float = 0,
    output_bytes: float = math.inf,
    file_bytes: int = 0,
) -> Ended:
    """Run a program to its end, or to a cap. Raises `Stopped` when the budget ends, and `OSError` if it cannot start.

    At the cap on `seconds` the program is first interrupted, on which a simulator writes out its buffers. Its
    output goes through `named_pipe`, if one is given, so that what its descendants write there joins it in order.
    """
    start = time.monotonic()
    with contextlib.ExitStack() as stack:
        output, far_output = _open_pipe(named_pipe)
        stack.enter_context(output)
        with far_output:
            child = Child(
                words,
                folder=folder,
                environment=environment,
                stdin=subprocess.DEVNULL if feed is None else subprocess.PIPE,
                stdout=far_output.fileno(),
                stderr=subprocess.PIPE if errors_apart else subprocess.STDOUT,
                cpu_seconds=cpu_seconds,
                file_bytes=file_bytes,
            )
            stack.enter_context(child)
        pipes = _Pipes(child, output, feed or b"")
        cap = pipes.pump(budget, start + seconds, output_bytes)
        in_time = len(pipes.output)
        if cap == "time":
            child.send_signal(signal.SIGINT)
            pipes.pump(budget, time.monotonic() + _GRACE_SECONDS, output_bytes)
        if cap is not None:
            child.kill()
        code = child.wait()
    if cap is None and code and cpu_seconds and child.cpu_seconds >= math.ceil(cpu_seconds) - _POLL_SECONDS:
        cap = "time"
    if cap is None and code == -signal.SIGXFSZ:
        cap = "output"
    seconds = time.monotonic() - start
    return Ended(code, bytes(pipes.output), bytes(pipes.errors), seconds, child.cpu_seconds, cap, in_time)


def run_in_terminal(words: Sequence[str]) -> None:
    """For a program that the user works in, such as an editor. It has no keeper, since it holds unsaved work."""
    subprocess.run(words, check=False)


def shell_descriptors() -> list[int]:
    """Those beyond the first three that this process was started with, such as the shell's `<(...)`."""
    found = []
    with contextlib.suppress(OSError):
        for descriptor in map(int, os.listdir("/dev/fd")):
            with contextlib.suppress(OSError):  # that of the listing itself
                if descriptor > 2 and os.get_inheritable(descriptor):
                    found.append(descriptor)
    return found


def _open_pipe(path: str | None) -> tuple[IO[bytes], IO[bytes]]:
    """The ends for reading and for writing."""
    near, far = os.pipe() if path is None else (os.open(path, os.O_RDONLY | os.O_NONBLOCK), os.open(path, os.O_WRONLY))
    return os.fdopen(near, "rb"), os.fdopen(far, "wb")


class _Pipes:
    """Feeds a child and gathers what it writes, never blocking on either."""

    def __init__(self, child: Child, output: IO[bytes], feed: bytes) -> None:
        self.output, self.errors = bytearray(), bytearray()
        self._child, self._feed = child, memoryview(feed)
        self._selector = selectors.PollSelector()
        self._selector.register(child._report, selectors.EVENT_READ)  # speaks when the family has ended
        for stream, gathered in ((output, self.output), (child.stderr, self.errors)):
            if stream is not None:
                self._selector.register(stream, selectors.EVENT_READ, gathered)
        if child.stdin is not None:
            os.set_blocking(child.stdin.fileno(), False)
            self._selector.register(child.stdin, selectors.EVENT_WRITE)

    def pump(self, budget: Budget | None, deadline: float, output_bytes: float) -> Cap | None:
        while self._selector.get_map():
            if budget is not None:
                budget.check()
            if len(self.output) + len(self.errors) > output_bytes:
                return "output"
            if time.monotonic() > deadline:
                return "time"
            for key, _ in self._selector.select(_POLL_SECONDS):
                if key.fileobj is self._child.stdin:
                    self._write()
                elif key.data is not None and (chunk := os.read(key.fd, _CHUNK)):
                    key.data.extend(chunk)
                else:
                    self._selector.unregister(key.fileobj)
        return None

    def _write(self) -> None:
        stdin = self._child.stdin
        assert stdin is not None
        try:
            self._feed = self._feed[os.write(stdin.fileno(), self._feed[:_CHUNK]) :]
        except BrokenPipeError:
            self._feed = self._feed[:0]
        if not self._feed:
            self._selector.unregister(stdin)
            stdin.close()


@contextlib.contextmanager
def scratch_folder() -> Iterator[str]:
    """A new folder under TMPDIR, removed at the end of the block or of this process, whichever comes first."""
    folder = os.path.realpath(tempfile.mkdtemp(prefix="gatehound-"))
    with contextlib.ExitStack() as stack:
        stack.callback(remove_folder, folder)
        sweeper = subprocess.Popen(
            ["/bin/sh", "-c", _SWEEPER, "gatehound-sweeper", folder],
            cwd="/",
            env={"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert sweeper.stdin is not None
        with _lock:
            _sweeper_pipes.add(sweeper.stdin.fileno())
        stack.callback(_dismiss, sweeper, folder)
        yield folder


def _dismiss(sweeper: subprocess.Popen[bytes], folder: str) -> None:
    """The folder goes first, so that there is no moment at which a kill would leave it."""
    assert sweeper.stdin is not None
    remove_folder(folder)
    sweeper.kill()
    sweeper.wait()
    with _lock:
        _sweeper_pipes.discard(sweeper.stdin.fileno())
        sweeper.stdin.close()


def remove_folder(folder: str) -> None:
    """Also where a child has taken the permissions away."""
    shutil.rmtree(folder, ignore_errors=True)
    if not os.path.isdir(folder):
        return
    with contextlib.suppress(OSError):
        os.chmod(folder, 0o700)
        for parent, names, _ in os.walk(folder):
            for path in (os.path.join(parent, name) for name in names):
                if not os.path.islink(path):
                    os.chmod(path, 0o700)
    shutil.rmtree(folder, ignore_errors=True)
