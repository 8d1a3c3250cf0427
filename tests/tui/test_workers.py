import os
import subprocess
import sys

from tests.support import ROOT

SCREEN = """
import asyncio
from tests.tui.test_workers import hold_the_gil
from tui.work.process import WorkerGroup

async def main():
    workers = WorkerGroup()
    worker = workers.first.fork()
    worker.on_news = lambda _: print("busy", flush=True)
    await worker.run(hold_the_gil)

asyncio.run(main())
"""


def hold_the_gil(state):
    state.tell(None)
    sum(range(10**11))


def test_no_worker_outlives_a_killed_screen():
    """Every worker inherits the pipe, so it closes only when all have ended."""
    watched, inherited = os.pipe()
    command = [sys.executable, "-c", SCREEN]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, pass_fds=[inherited]) as screen:
        os.close(inherited)
        assert screen.stdout.readline() == b"busy\n"
        screen.kill()
    subprocess.run(["cat"], stdin=watched, timeout=60, check=True)
    os.close(watched)
