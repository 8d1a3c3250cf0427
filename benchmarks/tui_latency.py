"""Time from a key to the answering output of the terminal UI, in a 200x60 pseudo-terminal."""

import os
import pty
import random
import select
import statistics
import subprocess
import tempfile
import termios
import time
from pathlib import Path

from benchmarks.measuring import GATEHOUND, case_of, parser_with_shared

DOWN, UP, PAGE_DOWN = b"\x1b[B", b"\x1b[A", b"\x1b[6~"
SHIFT_LEFT, SHIFT_RIGHT, RIGHT = b"\x1b[1;2D", b"\x1b[1;2C", b"\x1b[C"
TRACE, CYCLES, WIDTH, STAGES = "trace", 100_000, 32, 4
RULER = "cycle  "  # the waveform's first line, which each of its keys changes
WAVEFORM_KEYS = (b"F", RIGHT, b"+", SHIFT_LEFT, b"+", SHIFT_RIGHT, b"-", b"-", *[b"+"] * 12, b"}", b"]", SHIFT_LEFT)
# The case, what shows that it is ready, the pane to start in, and keys with the text that answers each.
SCENES = (
    ("hard/c6288_3", "searching", b"1", [(b"2", "┏"), (b"1", "┏")]),
    (
        "dxc/c880.071",
        " COMPLETE",
        b"1",
        [(b"l", "▾"), (DOWN, "▌"), (PAGE_DOWN, "▌"), (b"G", "▌"), (b"g", "▌"), (b"h", "▸")],
    ),
    ("large/b18_opt_1", " COMPLETE", b"1", [(b"6", "┏"), (DOWN, "▌"), (b"5", "┏"), (UP, "▌")]),
    (TRACE, "first wrong in", b"3", [*((key, RULER) for key in WAVEFORM_KEYS), (b"R", "shown in")]),
)


def write_trace(folder: Path) -> list[str]:
    """A chain of accumulators with one wrong carry, which a rare input lets through late in the trace."""
    sums = [f"s{stage}" for stage in range(STAGES)]
    lines = [f"module chain(input clk, rare, input [{WIDTH - 1}:0] d, output reg [{WIDTH - 1}:0] {', '.join(sums)});"]
    for own, other in zip(sums, ["d", *sums]):
        lines += [f"wire [{WIDTH}:0] {own}p, {own}g, {own}t, {own}c, {own}n;", f"assign {own}c[0] = 0;"]
        for bit in range(WIDTH):
            p, g, t, c, n = (f"{own}{letter}[{bit}]" for letter in "pgtcn")
            slip = ", rare" * ((own, bit) == ("s1", 9))
            lines += [f"xor ({p}, {own}[{bit}], {other}[{bit}]);", f"and ({g}, {own}[{bit}], {other}[{bit}]);"]
            lines += [f"xor ({n}, {p}, {c});", f"and ({t}, {p}, {c});", f"xor ({own}c[{bit + 1}], {g}, {t}{slip});"]
        lines.append(f"always @(posedge clk) {own} <= {own}n[{WIDTH - 1}:0];")
    (folder / "chain.v").write_text("\n".join([*lines, "endmodule\n"]))
    rng, state, rows = random.Random(0), [0] * STAGES, [f"rare,d,{','.join(sums)}"]
    for cycle in range(CYCLES):
        data = rng.getrandbits(WIDTH)
        rows.append(f"{int(cycle == CYCLES * 9 // 10)}," + ",".join(f"0x{value:x}" for value in [data, *state]))
        state = [(own + other) % (1 << WIDTH) for own, other in zip(state, [data, *state])]
    (folder / "trace.csv").write_text("\n".join(rows) + "\n")
    return ["chain.v", "--vectors", "trace.csv", "--init", "zero"]


def answer(terminal: int, key: bytes, text: str) -> float:
    while select.select([terminal], [], [], 0)[0]:
        os.read(terminal, 1 << 16)
    start, seen = time.perf_counter(), b""
    os.write(terminal, key)
    while text.encode() not in seen:
        if time.perf_counter() - start > 120:
            raise SystemExit(f"the screen never showed {text!r}")
        if select.select([terminal], [], [], 1)[0]:
            seen = seen[-99:] + os.read(terminal, 1 << 16)
    return 1000 * (time.perf_counter() - start)


def measure(command: list[str], folder: Path, ready: str, pane: bytes, keys: list[tuple[bytes, str]]) -> str:
    terminal, tty = pty.openpty()
    termios.tcsetwinsize(tty, (60, 200))
    app = subprocess.Popen(command, cwd=folder, stdin=tty, stdout=tty, stderr=tty)
    try:
        answer(terminal, b"", ready)
        os.write(terminal, pane)
        time.sleep(0.5)
        times = []
        for key, text in keys * (24 // len(keys)):
            while select.select([terminal], [], [], 0.15)[0]:  # so that old output is not taken for the answer
                os.read(terminal, 1 << 16)
            times.append(answer(terminal, key, text))
        line = f"key median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms"
        if later := times[len(keys) :]:  # in the first round, a key can wait for a pane's content to be read
            line += f" ({max(later):.0f} ms after the first round)"
        if ready != " COMPLETE":  # this also shows that the search has outlasted the keys
            line += f", cancel {answer(terminal, b'c', 'cancelled'):.0f} ms"
        start = time.perf_counter()
        answer(terminal, b"q", "\x1b[?1049l")
        app.wait(10)
        return f"{line}, quit {1000 * (time.perf_counter() - start):.0f} ms"
    finally:
        app.kill()


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--only", choices=[scene[0] for scene in SCENES], help="one scene")
    arguments = parser.parse_args()
    for name, ready, pane, keys in SCENES:
        if arguments.only in (None, name):
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch) if name == TRACE else arguments.shared / "cases" / name
                flags = write_trace(folder) if name == TRACE else case_of(folder)["arguments"]
                flags += ["--limit", "0", *["--max-size", "4"] * (ready != " COMPLETE")]  # to outlast the keys
                print(f"{name}: {measure([*GATEHOUND, 'tui', *flags], folder, ready, pane, keys)}", flush=True)


if __name__ == "__main__":
    main()
