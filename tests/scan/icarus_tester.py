"""A tester in Icarus Verilog, which shifts bit by bit and shares no code with the product.

It makes the expected values of a STIL file from a good netlist, and a fail log from a defective one.
"""

import random
import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from tests.support import tool


@dataclass
class Device:
    top: str
    text: str
    cells: str  # the path of the library
    inputs: list  # other than clocks, `se` and scan-ins
    outputs: list  # other than scan-outs
    chains: dict  # name -> its cells from scan-in, with "!" at an inversion; its pins are si_NAME and so_NAME
    pulses: dict = field(default_factory=lambda: {"clk": "0", "rst_n": "1"})  # pin -> its level at rest
    shift_clocks: tuple = ("clk",)

    @property
    def driven(self):
        return [*self.pulses, "se", *(f"si_{name}" for name in self.chains), *self.inputs]

    @property
    def compared(self):
        return [*self.outputs, *(f"so_{name}" for name in self.chains)]

    def length(self, chain):
        return sum(cell != "!" for cell in self.chains[chain])

    @property
    def shifts(self):
        return max(map(self.length, self.chains))


def random_patterns(device, count, seed, captures=(("clk",),) * 9 + (("rst_n",),)):
    """Each is the data of each scan-in, and the characters of its capture. The first only shifts."""
    rng, patterns = random.Random(seed), []
    for number in range(count):
        loads = {name: "".join(rng.choices("01", k=device.length(name))) for name in device.chains}
        pulsed = rng.choice(captures) if number else ()
        capture = {pin: rng.choice("01") for pin in device.driven} | {"se": "0"}
        capture |= {pin: "P" if pin in pulsed else rest for pin, rest in device.pulses.items()}
        if not number:
            loads = {name: ("0011" * len(data))[: len(data)] for name, data in loads.items()}
        patterns.append((loads, "".join(capture[pin] for pin in device.driven)))
    return patterns


def _cycles(device, patterns):
    """The characters of every cycle: one to set up, then for each load one before its shifts, and the capture."""
    rest = dict.fromkeys(device.driven, "0") | device.pulses
    cycles = ["".join(rest.values())]
    for loads, capture in [*patterns, (dict.fromkeys(device.chains, ""), None)]:
        cycles.append("".join((rest | {"se": "1"}).values()))
        for shift in range(device.shifts):
            data = {f"si_{name}": bits.rjust(device.shifts, "0")[shift] for name, bits in loads.items()}
            cycles.append("".join((rest | {"se": "1"} | dict.fromkeys(device.shift_clocks, "P") | data).values()))
        cycles += [capture] * bool(capture)
    return cycles


def responses(device, patterns, folder, text=None):
    """For each cycle, the compared pins before the pulse."""
    pins, cycles, folder = device.driven, _cycles(device, patterns), Path(folder)
    steps = []
    for cycle in cycles:
        idle = "".join(device.pulses[pin] if c == "P" else c for pin, c in zip(pins, cycle))
        active = "".join("10"[int(level)] if c == "P" else level for level, c in zip(idle, cycle))
        steps.append(f"apply({len(pins)}'b{idle}, {len(pins)}'b{active});")
    bench = f"""module tester;
      reg {", ".join(pins)}; wire {", ".join(device.compared)};
      {device.top} chip ({", ".join(f".{pin}({pin})" for pin in (*pins, *device.compared))});
      task apply(input [{len(pins) - 1}:0] idle, active); begin
        {{{", ".join(pins)}}} = idle; #40 $display("%b", {{{", ".join(device.compared)}}});
        #5 {{{", ".join(pins)}}} = active; #10 {{{", ".join(pins)}}} = idle; #45;
      end endtask
      initial begin #1 {" ".join(steps)} end
    endmodule"""
    (folder / "tester.v").write_text(bench + "\n" + (text or device.text))
    subprocess.run([tool("iverilog"), "-o", folder / "tester", folder / "tester.v", device.cells], check=True)
    lines = subprocess.run([tool("vvp"), "-n", folder / "tester"], check=True, capture_output=True, text=True).stdout
    return [dict(zip(device.compared, line)) for line in lines.split()]


def _compares(device, count):
    """Each compare's cycle, pin, pattern and position."""
    period = device.shifts + 2
    for pattern in range(count):
        capture = (pattern + 1) * period
        yield from ((capture, pin, pattern, None) for pin in device.compared)
        for position in range(device.shifts):
            unloading = [name for name in device.chains if position < device.length(name)]
            yield from ((capture + 2 + position, f"so_{name}", pattern, position) for name in unloading)


def failures(device, good, bad):
    """Each failing compare, with its expected value."""
    count = len(good) // (device.shifts + 2) - 1
    return [
        (cycle, pin, pattern, position, int(good[cycle][pin]))
        for cycle, pin, pattern, position in _compares(device, count)
        if {good[cycle][pin], bad[cycle][pin]} == {"0", "1"}
    ]


def cycle_log(fails):
    return "".join(f"C  {pin}  {cycle + 1}  (exp={value}, got={1 - value})\n" for cycle, pin, _, _, value in fails)


