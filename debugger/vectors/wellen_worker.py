"""Runs pywellen in a process of its own: it prints to standard output, and a damaged file can make it abort.

This file is a script that imports nothing of ours. Standard input holds the folder of pywellen, the path of a dump, and
the numbers of the variables whose changes are wanted, or None for the list of all variables.
"""

import marshal
import os
import sys

TYPE_CHECKING = False  # spares the import of typing
if TYPE_CHECKING:
    from typing import Any


def main() -> None:
    folder, path, wanted = marshal.loads(sys.stdin.buffer.read())
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.path.append(folder)
    import pywellen

    try:
        waveform = pywellen.Waveform(path, multi_threaded=False)
        variables = list(waveform.all_vars())
        if wanted is None:
            listed = [(v.full_name, v.name, v.bitwidth or 0, str(v.signal_id)) for v in variables]
            result: Any = (str(waveform.timescale), listed)
        else:
            result = [tuple(zip(*variables[number].signal)) for number in wanted]
    except BaseException as error:  # a Rust panic is no `Exception`
        result = str(error) or type(error).__name__
    with answer:
        marshal.dump(result, answer)


if __name__ == "__main__":
    main()
