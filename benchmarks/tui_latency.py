"""Time from a key to the answering output of the terminal UI, in a 200x60 pseudo-terminal."""

import os
import pty
import select
import statistics
import subprocess
import termios
import time

from benchmarks.measuring import GATEHOUND, case_of, parser_with_shared

DOWN, UP, PAGE_DOWN = b"\x1b[B", b"\x1b[A", b"\x1b[6~"
# The case, what shows that it is ready, and keys with the text that answers each.
SCENES = (
    ("hard/c6288_3", "searching", [(b"2", "┏"), (b"1", "┏")]),
    ("dxc/c880.071", " COMPLETE", [(b"l", "▾"), (DOWN, "▌"), (PAGE_DOWN, "▌"), (b"G", "▌"), (b"g", "▌"), (b"h", "▸")]),
    ("large/b18_opt_1", " COMPLETE", [(b"6", "┏"), (DOWN, "▌"), (b"5", "┏"), (UP, "▌")]),
)


def answer(terminal: int, key: bytes, text: str) -> float:
    while select.select([terminal], [], [], 0)[0]:
        os.read(terminal, 1 << 16)
    start, seen = time.perf_counter(), b""
    os.write(terminal, key)
    while text.encode() not in seen:
        if time.perf_counter() - start > 40:
            raise SystemExit(f"the screen never showed {text!r}")
        if select.select([terminal], [], [], 1)[0]:
            seen = seen[-99:] + os.read(terminal, 1 << 16)
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    shared = parser_with_shared(__doc__).parse_args().shared
    for name, ready, keys in SCENES:
        folder = shared / "cases" / name
        terminal, tty = pty.openpty()
        termios.tcsetwinsize(tty, (60, 200))
        command = [*GATEHOUND, "tui", *case_of(folder)["arguments"], "--limit", "0"]
        command += ["--max-size", "4"] if ready == "searching" else []  # so that the search outlasts the keys
        app = subprocess.Popen(command, cwd=folder, stdin=tty, stdout=tty, stderr=tty)
        try:
            answer(terminal, b"", ready)
            times = []
            for key, text in keys * (24 // len(keys)):
                while select.select([terminal], [], [], 0.15)[0]:  # so that old output is not taken for the answer
                    os.read(terminal, 1 << 16)
                times.append(answer(terminal, key, text))
            line = f"{name}: key median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms"
            if ready == "searching":
                line += f", cancel {answer(terminal, b'c', 'cancelled'):.0f} ms"
            start = time.perf_counter()
            answer(terminal, b"q", "\x1b[?1049l")
            app.wait(10)
            print(f"{line}, quit {1000 * (time.perf_counter() - start):.0f} ms", flush=True)
        finally:
            app.kill()


if __name__ == "__main__":
    main()
