"""Workers on a Dask cluster. Each of their threads supervises a process, so limits hold as they do locally.

Results travel back through the scheduler and are written here: a worker only reads.
"""

from __future__ import annotations

import logging
import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from typing import Any

from debugger.regress.job import Answer, Job, no_verdict
from debugger.regress.supervisor import Supervisor
from debugger.system.errors import InputError

CONNECT_SECONDS = 10

_own = threading.local()


def _version() -> str:
    version: str = import_module("debugger").__version__
    return version


def diagnose_remotely(text: str, version: str) -> Answer:
    """Runs on a Dask worker."""
    job = Job.decode(text)
    if version != _version():
        return no_verdict(job, "error", f"the Dask worker has Gatehound {_version()}, not {version}. Install the same.")
    if not hasattr(_own, "supervisor"):
        _own.supervisor = Supervisor()
    supervisor: Supervisor = _own.supervisor
    return supervisor.run(job)


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            distributed = import_module("distributed")
        except ImportError:
            raise InputError("--scheduler needs Dask", "Install it: pip install 'gatehound[cluster]'.") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters comes back as an exception
        self._address = address
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            remedy = "Check the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` runs there."
            raise InputError(f"cannot reach the scheduler at {address} ({error})", remedy) from None

    def run(self, jobs: Sequence[Job], is_stopped: Callable[[], bool]) -> Iterator[tuple[Job, Answer]]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        run = os.urandom(8).hex()  # or the scheduler would answer from another run's task
        waiting = {f"gatehound-{run}-{place:08}": job for place, job in enumerate(jobs)}
        futures = {}
        for place, (key, job) in enumerate(waiting.items()):
            self._require_scheduler()
            futures[key] = self._client.submit(diagnose_remotely, job.encode(), _version(), key=key, priority=-place)
            futures[key].add_done_callback(finished.put)
        while waiting and not is_stopped():
            try:
                future = finished.get(timeout=0.05)
            except queue.Empty:
                self._require_scheduler()
                continue
            job = waiting[future.key]
            try:
                answer = future.result()
            except Exception as error:
                self._require_scheduler()
                answer = no_verdict(job, "crashed", f"the cluster could not run it: {error!r}")
            del waiting[future.key]
            futures.pop(future.key).release()
            yield job, answer

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            remedy = "The finished results are kept: start it again, and run with --resume."
            raise InputError(f"lost the scheduler at {self._address}", remedy)

    def close(self) -> None:
        self._client.close()
