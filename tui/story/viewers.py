"""Starting a waveform viewer on the story. It and its files last until the screen closes."""

from __future__ import annotations

import dataclasses
import os
import shutil
import subprocess
from contextlib import ExitStack

from debugger import DebugResult, export
from debugger.system.processes import Child, scratch_folder

# By program: its name, its export, and the flag that takes that.
VIEWERS = {"surfer": ("Surfer", "surfer", "--command-file"), "gtkwave": ("GTKWave", "gtkw", "--save")}
_DUMPS = ".vcd", ".fst"
_MOST_DUMPS = 8


def installed() -> list[str]:
    return [program for program in VIEWERS if shutil.which(program)]


def dumps_for(answer: DebugResult, folder: str) -> list[str]:
    """The waveform that was given; or else those in the folder, which the user's own run of the test may have left."""
    if answer.recording is not None and os.path.isfile(answer.recording.dump):
        return [answer.recording.dump]
    found = sorted(name for name in os.listdir(folder) if name.endswith(_DUMPS))
    return [os.path.abspath(os.path.join(folder, name)) for name in found[:_MOST_DUMPS]]


def start(stack: ExitStack, program: str, answer: DebugResult, dump: str | None) -> None:
    """Without a `dump`, it shows the recorded signals. Raises `OSError` or `InputError`."""
    folder, (_, form, flag) = stack.enter_context(scratch_folder()), VIEWERS[program]
    if dump is None:
        export(answer, "vcd", dump := os.path.join(folder, "story.vcd"))
    recording = answer.recording and dataclasses.replace(answer.recording, dump=dump)
    export(dataclasses.replace(answer, recording=recording), form, script := os.path.join(folder, f"story.{form}"))
    stack.enter_context(Child([program, flag, script, dump], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
