"""Stands between Gatehound and one child process, so that the child's whole family ends when Gatehound does.

This file is a script that imports nothing of ours. It waits on the *lifeline*, a pipe that only Gatehound holds open,
and which the system therefore closes however Gatehound ends, SIGKILL included. It then kills the child's process group.
On Linux it also adopts the descendants that left that group, as `timeout` and daemons do, and kills those too. The same
happens when the child ends first, so that nothing stays behind in the background.

Arguments: the lifeline, the report pipe, the descriptors to hold, the caps on CPU seconds and on the bytes of a file
(0 for none), and the command. It reports two lines: the child's id and the errno of a failed start, and later the exit
code and the CPU seconds of the family.
"""

import _signal as signal  # type: ignore[import-not-found]  # `signal` imports enum, which doubles the time to start
import os
import resource
import select
import sys

_PR_SET_CHILD_SUBREAPER = 36
_OUR_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def main() -> None:
    lifeline, report = int(sys.argv[1]), int(sys.argv[2])
    for descriptor in (lifeline, report, *map(int, filter(None, sys.argv[3].split(",")))):
        os.set_inheritable(descriptor, False)
    _adopt_orphans()
    woken, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    for number in (signal.SIGCHLD, *_OUR_SIGNALS):
        signal.signal(number, lambda *_: None)

    child, errno = _start(sys.argv[6:], cpu_seconds=int(sys.argv[4]), file_bytes=int(sys.argv[5]))
    for stream in (0, 1, 2):  # a reader must see the end of the child's output
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    _tell(report, f"{child} {errno}\n")

    status = _wait(child, lifeline, woken)
    _kill(-child)
    if status is None:
        _kill(child)
        status = os.waitpid(child, 0)[1]
    _end_orphans()
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    _tell(report, f"{os.waitstatus_to_exitcode(status)} {usage.ru_utime + usage.ru_stime}\n")
    os._exit(0)


def _adopt_orphans() -> None:
    if sys.platform != "linux":
        return
    try:
        import ctypes
    except ImportError:
        return
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _start(command: list[str], cpu_seconds: int, file_bytes: int) -> tuple[int, int]:
    """The child's id, and why it could not start, or 0."""
    heard, say = os.pipe()
    if child := os.fork():
        os.close(say)
        return child, int(os.read(heard, 16) or 0)
    try:
        os.setpgid(0, 0)
        for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores them, and the child would inherit that
            signal.signal(number, signal.SIG_DFL)
        for kind, cap in ((resource.RLIMIT_CPU, cpu_seconds), (resource.RLIMIT_FSIZE, file_bytes)):
            present = resource.getrlimit(kind)[0]
            if cap and (present == resource.RLIM_INFINITY or cap < present):
                resource.setrlimit(kind, (cap, cap))
        os.execvp(command[0], command)
    except OSError as error:
        os.write(say, str(error.errno).encode())
    finally:
        os._exit(127)


def _wait(child: int, lifeline: int, woken: int) -> int | None:
    """The child's status, or None if it is to be ended."""
    poller = select.poll()
    poller.register(lifeline, select.POLLIN)
    poller.register(woken, select.POLLIN)
    while True:
        ended, status = os.waitpid(-1, os.WNOHANG)
        if ended == child:
            return status
        if ended:
            continue
        if any(descriptor == lifeline for descriptor, _ in poller.poll()):
            return None
        if set(os.read(woken, 64)).intersection(_OUR_SIGNALS):
            return None


def _end_orphans() -> None:
    """Each one that dies hands us its own children, so this goes on until there are none."""
    try:
        while True:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            for orphan in _children():
                _kill(orphan)
            select.select([], [], [], 0.002)
    except ChildProcessError:
        return


def _children() -> list[int]:
    children = []
    for name in filter(str.isdecimal, os.listdir("/proc")):
        try:
            with open(f"/proc/{name}/stat", "rb") as stream:
                parent = stream.read().rpartition(b")")[2].split()[1]
        except (OSError, IndexError):
            continue
        if int(parent) == os.getpid():
            children.append(int(name))
    return children


def _kill(target: int) -> None:
    try:
        os.kill(target, signal.SIGKILL)
    except OSError:
        return


def _tell(report: int, line: str) -> None:
    try:
        os.write(report, line.encode())
    except BrokenPipeError:
        return


if __name__ == "__main__":
    main()
