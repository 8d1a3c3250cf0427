"""Runs Yosys in a process of its own: it prints to standard output, exits on an error, and cannot be interrupted.

This file is a script that imports nothing of ours. Its arguments are the folder that holds pyosys, the most bytes of
memory, the most bits in an array, and the commands.
"""

import contextlib
import sys
from typing import Any

TOO_LARGE = "too large: "


def _refuse_large_arrays(design: Any, most_bits: int) -> None:
    for module in design.selected_whole_modules_warn():
        for array in module.memories.values():
            if (bits := array.size * array.width) > most_bits:
                name = array.name.str().removeprefix("\\")
                cause = f"the memory {name} has {bits:,} bits, and at most {most_bits:,} are modelled"
                sys.exit(f"\nERROR: {TOO_LARGE}{cause} {array.get_src_attribute()}")


def main() -> None:
    folder, memory, most_bits, *commands = sys.argv[1:]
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
        if command.startswith("proc"):  # before any pass spends time or room on each bit
            _refuse_large_arrays(design, int(most_bits))
        libyosys.run_pass(command, design)


if __name__ == "__main__":
    main()