def pattern_log(fails):
    return "".join(
        f"  {pattern}  {pin}{'' if position is None else f'  {position}'}  (exp={value}, got={1 - value})\n"
        for _, pin, pattern, position, value in fails
    )


def stil(device, patterns, good):
    def group(pins):
        return "'" + " + ".join(f'"{pin}"' for pin in pins) + "'"

    expected = {}
    for cycle, pin, pattern, position in _compares(device, len(patterns)):
        key = pattern, "_po" if position is None else pin
        expected[key] = expected.get(key, "") + {"0": "L", "1": "H"}.get(good[cycle][pin], "X")
    rest = "".join((dict.fromkeys(device.driven, "0") | device.pulses).values())
    lines = ["STIL 1.0;", "Signals {", *(f'  "{pin}" In;' for pin in device.driven)]
    lines += [*(f'  "{pin}" Out;' for pin in device.compared), "}", "SignalGroups {"]
    lines += [f'  "_pi" = {group(device.driven)};', f'  "_po" = {group(device.compared)};']
    lines += [f'  "_{end}" = {group(f"{end}_{name}" for name in device.chains)};' for end in ("si", "so")]
    lines += ["}", "Timing {", '  WaveformTable "slow" {', "    Period '100ns';", "    Waveforms {"]
    lines += ["      \"_pi\" { 01N { '0ns' D/U/N; } }", "      \"_po\" { LHX { '0ns' X; '40ns' L/H/X; } }"]
    for pin, level in device.pulses.items():
        idle, active = "DU" if level == "0" else "UD"
        lines.append(f"      \"{pin}\" {{ P {{ '0ns' {idle}; '45ns' {active}; '55ns' {idle}; }} }}")
    lines += ["    }", "  }", "}", "ScanStructures {"]
    for name, cells in device.chains.items():
        listed = " ".join(cell if cell == "!" else f'"{device.top}.{cell}.SI"' for cell in cells)
        lines += [f'  ScanChain "{name}" {{', f"    ScanLength {device.length(name)};"]
        lines += [f'    ScanIn "si_{name}";', f'    ScanOut "so_{name}";', f"    ScanInversion {cells.count('!') % 2};"]
        lines += [f"    ScanCells {listed};", "  }"]
    clocks = " ".join(f'"{pin}" = P;' for pin in device.shift_clocks)
    lines += ["}", 'PatternBurst "burst" { PatList { "scan"; } }', 'PatternExec { PatternBurst "burst"; }']
    lines += ["Procedures {", '  "load_unload" {', '    W "slow";']
    lines += [f'    C {{ "_pi" = {rest}; "_po" = \\r{len(device.compared)} X; }}', '    V { "se" = 1; }']
    lines += [f'    Shift {{ V {{ {clocks} "_si" = #; "_so" = #; }} }}', "  }", '  "capture" {', '    W "slow";']
    lines += [f'    V {{ "_pi" = \\r{len(rest)} #; "_po" = \\r{len(device.compared)} #; }}', "  }", "}"]
    lines += ["MacroDefs {", f'  "test_setup" {{ W "slow"; V {{ "_pi" = {rest}; }} }}', "}"]
    lines += ['Pattern "scan" {', '  Macro "test_setup";']
    for number, (loads, capture) in enumerate([*patterns, ({}, None)]):
        data = [f'"so_{name}" = {expected[number - 1, f"so_{name}"]};' for name in device.chains if number]
        data += [f'"si_{name}" = {bits};' for name, bits in loads.items()]
        lines.append(
            f'  "{f"pattern {number}" if capture else "last unload"}": Call "load_unload" {{ {" ".join(data)} }}'
        )
        if capture:
            lines.append(f'  Call "capture" {{ "_pi" = {capture}; "_po" = {expected[number, "_po"]}; }}')
    return "\n".join([*lines, "}", ""])


def pins_of(text):
    """By `instance/pin`, its net."""
    instances = re.findall(r"^ *[A-Z]\w* (\w+) \((.*)\);", text, re.MULTILINE)
    return {f"{name}/{pin}": net for name, pins in instances for pin, net in re.findall(r"\.(\w+)\((\w+)\)", pins)}


def rewired(text, site, net, more=""):
    """With the pin on another net, and with more statements."""
    instance, pin = site.split("/")
    text, count = re.subn(rf"( {instance} \(.*?\.{pin}\()\w+", rf"\g<1>{net}", text, count=1)
    assert count
    return text.replace("endmodule", f"{more}\nendmodule")


def stuck(text, site, value):
    if site.split("/")[1] not in ("Y", "Q", "QN"):
        return rewired(text, site, f"1'b{value}")
    return rewired(text, site, "", f"assign {pins_of(text)[site]} = 1'b{value};")


def bridged(text, victim, other, operator=None):
    """Between the nets of two output pins. Without an operator, the other dominates."""
    first, second = pins_of(text)[victim], pins_of(text)[other]
    if operator is None:
        return rewired(text, victim, "", f"assign {first} = {second};")
    joined = f"assign {first} = left {operator} right; assign {second} = left {operator} right;"
    return rewired(rewired(text, victim, "left"), other, "right", joined)
