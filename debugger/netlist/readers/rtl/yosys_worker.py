"""Runs Yosys in a process of its own: it prints to standard output, exits on an error, and cannot be interrupted.

This file is a script that imports nothing of ours. Its arguments are the folder that holds pyosys, the most bytes of
memory, and the commands.
"""

import contextlib
import sys


def main() -> None:
    folder, memory, *commands = sys.argv[1:]
    with contextlib.suppress(ImportError, ValueError, OSError):  # a lower limit stays
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (int(memory), hard))
    sys.path.append(folder)
    from pyosys import libyosys

    design = libyosys.Design()
    for command in commands:
        libyosys.run_pass(command, design)


if __name__ == "__main__":
    main()
