"""Kills, limits, full disks and rival runs. A case whose vectors are a pipe waits for as long as a test needs."""

import json
import os
import pty
import resource
import signal
from pathlib import Path

import pytest

from debugger import read_result, run_regression
from debugger.regress import supervisor
from designs import EXAMPLES
from tests.regress.nightly import example_case, start, states_of, summary_of, until, write_manifest
from tests.support import package

VECTORS = Path(EXAMPLES["adder"].vectors[0]).read_bytes()


@pytest.fixture
def manifest(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    waiting = example_case(tmp_path, "adder", "waiting", vectors=["pipe.csv"])
    return write_manifest(
        tmp_path / "m.toml", [example_case(tmp_path, "alu"), waiting, example_case(tmp_path, "mapped")]
    )


@pytest.fixture
def run(tmp_path, manifest):
    with start(manifest, "-o", tmp_path / "out", "--no-rank") as process:
        yield process
        process.kill()


def waiting_worker(tmp_path, pid):
    """The worker once it has opened the pipe, and our end of that."""
    pipe = open(tmp_path / "pipe.csv", "wb")  # noqa: SIM115
    (keeper,) = (child for child in package("psutil").Process(pid).children() if child.children())
    (worker,) = keeper.children()
    return worker, pipe


def kill(worker):
    psutil = package("psutil")
    worker.kill()
    until(lambda: not psutil.pid_exists(worker.pid))


def test_the_case_of_a_killed_worker_is_run_again(tmp_path, run):
    worker, pipe = waiting_worker(tmp_path, run.pid)
    with pipe:
        (tmp_path / "pipe.csv").unlink()
        (tmp_path / "pipe.csv").write_bytes(VECTORS)
        kill(worker)
    assert run.wait(120) == 1 and set(states_of(tmp_path / "out").values()) == {"fail"}


def test_a_case_that_kills_two_workers_is_recorded(tmp_path, run):
    worker, pipe = waiting_worker(tmp_path, run.pid)
    with pipe:
        os.mkfifo(tmp_path / "next.csv")
        os.replace(tmp_path / "next.csv", tmp_path / "pipe.csv")
        kill(worker)
    worker, pipe = waiting_worker(tmp_path, run.pid)
    with pipe:
        kill(worker)
    assert "the worker was ended by signal 9" in run.communicate(timeout=120)[0]
    assert states_of(tmp_path / "out") == {"alu": "fail", "waiting": "crashed", "mapped": "fail"}


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes(tmp_path, manifest, run, number):
    psutil, out = package("psutil"), tmp_path / "out"
    worker, pipe = waiting_worker(tmp_path, run.pid)
    with pipe:
        until((out / "alu.json").exists)
        run.send_signal(number)
        text, log = run.communicate(timeout=120)  # the worker holds standard error, so it has ended too
    assert not psutil.pid_exists(worker.pid) or worker.status() != psutil.STATUS_SLEEPING
    if number == signal.SIGINT:
        assert run.returncode == 130 and "INTERRUPTED" in text and "Traceback" not in log
        assert states_of(out) == {"alu": "fail", "waiting": "interrupted", "mapped": "interrupted"}
    (out / ".gatehound-0123.tmp").write_text("{")
    (tmp_path / "pipe.csv").unlink()
    (tmp_path / "pipe.csv").write_bytes(VECTORS)
    regression = run_regression(manifest, out, resume=True, settings={"no-rank": True})
    assert [(case.state, case.resumed) for case in regression.cases.values()] == [("fail", i == 0) for i in range(3)]
    assert sorted(os.listdir(out)) == ["alu.json", "mapped.json", "summary", "waiting.json"]


def test_a_second_run_into_the_same_folder_is_refused(tmp_path, manifest, run):
    _, pipe = waiting_worker(tmp_path, run.pid)
    with pipe, start(manifest, "-o", tmp_path / "out") as second:
        assert "another run is writing" in second.communicate(timeout=120)[1] and second.returncode == 2
        pipe.write(VECTORS)
    assert run.wait(120) == 1 and summary_of(tmp_path / "out")["counts"]["fail"] == 3


def test_each_case_has_its_own_limits(tmp_path, manifest):
    cases = [
        example_case(tmp_path, "adder", "slow", vectors=["pipe.csv"], timeout=0.2),
        example_case(tmp_path, "adder", "large", vectors=["pipe.csv"], memory=2),
        example_case(tmp_path, "adder", "fine", memory=2000),
    ]
    run_regression(write_manifest(tmp_path / "m.toml", cases), tmp_path / "out")
    assert states_of(tmp_path / "out") == {"slow": "timeout", "large": "memory", "fine": "fail"}
    result = read_result(tmp_path / "out/large.json")
    assert not result.complete and "memory limit of 2 MiB" in result.warnings[0]


def test_a_worker_that_hangs_is_killed(tmp_path, manifest, monkeypatch):
    monkeypatch.setattr(supervisor, "KILL_AFTER", 0.1)
    monkeypatch.setattr(
        supervisor.subprocess.Popen, "send_signal", deaf_to_alarms(supervisor.subprocess.Popen.send_signal)
    )
    cases = [
        example_case(tmp_path, "adder", "hung", vectors=["pipe.csv"], timeout=0.4),
        example_case(tmp_path, "adder"),
    ]
    regression = run_regression(write_manifest(tmp_path / "m.toml", cases), tmp_path / "out")
    assert "was killed" in regression.cases["hung"].message and regression.named("fail") == ["adder"]


def deaf_to_alarms(send_signal):
    return lambda process, number: number == signal.SIGALRM or send_signal(process, number)


def test_a_full_disk_keeps_the_earlier_results(tmp_path):
    manifest = write_manifest(tmp_path / "m.toml", [example_case(tmp_path, "adder")])
    run_regression(manifest, tmp_path / "out")
    before = (tmp_path / "out/adder.json").read_text()
    with start(
        manifest, "-o", tmp_path / "out", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))
    ) as run:
        log = run.communicate(timeout=120)[1]
    assert run.returncode == 2 and log.count("\n") == 1 and "adder.json: cannot write the file" in log
    assert (tmp_path / "out/adder.json").read_text() == before
    assert sorted(os.listdir(tmp_path / "out")) == ["adder.json", "summary"]


def test_a_closed_pipe_loses_nothing(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    manifest = write_manifest(tmp_path / "m.toml", [example_case(tmp_path, "adder"), example_case(tmp_path, "alu")])
    with start(manifest, "-o", tmp_path / "out", stdout=writing, stderr=writing) as run:
        os.close(writing)
    assert run.returncode == 141 and summary_of(tmp_path / "out")["counts"]["fail"] == 2


def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    manifest = write_manifest(tmp_path / "m.toml", [example_case(tmp_path, "adder")])
    with start(
        manifest, "-o", tmp_path / "out", "--format", "json", stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as run:
        assert json.loads(run.communicate(timeout=120)[0])["summary_version"] == 1
    drawn = b""
    while b"1/1" not in drawn:
        drawn += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert b"\r\x1b[K[####" in drawn and b"\n" not in drawn
