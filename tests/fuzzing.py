"""Coverage-guided fuzzing of one reader. Any outcome but a result or an `InputError` is a bug.

pip install atheris
python -m tests.fuzzing READER -max_total_time=300
"""

import contextlib
import os
import sys
import tempfile
from pathlib import Path

import atheris


def fuzz(name, flags):
    os.mkdir("corpus")
    # Readers are imported on first use, so the seeds are read while imports are instrumented.
    with atheris.instrument_imports(include=["debugger"]):
        from debugger import InputError
        from tests.readers import readers

        ending, read, seeds = readers()[name]

        def attempt(data):
            Path("input" + ending).write_bytes(data)
            with contextlib.suppress(InputError):
                read("input" + ending)

        for index, seed in enumerate(seeds):
            Path("corpus", str(index)).write_text(seed)
            attempt(seed.encode())
    atheris.Setup([sys.argv[0], "corpus", *flags], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    findings = f"-artifact_prefix={os.getcwd()}/{sys.argv[1]}-"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        fuzz(sys.argv[1], [findings, *sys.argv[2:]])
