"""What only a real process shows: signals, pipes, and what it imports."""

import json
import os
import pty
import random
import select
import signal
import subprocess
import sys
import termios

import pytest

from designs import EXAMPLES

GATEHOUND = [sys.executable, "-m", "debugger"]
ADDER = [*GATEHOUND, "diagnose", *EXAMPLES["adder"].design, "--vectors", *EXAMPLES["adder"].vectors]


@pytest.fixture
def endless(tmp_path):
    """One early gate is a candidate, and so are 2**40 sets of later ones."""
    outputs = [f"y{i}" for i in range(40)]
    body = "".join(f"buf p{i} (m{i}, n);\nbuf q{i} (y{i}, m{i});\n" for i in range(40))
    (tmp_path / "d.v").write_text(f"module d (input a, output {', '.join(outputs)});\nnot g (n, a);\n{body}endmodule\n")
    (tmp_path / "v.csv").write_text(f"a,{','.join(outputs)}\n0{',0' * 40}\n")
    files = [tmp_path / "d.v", "--vectors", tmp_path / "v.csv"]
    return [*GATEHOUND, "diagnose", *files, "--all", "--limit", "0", "--format", "json", "-o", tmp_path / "r.json"]


def test_a_timeout_keeps_what_was_found(endless):
    assert subprocess.run([*endless, "--timeout", "3"], capture_output=True, timeout=120).returncode == 3
    result = json.loads(endless[-1].read_text())
    assert (result["complete"], result["stopped"], result["candidates"][0]["gates"]) == (False, "timeout", ["g"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_what_the_progress_line_showed(endless, number):
    terminal, theirs = pty.openpty()
    with subprocess.Popen(endless, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        seen = b""
        while b"found up to size" not in seen and select.select([terminal], [], [], 60)[0]:
            seen += os.read(terminal, 4096)
        process.send_signal(number)
        assert process.wait(120) == 130
    result = json.loads(endless[-1].read_text())
    assert (result["complete"], result["stopped"], result["candidates"][0]["gates"]) == (False, "interrupted", ["g"])


def test_sigterm_gives_the_terminal_back():
    terminal, theirs = pty.openpty()
    settings, words = termios.tcgetattr(theirs), [*GATEHOUND, "tui", *ADDER[len(GATEHOUND) + 1 :]]
    with subprocess.Popen(
        words, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as process:
        seen = b""
        while b"andidate" not in seen and select.select([terminal], [], [], 60)[0]:
            seen += os.read(terminal, 4096)
        assert termios.tcgetattr(theirs) != settings
        process.terminate()
        while b"\x1b[?1049l" not in seen and select.select([terminal], [], [], 60)[0]:
            seen += os.read(terminal, 4096)
        assert process.wait(120) == 130
    assert b"\x1b[?1049l" in seen  # leaves the alternate screen
    assert termios.tcgetattr(theirs) == settings


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(ADDER, stdout=writer, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_a_full_disk_gets_one_message():
    with open("/dev/full", "wb") as full:
        runs = [subprocess.run(ADDER + more, stdout=full, stderr=subprocess.PIPE) for more in ([], ["-o", "/dev/full"])]
    assert [(run.returncode, run.stderr.count(b"\n"), b"No space" in run.stderr) for run in runs] == [(2, 1, True)] * 2


def test_a_small_run_imports_no_slow_library():
    imports = subprocess.run([sys.executable, "-X", "importtime", *ADDER[1:]], capture_output=True, text=True).stderr
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "debugger" in loaded
    assert loaded.isdisjoint({"numpy", "networkx", "textual", "highspy", "pywellen"})


def test_results_do_not_depend_on_the_hash_seed():
    alu = EXAMPLES["alu"]
    command = [
        *GATEHOUND,
        "diagnose",
        *alu.design,
        "--vectors",
        *alu.vectors,
        "--max-size=2",
        "--cores=3",
        "--format=json",
    ]
    results = []
    for seed in random.Random(0).sample(range(1000), 2):
        output = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": str(seed)}).stdout
        results.append(json.loads(output) | {"stats": None})
    assert results[0] == results[1]
    assert results[0]["complete"]
