"""The workers' side.

A guard process leads a process group and waits on a pipe that only the screen holds open. When the screen ends, in
whatever way, the guard ends the group. The workers never have to notice, so none can hang on inside a solver.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import socket
import sys
import tempfile
from typing import Any, NoReturn

from debugger import InputError, Stopped
from tui.work.jobs import WorkerState
from tui.work.messages import Trouble, receive, send

_NICENESS = 10  # keys come before the search
_PR_SET_CHILD_SUBREAPER = 36


def guard(lifeline: int, channel: int) -> NoReturn:
    os.nice(_NICENESS)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a search installs its own handler
    scratch = _scratch_folder()
    if os.fork() == 0:
        os.close(lifeline)
        _serve(socket.socket(fileno=channel))
    os.close(channel)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _adopt_orphans()
    os.read(lifeline, 1)
    os.killpg(os.getpid(), signal.SIGTERM)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    if scratch is not None:
        shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _scratch_folder() -> str | None:
    """A killed worker cannot remove its temporary files, so they all go in one folder."""
    with contextlib.suppress(OSError):
        tempfile.tempdir = tempfile.mkdtemp(prefix="gatehound-")
        return tempfile.tempdir
    return None


def _adopt_orphans() -> None:
    """In a container, process 1 may never collect them."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _serve(channel: socket.socket) -> NoReturn:
    """Run jobs in turn. A request that brings a socket asks for a copy of this worker to serve that socket."""
    state = WorkerState(lambda news: send(channel, ("news", news)))
    try:
        send(channel, ("ready", os.getpid()))
        while True:
            request, descriptors = receive(channel)
            if not descriptors:
                send(channel, _outcome(state, *request))
                continue
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # copies are collected as they end
            if os.fork() == 0:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                channel.close()
                channel = socket.socket(fileno=descriptors[0])
                send(channel, ("ready", os.getpid()))
            else:
                os.close(descriptors[0])
    finally:
        os._exit(0)  # the screen reports a worker that ends with a job unanswered


def _outcome(state: WorkerState, job: Any, arguments: tuple[Any, ...]) -> tuple[str, object]:
    try:
        return "done", job(state, *arguments)
    except InputError as error:
        return "failed", Trouble(str(error), error.file, error.line)
    except Stopped as stop:
        return "failed", Trouble(stop.detail or ("Time ran out." if stop.reason == "timeout" else "Cancelled."))
    except MemoryError:
        return "failed", Trouble("Out of memory. Narrow the search with --max-size, --limit or --only.")
    except Exception as error:
        import traceback

        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}:{place.lineno}"
        return "failed", Trouble(f"Internal error at {where}: {type(error).__name__}: {error}")
