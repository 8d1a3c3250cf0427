"""A device with its patterns, run in Icarus, and the product's answers for it."""

from pathlib import Path

from debugger import Inputs, Options, check, diagnose, load, load_design
from tests.scan.icarus_tester import failures, pattern_log, responses, stil


class Bench:
    def __init__(self, device, patterns, folder):
        self.device, self.patterns, self.folder = device, patterns, Path(folder)
        self.good = responses(device, patterns, folder)
        (self.folder / "design.v").write_text(device.text)
        (self.folder / "patterns.stil").write_text(stil(device, patterns, self.good))
        self.design = load_design(self.inputs())

    def inputs(self, **more):
        return Inputs("design.v", lib=self.device.cells, patterns="patterns.stil", directory=self.folder, **more)

    def check(self):
        return check(load(self.inputs(), self.design))

    def failures(self, text):
        return failures(self.device, self.good, responses(self.device, self.patterns, self.folder, text))

    def diagnose(self, fails, write=pattern_log, truncated=False, **options):
        (self.folder / "chip.log").write_text(write(fails))
        return diagnose(load(self.inputs(fails="chip.log", truncated=truncated), self.design), Options(**options))


def faults(defect):
    return {f"{location.site} {location.fault}" for location in defect.locations}


def is_exact(defect):
    return not defect.unexplained and not defect.mispredicted
