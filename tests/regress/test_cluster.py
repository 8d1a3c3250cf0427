"""The same manifest on local processes and on a real Dask cluster, on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from debugger import InputError, run_regression
from debugger.regress import cluster
from designs import EXAMPLES, SCAN
from tests.regress.nightly import example_case, start, states_of, until, write_manifest
from tests.support import package, shared

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The scheduler's address, and the processes of its two workers."""
    package("distributed")
    folder = tmp_path_factory.mktemp("dask")
    with contextlib.ExitStack() as running:

        def launch(program, *words):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *words, *LOOPBACK]
            process = running.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            running.callback(process.kill)
            return process

        file = folder / "scheduler.json"
        launch("scheduler", "--port", "0", "--scheduler-file", str(file))
        address = json.loads(until(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))[
            "address"
        ]
        flags = ["--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
        yield address, [launch("worker", address, *flags) for _ in range(2)]


def test_a_lot_of_chips_gives_the_same_summary(tmp_path, dask):
    manifest = Path(SCAN.design[0]).with_name("lot.toml")
    local, remote = (run_regression(manifest, tmp_path / str(n), scheduler=at) for n, at in enumerate((None, dask[0])))
    assert remote.lots == local.lots and remote.lots[0].chips == 7


@pytest.mark.parametrize("place", ["local", "dask"])
def test_mobs_gives_the_candidates_of_the_single_runs(tmp_path, request, place):
    folders = sorted(shared("cases/mobs").iterdir())
    cases = [{"name": f.name, "design": [str(*f.glob("des*"))], "vectors": [str(*f.glob("vec*"))]} for f in folders]
    manifest = write_manifest(tmp_path / "m.toml", cases, **{"all": True, "limit": 0, "no-rank": True})
    where = {"jobs": 2} if place == "local" else {"scheduler": request.getfixturevalue("dask")[0]}
    run_regression(manifest, tmp_path / "out", **where)
    for folder in folders:
        result = json.loads((tmp_path / f"out/{folder.name}.json").read_text())
        expected = json.loads((folder / "case.json").read_text())["candidates"]
        assert result["complete"] and sorted(c["gates"] for c in result["candidates"]) == sorted(map(sorted, expected))


def test_killing_a_dask_worker_loses_no_result(tmp_path, dask):
    address, workers = dask
    pipe, psutil = tmp_path / "pipe.csv", package("psutil")
    os.mkfifo(pipe)
    cases = [example_case(tmp_path, "adder", "waiting", vectors=["pipe.csv"])]
    cases += [example_case(tmp_path, "alu", f"alu{number}") for number in range(4)]

    def reader():
        for worker in workers:
            for child in psutil.Process(worker.pid).children(recursive=True):
                with contextlib.suppress(OSError):
                    if any(link.readlink() == pipe for link in Path(f"/proc/{child.pid}/fd").iterdir()):
                        return worker

    with start(write_manifest(tmp_path / "m.toml", cases), "-o", tmp_path / "out", "--scheduler", address) as run:
        try:
            with open(pipe, "wb"):
                victim = until(reader)
                pipe.unlink()
                pipe.write_bytes(Path(EXAMPLES["adder"].vectors[0]).read_bytes())
                victim.kill()
                text = run.communicate(timeout=120)[0]
        finally:
            run.kill()
    assert text.startswith("5 failures, 2 probable bugs") and set(states_of(tmp_path / "out").values()) == {"fail"}


def test_a_scheduler_that_is_not_there_is_one_error(tmp_path, monkeypatch):
    package("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    manifest = write_manifest(tmp_path / "m.toml", [example_case(tmp_path, "adder")])
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach the scheduler"):
            run_regression(manifest, tmp_path / "out", scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
