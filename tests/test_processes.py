import os
import signal
import subprocess
import sys
import time

import pytest

from debugger.system import processes
from debugger.system.budget import Budget, Stopped
from tests.support import ROOT

# A plain child, one in a group of its own, and a daemon. Each writes down its id.
FAMILY = """
sleep 60 & echo $! >> "$0"
timeout 60 sleep 60 & echo $! >> "$0"
(setsid sleep 60 & echo $! >> "$0")
echo $$ >> "$0"
"""


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def alive(ids):
    return [pid for pid in ids.read_text().split() if os.path.exists(f"/proc/{pid}")]


def test_input_output_and_the_exit_code_pass_through():
    feed = os.urandom(1 << 20)
    ended = processes.run(["sh", "-c", "cat; echo oh >&2; exit 7"], feed=feed, errors_apart=True)
    assert (ended.code, ended.output, ended.errors, ended.cap) == (7, feed, b"oh\n", None)
    assert processes.run(["sh", "-c", "kill -TERM $$"]).code == -signal.SIGTERM


def test_a_missing_program_is_an_error():
    with pytest.raises(FileNotFoundError):
        processes.run(["no-such-program-anywhere"])


def test_a_child_that_ends_takes_its_family_along(tmp_path):
    assert processes.run(["sh", "-c", FAMILY, str(tmp_path / "ids")]).code == 0
    assert alive(tmp_path / "ids") == []


def test_the_cap_on_time_lets_a_child_write_out_first():
    ended = processes.run(["sh", "-c", "trap 'echo last; exit' INT; while :; do sleep 0.05; done"], seconds=0.5)
    assert (ended.cap, ended.output) == ("time", b"last\n")


def test_the_caps_on_output(tmp_path):
    ended = processes.run(["yes"], output_bytes=1000)
    assert ended.cap == "output" and len(ended.output) < 1 << 20
    assert processes.run(["sh", "-c", "exec yes > big"], folder=str(tmp_path), file_bytes=4096).cap == "output"
    assert (tmp_path / "big").stat().st_size == 4096


def test_the_end_of_a_budget_ends_the_family(tmp_path):
    with pytest.raises(Stopped):
        processes.run(["sh", "-c", FAMILY + "wait", str(tmp_path / "ids")], Budget(0.5))
    assert alive(tmp_path / "ids") == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_nothing_outlives_the_parent(tmp_path, number):
    ids, temporary = tmp_path / "ids", tmp_path / "tmp"
    ids.touch()
    temporary.mkdir()
    script = (
        "import sys; from debugger.system import processes\n"
        "with processes.scratch_folder() as folder: processes.run(['sh', '-c', *sys.argv[1:]], folder=folder)"
    )
    family = "mkdir -p locked/in; chmod 0 locked" + FAMILY + "while :; do mkdir -p $PWD/again; sleep 0.01; done"
    with subprocess.Popen(
        [sys.executable, "-c", script, family, ids],
        cwd=ROOT,
        env={**os.environ, "TMPDIR": str(temporary)},
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL) for each in (signal.SIGINT, signal.SIGHUP)],
    ) as parent:
        until(lambda: len(alive(ids)) == 4)
        os.killpg(parent.pid, number)
    until(lambda: not alive(ids) and not os.listdir(temporary))
