"""The workers' side. They never have to notice that the screen has ended, since their keeper then kills them all."""

from __future__ import annotations

import os
import signal
import socket
from typing import Any, NoReturn

from debugger import InputError, Stopped
from tui.work.jobs import WorkerState
from tui.work.messages import Trouble, receive, send

_NICENESS = 10  # keys come before the search


def serve() -> NoReturn:
    """Run jobs in turn. A request that brings a socket asks for a copy of this worker to serve that socket."""
    os.nice(_NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a search installs its own handler
    channel = socket.socket(fileno=os.dup(1))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a library that prints must not corrupt a message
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
