"""Each value of a story is that of Icarus Verilog, on the wrong design and on the fixed one."""

import re
import shutil
import subprocess
from bisect import bisect_left
from pathlib import Path

import pytest

from debugger import Inputs, apply_fix, debug
from designs import TESTED
from tests.stories.framing import BENCH, FRAMER, MISTAKES, told
from tests.support import shared, tool

FEMTOSECONDS = {"s": 10**15, "ms": 10**12, "us": 10**9, "ns": 10**6, "ps": 10**3, "fs": 1}


class Icarus:
    """A run, and its dump read by a few lines that share nothing with the product."""

    def __init__(self, folder, files, bench, scope, name):
        self.path, self.scope, self.changes = folder / f"{name}.vcd", scope, {}
        (folder / "dumper.v").write_text(
            f'module dumper; initial begin $dumpfile("{name}.vcd"); $dumpvars; end endmodule'
        )
        build = [tool("iverilog"), "-g2012", "-Irtl", "-o", "built", "-s", "dumper", "-s", bench, *files, "dumper.v"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        subprocess.run([tool("vvp"), "-n", "built"], cwd=folder, check=False, capture_output=True)
        head, _, body = self.path.read_text().partition("$enddefinitions")
        self.unit = FEMTOSECONDS[re.search(r"\$timescale\s+1(\w+)", head)[1]]
        self.codes, scopes, now = {}, [], 0
        for kind, *words in map(str.split, filter(str.strip, head.splitlines())):
            if kind == "$scope":
                scopes.append(words[1])
            elif kind == "$upscope":
                scopes.pop()
            elif kind == "$var":
                self.codes[".".join([*scopes, words[3]])] = words[2], int(words[1])
        for line in body.splitlines():
            if line.startswith("#"):
                now = int(line[1:])
            elif line[:1] in ("b", "0", "1", "x", "z"):
                value, code = line[1:].split() if line[0] == "b" else (line[0], line[1:])
                self.changes.setdefault(code, []).append((now, value.replace("z", "x")))

    def before(self, signal, when):
        code, width = self.codes[f"{self.scope}.{signal}"]
        number, unit = when.removeprefix("time ").partition(" ")[::2]
        changes = self.changes[code]
        value = changes[bisect_left(changes, (int(number) * FEMTOSECONDS[unit or "s"] // self.unit, "")) - 1][1]
        return value.rjust(width, "x" if value[0] == "x" else "0")


def check(result, wrong, fixed):
    """Returns how many values were compared. Icarus dumps no arrays."""
    story, waves = result.fixes[0].story, result.recording.by_path
    readings = [reading for step in story for reading in step.readings if "[" not in reading.signal]
    assert not result.warnings and {reading.is_fixed for reading in readings} == {False, True}
    for signal, _, when, digits, is_fixed in readings:
        assert (fixed if is_fixed else wrong).before(signal, when) == digits, (signal, when, is_fixed)
    for step in story:
        stated = re.findall(r"(?<![\w\])`])([a-z]\w*)(?: = | to )(?!it\b)(\w+)", step.text)
        known = {(waves[each.signal].name, waves[each.signal].shown(each.digits)) for each in step.readings}
        assert {(name, value) for name, value in stated if name not in ("it", "wired")} <= known, step.text
        assert "[" in step.text or set(re.findall(r"\((?:not )?(\w+)(?: with the fix)?\)", step.text)) <= {
            value for _, value in known
        }
    return len(readings)


def both_runs(folder, files, bench, scope, fixed):
    wrong, texts = Icarus(folder, files, bench, scope, "wrong"), {name: (folder / name).read_text() for name in fixed}
    for name, text in fixed.items():
        (folder / name).write_text(text)
    right = Icarus(folder, files, bench, scope, "fixed")
    for name, text in texts.items():
        (folder / name).write_text(text)
    inputs = Inputs(files, stimulus=["wrong.vcd"], scope=scope, as_simulated=True, directory=str(folder))
    return told(inputs, fixed), wrong, right


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.usefixtures("all_arrays_are_memories")
def test_each_kind_of_mistake(tmp_path, mistake):
    (tmp_path / "framer.v").write_text(FRAMER.replace(*MISTAKES[mistake]))
    (tmp_path / "tb.v").write_text(BENCH)
    result, wrong, fixed = both_runs(tmp_path, ["tb.v", "framer.v"], "tb", "tb.dut", {"framer.v": FRAMER})
    assert check(result, wrong, fixed) >= 4
    recording = result.recording
    for wave in recording.waves:
        assert wave.values == tuple(wrong.before(wave.path, when) for when in recording.times), wave.path
        assert wave.with_fix(0) == tuple(fixed.before(wave.path, when) for when in recording.times), wave.path
    assert [tick * wrong.unit for tick in recording.ticks] == [
        int(t[:-3]) * FEMTOSECONDS["ns"] for t in recording.times
    ]


def test_the_story_of_a_whole_run_of_debug(tmp_path):
    tool("iverilog")
    shutil.copytree(Path(TESTED["fifo"].design[0]).parent, tmp_path, dirs_exist_ok=True)
    files = ["fifo_tb.v", "fifo.v"]
    result = debug(Inputs(files, directory=str(tmp_path)))
    bench, scope = result.recording.dump_scope.partition(".")[0], result.recording.dump_scope
    wrong = Icarus(tmp_path, files, bench, scope, "wrong")
    apply_fix(result.fixes[0])
    assert check(result, wrong, Icarus(tmp_path, files, bench, scope, "fixed")) >= 4
    assert not result.recording.dump  # the test's own was scratch


I2C = ["sim/i2c_master_tb.v", "sim/port_expander_model.v", "rtl/i2c_master.v", "rtl/i2c_bit_timer.v"]
CPU = ["tb/selftest_tb.v", *(f"rtl/{name}.v" for name in ("stack_cpu", "core", "decoder", "alu", "lifo", "ram"))]
PACKER = ["rtl/packer_pkg.sv", "rtl/skid_buffer.sv", "rtl/axis_packer.sv", "tb/tb_axis_packer.sv"]
PROJECTS = {
    "divider": (["divider_tb.v", "divider.v"], "divider_tb.uut"),
    "i2c": (I2C, "i2c_master_tb.dut"),
    "packer": (PACKER, "tb_axis_packer.dut"),
    "stack_cpu": (CPU, "selftest_tb.cpu"),
}
BUGS = {
    "divider": ["narrow_counter", "remainder_formula", "two_bugs", "zero_divisor_sign"],
    "i2c": ["busy_not_reset", "header_order", "state_code"],
    "packer": ["ready_formula", "stale_keep", "state_priority", "swapped_ports"],
    "stack_cpu": ["decode_rows", "swapped_operands", "unsigned_shift"],
}


@pytest.mark.parametrize(("project", "bug"), [(project, bug) for project, bugs in BUGS.items() for bug in bugs])
def test_projects_with_their_own_testbenches(tmp_path, monkeypatch, project, bug):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(shared(f"cases/testbench/{project}_{bug}"), tmp_path, dirs_exist_ok=True)
    (files, scope), right = PROJECTS[project], shared(f"cases/testbench/{project}_pass")
    texts = {name: (right / name).read_text() for name in files}
    fixed = {name: text for name, text in texts.items() if text != (tmp_path / name).read_text()}
    assert check(*both_runs(tmp_path, files, scope.partition(".")[0], scope, fixed)) >= 2
