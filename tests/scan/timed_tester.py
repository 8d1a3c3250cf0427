"""A tester in Icarus Verilog for captures of several cycles, and for clocks with times of their own."""

import random
import subprocess
from pathlib import Path

from debugger import Inputs, Options, check, diagnose, load, load_design
from tests.scan.icarus_tester import cycle_log, random_patterns, stil
from tests.support import tool

_USUAL = 45, 55


def sequential_patterns(device, count, seed, captures, depths=(1, 1, 2, 3)):
    """Each is its loads, and the characters of each cycle of its capture. Scan enable is set in some."""
    rng = random.Random(seed)
    patterns = [(loads, [capture]) for loads, capture in random_patterns(device, count, seed, captures)]
    enable = device.driven.index("se")
    for _, cycles in patterns[1:]:
        more = random_patterns(device, rng.choice(depths), rng.random(), captures)[1:]
        cycles += [capture for _, capture in more]
        if rng.random() < 0.15:
            cycles[0] = cycles[0][:enable] + "1" + cycles[0][enable + 1 :]
    return patterns


class TimedBench:
    """`times` has the start and end of a pin's pulse in a capture, and `strobe` is when outputs are measured there."""

    def __init__(self, device, patterns, folder, times=None, strobe=40):
        self.device, self.patterns, self.folder = device, patterns, Path(folder)
        self.times, self.strobe = times or {}, strobe
        self.cycles = list(self._cycles())
        self.good = self._responses(device.text)
        (self.folder / "design.v").write_text(device.text)
        (self.folder / "patterns.stil").write_text(self._stil())
        self.design = load_design(self.inputs())

    def inputs(self, **more):
        return Inputs("design.v", lib=self.device.cells, patterns="patterns.stil", directory=self.folder, **more)

    def check(self):
        return check(load(self.inputs(), self.design))

    def _cycles(self):
        """Each cycle's characters, pattern, and position if it shifts, and its compared pins."""
        device = self.device
        rest = dict.fromkeys(device.driven, "0") | device.pulses
        yield "".join(rest.values()), None, -1, []
        for number, (loads, captures) in enumerate([*self.patterns, (dict.fromkeys(device.chains, ""), [])]):
            yield "".join((rest | {"se": "1"}).values()), None, -1, []
            for shift in range(device.shifts):
                data = {f"si_{name}": bits.rjust(device.shifts, "0")[shift] for name, bits in loads.items()}
                levels = rest | {"se": "1"} | dict.fromkeys(device.shift_clocks, "P") | data
                unloading = [f"so_{name}" for name in device.chains if number and shift < device.length(name)]
                yield "".join(levels.values()), number - 1, shift, unloading
            yield from ((capture, number, None, device.compared) for capture in captures)

    def _responses(self, text):
        device, lines = self.device, []
        pins, compared = ", ".join(device.driven), ", ".join(device.compared)
        for characters, _, position, _ in self.cycles:
            idle = "".join(device.pulses[pin] if c == "P" else c for pin, c in zip(device.driven, characters))
            events = {self.strobe if position is None else 40: [f'$display("%b", {{{compared}}});']}
            for pin in (pin for pin, character in zip(device.driven, characters) if character == "P"):
                for time in self.times.get(pin, _USUAL) if position is None else _USUAL:
                    events.setdefault(time, []).append(f"{pin} = !{pin};")
            timed = " ".join(f"#{time} begin {' '.join(some)} end" for time, some in events.items())
            lines.append(f"{{{pins}}} = {len(idle)}'b{idle}; fork {timed} #100; join")
        ports = ", ".join(f".{pin}({pin})" for pin in (*device.driven, *device.compared))
        bench = f"module tester; reg {pins}; wire {compared}; {device.top} chip ({ports}); initial begin #1\n"
        (self.folder / "tester.v").write_text(bench + "\n".join(lines) + f"\nend endmodule\n{text}")
        program = self.folder / "tester"
        subprocess.run([tool("iverilog"), "-o", program, self.folder / "tester.v", device.cells], check=True)
        said = subprocess.run([tool("vvp"), "-n", program], check=True, capture_output=True, text=True).stdout
        return [dict(zip(device.compared, line)) for line in said.split()]

    def _stil(self):
        head = stil(self.device, [], []).split('Pattern "scan" {')[0]
        slow = head[head.index('  WaveformTable "slow"') : head.index("}\nScanStructures")]
        fast = slow.replace('"slow"', '"fast"').replace("'40ns'", f"'{self.strobe}ns'").split("\n")
        for pin, (start, end) in self.times.items():
            place = next(place for place, line in enumerate(fast) if f'"{pin}" {{ P' in line)
            fast[place] = fast[place].replace("'45ns'", f"'{start} ns'").replace("'55ns'", f"'{end} ns'")
        head = head.replace(slow, slow + "\n".join(fast)).replace('"capture" {\n    W "slow"', '"capture" { W "fast"')
        unloads, captures = {}, {}
        for (characters, number, position, pins), values in zip(self.cycles, self.good):
            letters = {pin: {"0": "L", "1": "H"}.get(values[pin], "X") for pin in pins}
            if position is None:
                call = f'Call "capture" {{ "_pi" = {characters}; "_po" = {"".join(letters.values())}; }}'
                captures.setdefault(number, []).append(call)
            for pin in pins if position is not None else ():
                unloads.setdefault(number, {}).setdefault(pin, []).append(letters[pin])
        lines = [head, 'Pattern "scan" { Macro "test_setup";']
        for number, (loads, _) in enumerate([*self.patterns, ({}, [])]):
            data = [f'"{pin}" = {"".join(letters)};' for pin, letters in unloads.get(number - 1, {}).items()]
            data += [f'"si_{name}" = {bits};' for name, bits in loads.items()]
            lines += [f'"pattern {number}": Call "load_unload" {{ {" ".join(data)} }}', *captures.get(number, [])]
        return "\n".join([*lines, "}"])

    def failures(self, text):
        return [
            (cycle, pin, number, position, int(good[pin]))
            for cycle, ((_, number, position, pins), good, bad) in enumerate(
                zip(self.cycles, self.good, self._responses(text))
            )
            for pin in pins
            if {good[pin], bad[pin]} == {"0", "1"}
        ]

    def diagnose(self, fails, write=cycle_log, **options):
        (self.folder / "chip.log").write_text(write(fails))
        return diagnose(load(self.inputs(fails="chip.log"), self.design), Options(**options))
