"""The promises to users of earlier releases."""

import subprocess
import sys

from tests.support import shared


def test_released_names_and_stored_files_keep_working():
    run = subprocess.run([sys.executable, shared("released/check.py")], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
