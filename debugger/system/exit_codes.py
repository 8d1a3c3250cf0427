"""How the process ends. Scripts rely on these numbers."""

DONE = 0
FAILED = 1
BAD_INPUT = 2
CUT_SHORT = 3
INTERRUPTED = 130  # as a shell reports SIGINT
CLOSED_PIPE = 141  # and SIGPIPE


def exit_code_of_stop(reason: str) -> int:
    return INTERRUPTED if reason == "interrupted" else CUT_SHORT
